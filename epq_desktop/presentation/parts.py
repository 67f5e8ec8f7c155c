"""The analyses by name, as the command line and the workbook offer them."""

from collections.abc import Callable
from typing import NamedTuple

from epq_desktop.analysis import marginals, practice, sensitivity
from epq_desktop.analysis.scenarios import scenario_table
from epq_desktop.base.progress import Progress
from epq_desktop.model.plan import Plan
from epq_desktop.optimize.variations import trade_off
from epq_desktop.presentation.method_tables import trade_off_table
from epq_desktop.presentation.tables import Table
from epq_desktop.schedule.dated_runs import schedule_tables

TORNADO_SPAN, SWEEP_SPAN = 0.1, 0.3


class Part(NamedTuple):
    sheet: str
    tables: Callable[[Plan, Progress], list[Table]]
    solves_often: bool = True


def _trade_off(plan: Plan, progress: Progress) -> list[Table]:
    return [trade_off_table(plan, trade_off(plan, progress))]


def _savings(plan: Plan, progress: Progress) -> list[Table]:
    return [marginals.limit_values(plan, progress), marginals.improvements(plan, progress)]


def _cycles(plan: Plan, progress: Progress) -> list[Table]:
    practical = practice.practical_table(plan, practice.practical_cycles(plan, progress))
    return [practical, practice.todays_table(plan, progress)]


def _sensitivity(plan: Plan, progress: Progress) -> list[Table]:
    """The tornado, and a sweep of the input that matters most."""
    bars = sensitivity.tornado(plan, TORNADO_SPAN, progress)
    inputs = {one.label(plan.problem): one for one in sensitivity.inputs_of(plan.problem)}
    sweep = sensitivity.sweep(plan, inputs[bars[0][0]], SWEEP_SPAN, progress)
    return [sensitivity.tornado_table(plan, bars), sensitivity.sweep_table(plan, sweep)]


PARTS = {
    "trade-off": Part("Trade-off", _trade_off, solves_often=False),
    "schedule": Part("Schedule", lambda plan, _: schedule_tables(plan), solves_often=False),
    "savings": Part("Savings", _savings),
    "cycles": Part("Cycles", _cycles),
    "sensitivity": Part("Sensitivity", _sensitivity),
    "scenarios": Part(
        "Comparison", lambda plan, progress: [scenario_table(plan.problem.document, progress)]
    ),
}
