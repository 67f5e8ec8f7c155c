"""The changes to the inputs that can turn "no plan" into a plan."""

import math
from dataclasses import dataclass, replace

from epq_desktop.base.figures import exact
from epq_desktop.inputs.document import Inputs
from epq_desktop.inputs.fields import FIELDS
from epq_desktop.inputs.setting_table import SETTINGS, Form
from epq_desktop.model.problem import Problem


def round_onward(start: float, value: float) -> float:
    """The shortest number at or just past `value`, seen from `start`.

    >>> round_onward(500, 3137.2), round_onward(10, 7.4567)
    (3140.0, 7.45)
    """
    change = abs(value - start)
    step = 10.0 ** math.ceil(math.log10(change))
    while True:
        rounded = (math.ceil if value > start else math.floor)(value / step) * step
        if abs(rounded - value) <= 0.004 * change and rounded > 0:
            return float(f"{rounded:.14g}")
        step /= 10


@dataclass(frozen=True)
class Lever:
    """Moves a setting from `start` to a new value, or multiplies a column (from 1) by one."""

    name: str
    limit: str  # the limit that it eases
    raises: bool
    start: float = 1.0
    most: float = 1e7

    def value(self, effort: float) -> float:
        """More effort always eases the limit further."""
        if self.raises:
            return self.start + (self.start or 1) * effort
        return self.start / (1 + effort)

    def apply(self, inputs: Inputs, value: float) -> Inputs:
        if self.name in SETTINGS:
            in_days = SETTINGS[self.name].form is Form.DURATION
            return inputs.with_settings({self.name: f"{value!r} days" if in_days else value})
        top = 1.0 if self.name == "max_shortage" else math.inf
        return inputs.with_columns(
            replace(
                column,
                cells=tuple(
                    min(c * value, top) if isinstance(c, float) else c for c in column.cells
                ),
            )
            if column is inputs.column(self.name)
            else column
            for column in inputs.columns
        )

    def describe(self, value: float) -> str:
        verb = "raise" if self.raises else "lower"
        if self.name in SETTINGS:
            setting = SETTINGS[self.name]
            unit = " days" if setting.form is Form.DURATION else ""
            subject = setting.label.lower().removeprefix("fix the cycle at") or "fixed cycle"
            return f"{verb} the {subject} from {exact(self.start, 6)} to {exact(value)}{unit}"
        change = exact(abs(value - 1) * 100, 8)
        return f"{verb} every product's {FIELDS[self.name].label.lower()} by {change}%"


def levers_for(problem: Problem) -> list[Lever]:
    settings, data, days = problem.settings, problem.data, problem.settings.per("day")
    levers = []
    if settings.budget is not None:
        levers.append(Lever("budget", "budget", True, settings.budget, 1e12))
    if settings.shortage_limit is not None:
        levers.append(Lever("shortage_limit", "shortage_limit", True, settings.shortage_limit))
    levers += [
        Lever("production_rate", "machine", True, most=1e4),
        Lever("demand", "machine", False, most=20),
        Lever("setup_time", "machine", False),
        Lever("min_cycle", "min_cycle", False, settings.shortest_cycle * days),
        Lever("max_cycle", "max_cycle", True, settings.longest_cycle * days, 1e4),
    ]
    for name, raises, given in (
        ("max_shortage", True, (data.max_shortage > 0) & (data.max_shortage < 1)),
        ("min_lot", False, data.min_lot > 0),
        ("max_interval", True, data.max_interval < math.inf),
    ):
        if given.any():
            levers.append(Lever(name, name, raises))
    return levers
