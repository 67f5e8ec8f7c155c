"""Plans under `policy = wheel`: which rule scores a wheel, and what is proved about it."""

from dataclasses import replace

import numpy as np

from epq_desktop.base.errors import InfeasibleError
from epq_desktop.base.progress import Progress
from epq_desktop.model.final_check import checked
from epq_desktop.model.layout import Layout
from epq_desktop.model.objective import (
    LEAST_COST,
    LEAST_SPACE,
    CapError,
    Payoff,
    Rule,
)
from epq_desktop.model.plan import Plan
from epq_desktop.model.problem import Problem, vary_settings
from epq_desktop.optimize.planner import Planner, PlannerFactory
from epq_desktop.optimize.scip.worker import run_in_solver_process
from epq_desktop.optimize.search.wheel.search import Wheel, WheelSearch

OWN_EXTREMES = (
    "The common cycle has no plan here, so wheels are scored by their own least-cost and "
    "least-space plans."
)
OUT_OF_TIME = "The wheel search stopped at time_limit; this is the best wheel found by then."


def periodic_planner(
    problem: Problem, simpler: PlannerFactory, engine: str, progress: Progress
) -> Planner:
    """For one machine. `simpler` plans the same problem under the common policy."""
    try:
        payoff = simpler(vary_settings(problem, policy="common"), progress).payoff
    except InfeasibleError:
        payoff = None
    return WheelPlanner(problem, payoff, engine, progress)


class WheelPlanner(Planner):
    """`payoff` is the common cycle's, or None where it has no plan."""

    def __init__(
        self, problem: Problem, payoff: Payoff | None, engine: str, progress: Progress
    ) -> None:
        self.problem, self.engine, self.progress = problem, engine, progress
        self.search = WheelSearch(problem, progress)
        self._found: dict[Rule, tuple[Wheel | None, bool]] = {}
        self._notes = () if payoff else (OWN_EXTREMES,)
        self._payoff = payoff or self._own_extremes()

    @property
    def payoff(self) -> Payoff:
        return self._payoff

    def _best(self, rule: Rule, start: Wheel | None) -> tuple[Wheel | None, bool]:
        if rule not in self._found:
            seconds = self.problem.settings.time_limit
            self._found[rule] = self.search.best(rule, start, seconds, self.progress)
        return self._found[rule]

    def _own_extremes(self) -> Payoff:
        cheap = small = self._best(LEAST_COST, None)[0]
        if cheap and cheap.choice.space > 0:
            start = self.search.solve_layout(cheap.program.layout, LEAST_SPACE, self.progress)
            small = self._best(LEAST_SPACE, start or cheap)[0]
        if cheap is None or small is None:
            raise InfeasibleError("No common cycle meets all the limits, and no wheel was found.")
        if small.choice.cost < cheap.choice.cost:
            cheap = small
            self._found[LEAST_COST] = self._found[LEAST_SPACE]
        return Payoff(cheap.choice.cost, cheap.choice.space, small.choice.space, small.choice.cost)

    def _start(self, rule: Rule) -> Wheel | None:
        """The plan to beat: the common cycle if the pins allow it, else a known wheel."""
        if not self._notes and not np.any(self.problem.data.every > 1):
            common = Layout.common(len(self.problem.products))
            return self.search.solve_layout(common, rule, self.progress)
        known = [wheel for wheel, _ in self._found.values() if wheel] if self._notes else []
        solved = [
            self.search.solve_layout(w.program.layout, rule, self.progress) for w in known[:2]
        ]
        return min(
            filter(None, solved),
            key=lambda wheel: max(rule.terms(wheel.choice.cost, wheel.choice.space)),
            default=None,
        )

    def best(self, rule: Rule, method: str = "") -> Plan:
        payoff = self.payoff
        scoring = rule
        if method == "fgp" and not payoff.is_one_point:
            # Merits may pass 1 on a wheel, but may still not fall below 0.
            rule = replace(rule, cost_cap=payoff.most_cost, space_cap=payoff.most_space)
        wheel, out_of_time = self._best(rule, self._start(rule))
        if wheel is None and rule is not scoring:
            wheel, out_of_time = self._best(rule := scoring, None)
        if wheel is None:
            raise self._refusal(method, rule)
        program, choice = wheel
        if self.engine == "scip":
            choice = run_in_solver_process(self.progress, "solve_rule", program, rule)
        relaxation = self.search.relaxation
        plan = program.plan(
            choice.pace,
            choice.x,
            engine=self.engine,
            gap=rule.gap(choice.cost, choice.space, relaxation.score_bound(rule)),
            lower_bound=min(relaxation.cost_bound, choice.cost),
            warnings=(*self._notes, *[OUT_OF_TIME] * out_of_time),
        )
        return checked(plan, rule, (choice.cost, choice.space))

    def _refusal(self, method: str, rule: Rule) -> InfeasibleError:
        suffix = "_goal" if method == "ga" else "_cap"
        for setting, cap, extreme in (
            ("cost", rule.cost_cap, LEAST_COST),
            ("space", rule.space_cap, LEAST_SPACE),
        ):
            if np.isfinite(cap) and (wheel := self._best(extreme, None)[0]):
                return CapError(setting + suffix, getattr(wheel.choice, setting))
        return InfeasibleError(
            "No wheel was found that keeps the pinned frequencies. Clear or lower some of the "
            "figures under “Run every”."
        )
