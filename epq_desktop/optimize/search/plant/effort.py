"""How long a search may go on."""

import time

from epq_desktop.base.progress import Progress

# Work is counted in about a microsecond of a laptop's time. A search is given this much for each
# second of its share, so that a computer three times slower still ends by count, and so repeats.
WORK_PER_SECOND = 350_000


class Effort:
    """Work for `seconds`, cut short if the clock shows that `at_most` have passed."""

    def __init__(self, seconds: float, at_most: float, progress: Progress) -> None:
        self.seconds, self.progress = seconds, progress
        self.work = seconds * WORK_PER_SECOND
        self.deadline = time.monotonic() + at_most
        self.was_late = False
        self._whole: Effort | None = None

    def part(self, share: float) -> "Effort":
        """That share of the work and the time that are left."""
        part = Effort(self.seconds * share, self.time_left * share, self.progress)
        part.work, part._whole = self.work * share, self
        return part

    def spend(self, work: float) -> None:
        self.progress.check()
        self.work -= work
        if self._whole:
            self._whole.spend(work)

    def note_lateness(self) -> None:
        self.was_late = True
        if self._whole:
            self._whole.note_lateness()

    @property
    def time_left(self) -> float:
        return max(self.deadline - time.monotonic(), 0.0)

    @property
    def is_late(self) -> bool:
        if not self.time_left:
            self.note_lateness()
        return not self.time_left

    @property
    def is_spent(self) -> bool:
        return self.work <= 0 or self.is_late
