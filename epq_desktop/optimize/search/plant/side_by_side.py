"""Long searches of several machines at once, each in a process of its own.

A process takes about a second to start, so one is used only once a search has proved slower than
that. Where a search runs changes nothing but how soon it ends.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import TypeVar

from epq_desktop.base.errors import SolveError
from epq_desktop.base.progress import Progress
from epq_desktop.optimize.scip.worker import run_in_solver_process

Key = TypeVar("Key")
Answer = TypeVar("Answer")
Job = Callable[[Progress], Answer]  # it and its answer can be pickled

SLOW_SECONDS = 1.0
HELPERS = min((os.cpu_count() or 1) - 1, 3)  # each takes about 100 MiB


def side_by_side(
    keys: Sequence[Key], job_for: Callable[[Key], Job[Answer]], progress: Progress
) -> dict[Key, Answer]:
    """Each job is made just before it runs, so that it can know how much time is left."""
    waiting, answers, is_over = deque(keys), dict[Key, Answer](), threading.Event()

    def work(run: Callable[[Job[Answer]], Answer]) -> None:
        while (key := _next_of(waiting)) is not None:
            answers[key] = run(job_for(key))

    def help_if_slow() -> None:
        seen = 0
        while not is_over.wait(SLOW_SECONDS):
            if len(answers) == seen:
                with suppress(SolveError):  # the process failed, and its job is done here below
                    work(lambda job: run_in_solver_process(progress.quiet(), _in_process, job))
                return
            seen = len(answers)

    with ThreadPoolExecutor(max(HELPERS, 1)) as pool:
        helpers = [pool.submit(help_if_slow) for _ in range(min(HELPERS, len(keys) - 1))]
        try:
            work(lambda job: job(progress.quiet()))
        finally:
            waiting.clear()
            is_over.set()
    for helper in helpers:
        helper.result()
    return {key: answers[key] if key in answers else job_for(key)(progress.quiet()) for key in keys}


def _next_of(waiting: deque[Key]) -> Key | None:
    with suppress(IndexError):
        return waiting.popleft()
    return None


def _in_process(_report: object, job: Job[Answer]) -> Answer:
    return job(Progress())
