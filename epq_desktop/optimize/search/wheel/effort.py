"""How long a search may go on."""

import time

from epq_desktop.base.progress import Progress

UNPLANNED_STEP = 0.005  # of what is left of the progress bar


class Effort:
    """Work is planned by formula, so the clock can only stop a search, and never steers it.

    `most_work` is in seconds of the reference machine.
    """

    def __init__(self, seconds: float, most_work: float, progress: Progress) -> None:
        self.deadline, self.most_work = time.monotonic() + seconds, most_work
        self.progress, self.out_of_time = progress, False
        self.is_too_little = False  # for a stage even to begin
        self._text, self._fraction, self._per_work = "Searching for a wheel", 0.0, 0.0

    def planned(self, wanted: float, share: float, text: str) -> float:
        """The work for a stage that may take this share of the most, and of the progress bar."""
        work = min(wanted, share * self.most_work)
        self._text, self._per_work = text, share * (1 - self._fraction) / work
        return work

    def may_go_on(self, work: float | None = None) -> bool:
        step = UNPLANNED_STEP * (1 - self._fraction) if work is None else work * self._per_work
        self._fraction = min(self._fraction + step, 1.0)
        self.progress.report(self._fraction, self._text)
        self.out_of_time = self.out_of_time or time.monotonic() > self.deadline
        return not self.out_of_time
