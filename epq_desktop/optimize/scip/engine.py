"""The SCIP engine. It runs in the solver process; see `worker`."""

import math
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import TerminationCondition

from epq_desktop.base.errors import InfeasibleError, SolveError
from epq_desktop.model.objective import LEAST_COST, LEAST_SPACE, Payoff, Rule
from epq_desktop.optimize.answers import Answers, Choice, answer_rules
from epq_desktop.optimize.convex.program import NO_PLAN, Program
from epq_desktop.optimize.scip.tuned_model import least_space_model, rule_model

Report = Callable[[float, str], None]
# A flat optimum needs this to pin the plan down to 0.1%.
DEFAULT_GAP = 1e-8
_ROOM = 1e-9
_OPTIONS = {
    "display/verblevel": 0,  # a full log pipe would hang the solve
    "numerics/feastol": 1e-8,  # at 1e-9, SCIP's own epsilon, it cuts off the optimum
    # With these reductions on, it missed the optimum of some badly scaled problems.
    "constraints/nonlinear/checkvarlocks": "d",
    "misc/allowstrongdualreds": False,
    "presolving/donotmultaggr": True,
    "propagating/obbt/freq": -1,
}
_INFEASIBLE = (TerminationCondition.provenInfeasible, TerminationCondition.infeasibleOrUnbounded)


def solve_rules(
    report: Report, program: Program, rules: Mapping[str, Rule], gap: float = DEFAULT_GAP
) -> Answers:
    engine = ScipEngine(program, report, gap, len(rules))
    return answer_rules(rules, engine.payoff, engine.end, engine.best)


def solve_rule(report: Report, program: Program, rule: Rule) -> Choice:
    """For a wheel, whose rule comes from the common cycle's payoff table."""
    engine = ScipEngine(program, report, DEFAULT_GAP, 1)
    return engine.best([rule])[0]


def export(report: Report, program: Program, rule: Rule, payoff: Payoff, form: str) -> bytes:
    report(0, "Writing the model")
    space_range = payoff.least_space * (1 - _ROOM), payoff.most_space * (1 + _ROOM)
    model = rule_model(program, rule, 1.0, 1.0, space_range)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / ("model.gms" if form == "gams" else "model.nl")
        model.write(str(path), form, io_options={"symbolic_solver_labels": True})
        return path.read_bytes()


class ScipEngine:
    def __init__(self, program: Program, report: Report, gap: float, methods: int) -> None:
        self.program, self._report, self._gap = program, report, gap
        self._solves, self._expected = 0, methods + 3
        self._pace_unit = program.typical_pace()
        zero = np.zeros(program.size)
        rough_cost = float(program.cost(np.array(self._pace_unit), zero))
        cheap = small = self._minimise(LEAST_COST, self._pace_unit, rough_cost or 1.0)
        least_space = most_space = cheap.space
        if cheap.space > 0:
            least_space, small = self._least_space(cheap)
            if not program.has_one_cheapest_plan:
                tie = Rule(LEAST_SPACE.pieces, cost_cap=cheap.cost * (1 + _ROOM))
                tied = self._minimise(tie, cheap.pace, cheap.space, (least_space, cheap.space))
                cheap = tied._replace(gap=cheap.gap)
            # SCIP's tolerance cannot tell ends this close apart.
            most_space = cheap.space if cheap.space > least_space * (1 + 1e-6) else least_space
        self._ends = {"cost": cheap, "space": small}
        self.payoff = Payoff(cheap.cost, most_space, least_space, small.cost)

    def end(self, which: str) -> Choice:
        return self._ends[which]

    def best(self, rules: Sequence[Rule]) -> list[Choice]:
        payoff, cheap, small = self.payoff, self._ends["cost"], self._ends["space"]
        space_range = payoff.least_space * (1 - _ROOM), cheap.space * (1 + _ROOM)
        pace_unit = math.sqrt(cheap.pace * small.pace)
        choices = []
        for rule in rules:
            unit = min(rule.size(end.cost, end.space) for end in (cheap, small))
            spread = abs(rule.pieces[-1][0]) * payoff.least_cost / 100
            found = self._minimise(rule, pace_unit, max(unit, spread), space_range)
            if (
                max(rule.terms(found.cost, found.space)) <= 1e-9 * unit
                and rule.space_goal < math.inf
            ):
                # Every plan that meets both goals scores 0; take an efficient one.
                within = Rule(LEAST_COST.pieces, space_cap=max(rule.space_goal, found.space))
                found = self._minimise(within, pace_unit, found.cost)._replace(gap=found.gap)
            elif rule.pieces == LEAST_SPACE.pieces and small.cost <= rule.cost_cap:
                found = small
            choices.append(self._or_better_end(rule, found))
        return choices

    def _or_better_end(self, rule: Rule, found: Choice) -> Choice:
        """The payoff plans have their ties broken; a plan that only matches one may not."""
        slack = 1e-9 * rule.size(found.cost, found.space)
        for end in self._ends.values():
            if rule.score(end.cost, end.space) <= max(rule.terms(found.cost, found.space)) + slack:
                return end._replace(gap=found.gap)
        return found

    def _least_space(self, cheap: Choice) -> tuple[float, Choice]:
        program = self.program
        model = least_space_model(program, cheap.pace)
        bound = self._run(model) * program.space_base / cheap.pace
        period = model.period.value
        pace = min(max(cheap.pace / period, program.slowest), program.fastest)
        x = np.clip(np.array([y.value for y in model.y.values()]) / period, 0, 1)
        least = float(program.space(np.array(pace), x))
        is_zero = least <= 1e-9 * cheap.space and not program.space_left
        cap = _ROOM * cheap.space if is_zero else least * (1 + _ROOM)
        pace_unit = cheap.pace if is_zero else pace
        rough_cost = float(program.cost(np.array(pace_unit), x)) or 1.0
        small = self._minimise(Rule(LEAST_COST.pieces, space_cap=cap), pace_unit, rough_cost)
        if is_zero:
            return 0.0, small
        return small.space, small._replace(gap=max(small.gap, 1 - bound / small.space))

    def _minimise(
        self,
        rule: Rule,
        pace_unit: float,
        score_unit: float,
        space_range: tuple[float, float] | None = None,
    ) -> Choice:
        program = self.program
        model = rule_model(program, rule, pace_unit, score_unit, space_range)
        bound = self._run(model) * score_unit
        pace = min(max(pace_unit * model.pace.value, program.slowest), program.fastest)
        x = np.clip([variable.value for variable in model.shortage.values()], 0, 1)
        cost, space = (float(f(np.array(pace), x)) for f in (program.cost, program.space))
        return Choice(pace, x, cost, space, rule.gap(cost, space, bound))

    def _run(self, model: Any) -> float:
        """Load the best solution into the model and return the proven bound."""
        self._report(self._solves / self._expected, "Solving with SCIP")
        self._solves += 1
        seconds = self.program.problem.settings.time_limit
        try:
            results = SolverFactory("scip_direct").solve(
                model,
                load_solutions=False,
                raise_exception_on_nonoptimal_result=False,
                time_limit=seconds,
                rel_gap=self._gap,
                abs_gap=self._gap / 10,
                solver_options=_OPTIONS,
            )
        except Exception as error:  # SCIP raises bare exceptions on numerical trouble
            raise SolveError(
                f"SCIP failed ({error}). Check the inputs for extreme values, or use the fast "
                "engine."
            ) from error
        if results.incumbent_objective is None:
            if self._solves == 1 and results.termination_condition in _INFEASIBLE:
                raise InfeasibleError(NO_PLAN)
            raise SolveError(
                f"SCIP stopped without a plan ({results.termination_condition.name}). Raise "
                f"time_limit (now {seconds:g} s), or use the fast engine."
            )
        results.solution_loader.load_vars()
        bound = results.objective_bound
        return float(bound) if bound is not None and math.isfinite(bound) else -1e20
