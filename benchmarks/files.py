"""How saving and reading grow with the table, and how fast an oversized file is refused."""

import contextlib
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from epq_desktop import InputError, load, save
from epq_desktop.files.writing.delimited import csv_bytes, input_rows
from tests.problems import large_problem


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    with contextlib.suppress(InputError):
        work()
    return time.perf_counter() - started


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        book, text = Path(folder) / "table.xlsx", Path(folder) / "table.csv"
        times = {}
        for products in (10_000, 100_000):
            problem = large_problem(products)
            text.write_bytes(csv_bytes(input_rows(problem.document.inputs, "."), "."))
            steps = partial(save, book, problem), partial(load, book), partial(load, text)
            times[products] = [seconds(step) for step in steps]
            assert load(book).data.same_as(problem.data)
        for step, small, large in zip(
            ("save xlsx", "read xlsx", "read CSV"), *times.values(), strict=True
        ):
            print(
                f"{step}: 10,000 in {small:.1f} s, 100,000 in {large:.1f} s, "
                f"{large / small:.1f} times"
            )
        text.write_bytes(text.read_bytes() * 5)
        print(f"500,000 rows of CSV are refused in {seconds(partial(load, text)):.1f} s")


if __name__ == "__main__":
    main()
