"""A deterministic local search for the best wheel under one rule."""

import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from epq_desktop.base.arrays import Ints
from epq_desktop.base.errors import InfeasibleError
from epq_desktop.base.progress import Progress
from epq_desktop.model.layout import Layout
from epq_desktop.model.objective import Rule
from epq_desktop.model.problem import Problem
from epq_desktop.optimize.answers import Choice
from epq_desktop.optimize.convex.certificate import Unproven
from epq_desktop.optimize.convex.front import best_under
from epq_desktop.optimize.convex.program import Program
from epq_desktop.optimize.convex.shapes import shapes_of
from epq_desktop.optimize.search.wheel.estimate import Estimator, Guide
from epq_desktop.optimize.search.wheel.frequencies import Frequencies
from epq_desktop.optimize.search.wheel.relaxation import Relaxation

MOST_ROUNDS, MOST_STEPS = 5, 40
PACKED_PER_STEP = 120
BEAM = 6
FEW_PRODUCTS = 6
LONG_SHORTLIST = 20


class Wheel(NamedTuple):
    program: Program
    choice: Choice


class _Candidate(NamedTuple):
    rank: tuple[float, float, int]  # excess, score, then the simpler wheel
    layout: Layout
    period: float


class WheelSearch:
    """Estimates shortlist layouts; the engine solves the shortlist and has the last word."""

    def __init__(self, problem: Problem, progress: Progress) -> None:
        self.problem, self.shapes = problem, shapes_of(problem)
        self.relaxation = Relaxation(problem, self.shapes, progress)
        least_loads = np.maximum(self.shapes.machine.base + self.shapes.machine.slope, 1e-9)
        self.frequencies = Frequencies(problem, least_loads)

    def solve_layout(self, layout: Layout, rule: Rule, progress: Progress) -> Wheel | None:
        """The layout's best plan, or None if it has none that can be proved."""
        try:
            program = Program(self.problem, layout, self.shapes)
            return Wheel(program, best_under(rule, program, progress))
        except (InfeasibleError, Unproven):
            return None

    def best(
        self, rule: Rule, start: Wheel | None, seconds: float, progress: Progress
    ) -> tuple[Wheel | None, bool]:
        """The best wheel found, never worse than `start`, and whether time ran out."""
        run = _Run(self, rule, start, time.monotonic() + seconds, progress)
        run.search()
        run.simplify()
        return run.best, run.out_of_time


class _Run:
    def __init__(
        self,
        owner: WheelSearch,
        rule: Rule,
        best: Wheel | None,
        deadline: float,
        progress: Progress,
    ) -> None:
        self.owner, self.rule, self.best = owner, rule, best
        self.deadline, self.progress = deadline, progress
        self.solved: set[bytes] = set()
        self.out_of_time = False
        self.fraction = 0.0

    def _may_go_on(self) -> bool:
        self.fraction += (1 - self.fraction) / 50
        self.progress.report(self.fraction, "Searching for a wheel")
        self.out_of_time = time.monotonic() > self.deadline
        return not self.out_of_time

    def search(self) -> None:
        owner, relaxation = self.owner, self.owner.relaxation
        frequencies, shapes = owner.frequencies, owner.shapes
        rows = relaxation.rows_for(self.rule)
        rounded = [frequencies.rounded(relaxation.cycles[row]) for row in rows]
        seeds = frequencies.tidy(np.vstack([frequencies.all_small(), *rounded]))
        period = float(relaxation.cycles[rows[0]].min())
        shortages_matter = bool(shapes.reach.any())

        self._try([relaxation.row_prices(rows[0])], seeds, period)
        if shortages_matter and (self.best is None or len(shapes.reach) <= 12):
            # Lost sales free machine time and budget, which may be what makes a wheel fit.
            for share in (0.0, 1.0):
                self._try([share * (shapes.machine.slope < 0)], seeds, period)
        if shortages_matter and len(shapes.reach) <= FEW_PRODUCTS:
            # A wheel that fills its periods can put quite another price on space.
            others = range(0, len(relaxation.bounds), 4)
            self._try([relaxation.row_prices(row) for row in others], seeds, period)
        for _ in range(MOST_ROUNDS * shortages_matter):
            if (before := self.best) is None or self.out_of_time:
                break
            known = np.vstack([before.program.layout.every, seeds])
            self._try([before.choice.x], known, 1 / before.choice.pace)
            if self.best is before:
                break
        for _ in range(MOST_ROUNDS * (shortages_matter and len(shapes.reach) <= FEW_PRODUCTS)):
            if (before := self.best) is not None:
                self._solve_neighbours(before)
            if self.best is before:
                break

    def _solve_neighbours(self, wheel: Wheel) -> None:
        """Estimates miss a wheel that needs quite other shortages; the engine does not."""
        owner = self.owner
        estimator = Estimator(owner.problem, owner.shapes, self.rule, [wheel.choice.x])
        every = owner.frequencies.next_to(wheel.program.layout.every)
        hoped = estimator.hoped(every, 1 / wheel.choice.pace)
        for layout in estimator.packed(every, hoped.period, hoped.x)[0]:
            if self._may_go_on():
                self._solve(layout)

    def simplify(self) -> None:
        """Join the periods in pairs for as long as that costs nothing."""
        while (
            (best := self.best) and not self.out_of_time and not self.owner.frequencies.pins.any()
        ):
            layout = best.program.layout
            if layout.every.min() == 1:
                return
            joined = Layout(layout.every // 2, layout.offset // 2)
            found = self.owner.solve_layout(joined, self.rule, self.progress)
            if found is None or self._beats(best.choice, found.choice):
                return
            self.best = found

    def _try(self, guides: Sequence[Guide], seeds: Ints, period: float) -> None:
        if self.out_of_time:
            return
        owner = self.owner
        estimator = Estimator(owner.problem, owner.shapes, self.rule, guides)
        products = seeds.shape[1]
        shortlist = 6 if products <= FEW_PRODUCTS else 3 if products <= 30 else 1
        if not owner.shapes.reach.any():
            shortlist = 1  # the estimates are exact
        for place, candidate in enumerate(self._descend(estimator, seeds, period)):
            if place >= shortlist or (place and not self._may_go_on()):
                return
            found = self._solve(candidate.layout)
            if found and products <= FEW_PRODUCTS and self._is_misjudged(candidate, found.choice):
                shortlist = LONG_SHORTLIST

    def _is_misjudged(self, candidate: _Candidate, solved: Choice) -> bool:
        """Then the ranking says little, and a wheel far down it may be the best."""
        error = candidate.rank[1] - max(self.rule.terms(solved.cost, solved.space))
        return bool(error > 0.5 * self.rule.size(solved.cost, solved.space))

    def _solve(self, layout: Layout) -> Wheel | None:
        """None if the layout has no plan or was solved before."""
        key = layout.every.tobytes() + layout.offset.tobytes()
        if key in self.solved:
            return None
        self.solved.add(key)
        found = self.owner.solve_layout(layout, self.rule, self.progress)
        if found and (self.best is None or self._beats(found.choice, self.best.choice)):
            self.best = found
        return found

    def _beats(self, new: Choice, old: Choice) -> bool:
        scores = [max(self.rule.terms(choice.cost, choice.space)) for choice in (new, old)]
        margin = 1e-7 * self.rule.size(old.cost, old.space)
        cheaper_tie = scores[0] <= scores[1] and new.cost < old.cost * (1 - 1e-7)
        return scores[0] < scores[1] - margin or cheaper_tie

    def _descend(self, estimator: Estimator, fresh: Ints, period: float) -> list[_Candidate]:
        """Beam search on the estimates. Returns the packed candidates, best first."""
        packed: dict[bytes, _Candidate] = {}
        expanded: set[bytes] = set()
        products = fresh.shape[1]
        most = max(2, min(PACKED_PER_STEP, 2400 // products))
        ranked: list[_Candidate] = []
        for _ in range(MOST_STEPS):
            hoped = estimator.hoped(fresh, period)
            order = np.lexsort((fresh.sum(axis=1), hoped.score, hoped.excess)).tolist()
            waiting = [i for i in order if fresh[i].tobytes() not in packed][:most]
            for first in range(0, len(waiting), 6):
                batch = waiting[first : first + 6]
                hope = hoped.excess[batch[0]], hoped.score[batch[0]]
                if len(ranked) > BEAM and hope >= ranked[BEAM].rank[:2]:
                    break
                layouts, rated = estimator.packed(fresh[batch], hoped.period[batch], hoped.x[batch])
                for layout, excess, score, at in zip(layouts, *rated[:3], strict=True):
                    rank = float(excess), float(f"{score:.9g}"), int(layout.every.sum())
                    packed[layout.every.tobytes()] = _Candidate(rank, layout, float(at))
                ranked = sorted(packed.values(), key=lambda candidate: candidate.rank)
            beam = ranked[: max(1, min(BEAM, 100 // products))]
            leads = [c.layout.every for c in beam if c.layout.every.tobytes() not in expanded]
            if not self._may_go_on() or not leads:
                break
            expanded.update(every.tobytes() for every in leads)
            frequencies = self.owner.frequencies
            fresh = frequencies.tidy(np.vstack([frequencies.near(every) for every in leads]))
            period = ranked[0].period
        return ranked
