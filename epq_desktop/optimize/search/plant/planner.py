"""Plans with several machines: the payoff table, the methods and the time that each may take."""

import math
import time
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from epq_desktop.base.errors import InfeasibleError, UnprovenError
from epq_desktop.base.progress import Progress
from epq_desktop.model.final_check import checked
from epq_desktop.model.objective import (
    LEAST_COST,
    LEAST_SPACE,
    CapError,
    Payoff,
    Rule,
    end_forced_by_caps,
)
from epq_desktop.model.plan import PROMISED_GAP, Plan
from epq_desktop.model.problem import Problem, vary_settings
from epq_desktop.optimize.convex.program import NO_PLAN
from epq_desktop.optimize.planner import Planner, PlannerFactory
from epq_desktop.optimize.search.orders.efficient import EfficientOrders
from epq_desktop.optimize.search.plant.common_search import CommonSearch, Found
from epq_desktop.optimize.search.plant.effort import Effort
from epq_desktop.optimize.search.plant.figures import machine_flags
from epq_desktop.optimize.search.plant.one_by_one import (
    least_area_bound,
    solved_alone,
    solved_in_turn,
)
from epq_desktop.optimize.search.plant.periodic_search import PeriodicSearch
from epq_desktop.optimize.search.plant.timing import Timed

OUT_OF_TIME = "The search over the machines stopped at time_limit; this is the best plan by then."
NONE_FOUND = (
    "No assignment was found that meets all the limits, but none was ruled out either. Raise "
    "time_limit, or ease the tightest limit."
)
OWN_EXTREMES = (
    "Common cycles give no trade-off here, so plans are scored by their own least-cost and "
    "least-space plans."
)
# Shares of time_limit. The work for a method is the same however many others are asked for.
FOR_LEAST_COST, FOR_LEAST_SPACE, FOR_A_METHOD = 0.5, 0.2, 0.3
FOR_SIMPLER_POLICY = 0.4
SAME_SPACE, SAME_COST = 1e-7, 1e-10  # what the cone solver cannot tell apart


def plant_planner(
    problem: Problem, one_machine: PlannerFactory, engine: str, progress: Progress
) -> "PlantPlanner":
    kind = CommonPlant if problem.settings.policy == "common" else PeriodicPlant
    return kind(problem, one_machine, engine, progress)


class PlantPlanner(Planner):
    def __init__(
        self, problem: Problem, one_machine: PlannerFactory, engine: str, progress: Progress
    ) -> None:
        self.problem, self.one_machine = problem, one_machine
        self.engine, self.progress = engine, progress
        self.limit = problem.settings.time_limit
        self._deadline = time.monotonic() + self.limit
        self._found: dict[Rule, Found] = {}
        self._late: set[Rule] = set()
        self._method = ""
        self.notes: tuple[str, ...] = ()

    @abstractmethod
    def _search(self, rule: Rule, effort: Effort) -> Found: ...

    @abstractmethod
    def found(self, rule: Rule, method: str, seconds: float) -> Found:
        """With a plan; otherwise it raises as `best` does."""

    @abstractmethod
    def _cost_bound(self) -> float: ...

    def _searched(self, rule: Rule, share: float, seconds: float | None = None) -> Found:
        if rule not in self._found:
            self.progress.report(
                1 - self._time_left() / self.limit, "Assigning products to machines"
            )
            effort = Effort(share * self.limit, seconds or share * self.limit, self.progress)
            self._found[rule] = self._search(rule, effort)
            if effort.was_late:
                self._late.add(rule)
        return self._found[rule]

    def _time_left(self) -> float:
        return max(self._deadline - time.monotonic(), 0.0)

    def _offer(self, rule: Rule, timed: Timed) -> None:
        """Only of the plan that was asked for, and not of the payoff table's on the way to it."""
        settings = self.problem.settings
        method = self._method or {LEAST_COST: "cost", LEAST_SPACE: "space"}.get(rule)
        if method == settings.method:
            self.progress.offer(
                lambda: replace(timed.plan, method=settings.method, engine="fast", gap=math.inf)
            )

    @cached_property
    def _ends(self) -> tuple[Timed, Timed]:
        cheap, bound = self._searched(LEAST_COST, FOR_LEAST_COST)
        if cheap is None:
            self._name_forbidden_changes()
            if bound == math.inf or self._lacks_floor():
                raise InfeasibleError(NO_PLAN)
            raise UnprovenError(NONE_FOUND)
        small = cheap
        if cheap.plan.space_cost > 0:
            small = self._searched(LEAST_SPACE, FOR_LEAST_SPACE).best or cheap
        if small.plan.total_cost <= cheap.plan.total_cost * (1 + SAME_COST):
            cheap = small
        if small.plan.space_cost >= cheap.plan.space_cost * (1 - SAME_SPACE):
            small = cheap
        self._found[LEAST_COST] = Found(cheap, bound)
        self._found[LEAST_SPACE] = Found(small, self._found.get(LEAST_SPACE, Found(None, 0)).bound)
        return cheap, small

    def _name_forbidden_changes(self) -> None:
        """Raises `ForbiddenError` if a machine whose products are all given has no order."""
        allowed = machine_flags(self.problem, "can_make", True)
        for machine, own in zip(self.problem.machines, allowed, strict=True):
            if machine.changeovers and own.any() and allowed[:, own].sum() == own.sum():
                rules = machine.changeovers.take(np.flatnonzero(own))
                if rules.forbidden.any() and self.problem.settings.policy == "common":
                    EfficientOrders(rules, self._deadline, self.progress.quiet())

    def _lacks_floor(self) -> bool:
        limit = self.problem.settings.area_limit
        if limit is None or self.problem.settings.policy != "common":
            return False
        seconds = FOR_LEAST_SPACE * self.limit
        return least_area_bound(self.problem, Effort(seconds, seconds, self.progress)) > limit

    def _own_payoff(self) -> Payoff:
        cheap, small = self._ends
        least = small.plan.space_cost * (small.plan.space_cost > 2 * small.no_space)
        most = least if cheap is small else cheap.plan.space_cost
        return Payoff(cheap.plan.total_cost, most, least, small.plan.total_cost)

    def best(self, rule: Rule, method: str = "") -> Plan:
        answer = self.best_of_each({method: rule})[method]
        if isinstance(answer, CapError):
            raise answer
        return answer

    def best_of_each(self, rules: Mapping[str, Rule]) -> dict[str, Plan | CapError]:
        _ = self.payoff
        deadline = time.monotonic() + max(self._time_left(), FOR_A_METHOD * self.limit)
        answers: dict[str, Found | CapError] = {}
        for done, (method, rule) in enumerate(rules.items()):
            self._method = method
            seconds = max(deadline - time.monotonic(), 1e-3) / (len(rules) - done)
            try:
                answers[method] = self.found(rule, method, seconds)
            except CapError as error:
                answers[method] = error
        self._method = ""
        known = [one.best for one in answers.values() if isinstance(one, Found) and one.best]
        return {
            method: answer
            if isinstance(answer, CapError)
            else self._plan(rules[method], answer, known)
            for method, answer in answers.items()
        }

    def _plan(self, rule: Rule, found: Found, others: list[Timed]) -> Plan:
        """A search that is not exhaustive may be beaten by another method's."""
        best = found.best
        assert best
        for other in others:
            cost, space = other.plan.total_cost, other.plan.space_cost
            within = cost <= rule.cost_cap and space <= rule.space_cap
            if within and other.score(rule) < best.score(rule) - 10 * best.margin(rule):
                best = other
        plan, notes = best.plan, list(self.notes)
        if self.engine == "scip":
            plan = solved_in_turn(plan, rule, self.one_machine, self.progress)
        cost, space = plan.total_cost, plan.space_cost
        cost_bound = max(self._cost_bound(), 0.0)
        bound = max(found.bound, rule.value(cost_bound, 0))
        is_zero = rule.value(cost, space) - bound <= 2 * rule.matrix[:, 1].max() * best.no_space
        gap = 0.0 if is_zero else rule.gap(cost, space, bound)
        if gap > PROMISED_GAP and self._late & {rule, LEAST_COST, LEAST_SPACE}:
            notes.append(OUT_OF_TIME)
        labelled = Plan(
            self.problem, plan.timetables, engine=self.engine, gap=gap,
            lower_bound=min(cost_bound, cost), warnings=(*notes, *plan.warnings),
        )  # fmt: skip
        return checked(labelled, rule)


class CommonPlant(PlantPlanner):
    @cached_property
    def search(self) -> CommonSearch:
        return CommonSearch(self.problem, self.progress)

    @cached_property
    def payoff(self) -> Payoff:
        return self._own_payoff()

    def _search(self, rule: Rule, effort: Effort) -> Found:
        ends = (self._found.get(end) for end in (LEAST_COST, LEAST_SPACE))
        starts = [end.best for end in ends if end and end.best]
        found = self.search.best(rule, starts, effort, lambda timed: self._offer(rule, timed))
        if rule == LEAST_COST and found.best and self.engine == "fast":
            has_choice = bool(len(self.search.figures.free))
            return solved_alone(found, has_choice, self.one_machine, effort)
        return found

    def found(self, rule: Rule, method: str, seconds: float) -> Found:
        if forced := end_forced_by_caps(method, rule, self.payoff):
            end = LEAST_COST if forced == "cost" else LEAST_SPACE
            bounds = self._found[LEAST_COST].bound, self._found[LEAST_SPACE].bound
            best = self._found[end].best
            assert best
            if rule != end and self._is_proven(end):
                return Found(best, best.score(rule))
            return Found(best, rule.value(*(max(bound, 0) for bound in bounds)))
        found = self._searched(rule, FOR_A_METHOD, seconds)
        if found.best:
            return found
        # A cap that is within rounding of an end leaves the cone solver no room.
        return Found(self._ends[math.isfinite(rule.space_cap)], -math.inf)

    def _is_proven(self, end: Rule) -> bool:
        best, bound = self._found[end]
        return bool(best and bound >= best.score(end) - 10 * best.margin(end))

    def _cost_bound(self) -> float:
        return self._found[LEAST_COST].bound


class PeriodicPlant(PlantPlanner):
    """Starts from the plans of the policy that it contains, and so never scores worse."""

    def __init__(
        self, problem: Problem, one_machine: PlannerFactory, engine: str, progress: Progress
    ) -> None:
        super().__init__(problem, one_machine, engine, progress)
        policy = "common" if problem.settings.policy == "wheel" else "wheel"
        simpler = vary_settings(problem, policy=policy, time_limit=FOR_SIMPLER_POLICY * self.limit)
        self.simpler: PlantPlanner | None = plant_planner(simpler, one_machine, "fast", progress)
        self.search = PeriodicSearch(problem, one_machine, progress)

    @cached_property
    def payoff(self) -> Payoff:
        try:
            assert self.simpler
            payoff = self.simpler.payoff
            if not (payoff.is_one_point and payoff.most_space > 0) and not self.simpler.notes:
                return payoff
        except (InfeasibleError, UnprovenError):
            self.simpler = None
        self.notes = (OWN_EXTREMES,)
        return self._own_payoff()

    def _search(self, rule: Rule, effort: Effort) -> Found:
        starts = [
            found.best
            for end in (LEAST_COST, LEAST_SPACE)
            if self.notes and (found := self._found.get(end)) and found.best
        ]
        if self.simpler:
            seconds = effort.time_left * FOR_SIMPLER_POLICY
            try:
                starts[:0] = filter(None, [self.simpler.found(rule, "", seconds).best])
            except CapError:
                end = LEAST_SPACE if math.isfinite(rule.space_cap) else LEAST_COST
                starts[:0] = filter(None, [self.simpler.found(end, "", seconds).best])
        return self.search.best(rule, starts, effort, lambda timed: self._offer(rule, timed))

    def found(self, rule: Rule, method: str, seconds: float) -> Found:
        payoff = self.payoff
        found = self._searched(rule, FOR_A_METHOD, seconds)
        if method == "fgp" and found.best and not payoff.is_one_point:
            # Merits may pass 1 here, but may still not fall below 0.
            capped = replace(rule, cost_cap=payoff.most_cost, space_cap=payoff.most_space)
            plan = found.best.plan
            if math.isinf(capped.score(plan.total_cost, plan.space_cost)):
                within = self._searched(capped, FOR_A_METHOD, seconds)
                return within if within.best else found
        if found.best:
            return found
        suffix = "_goal" if method == "ga" else "_cap"
        for name, cap, end in (
            ("cost", rule.cost_cap, LEAST_COST),
            ("space", rule.space_cap, LEAST_SPACE),
        ):
            if cap < math.inf and (best := self._searched(end, FOR_A_METHOD, seconds).best):
                if best.score(end) <= cap:
                    return Found(best, -math.inf)
                raise CapError(name + suffix, best.score(end))
        if found.bound == math.inf:
            raise InfeasibleError(NO_PLAN)
        raise UnprovenError(NONE_FOUND)

    def _cost_bound(self) -> float:
        if LEAST_COST in self._found:
            return self._found[LEAST_COST].bound
        return self._relaxed_cost

    @cached_property
    def _relaxed_cost(self) -> float:
        known = next(found.best for found in self._found.values() if found.best)
        seconds = 0.05 * self.limit
        return self.search.cost_bound(known, Effort(seconds, seconds, self.progress))
