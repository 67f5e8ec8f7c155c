"""How much of each limit a plan uses. No plan is shown until it passes here."""

from dataclasses import dataclass, replace

import numpy as np

from epq_desktop.base.arrays import Flags
from epq_desktop.base.errors import SolveError, list_names
from epq_desktop.model.plan import Plan

BROKEN = 1e-7
BINDING = 1e-6


@dataclass(frozen=True)
class LimitUse:
    """For a limit on each product or period, the one that comes closest to it."""

    key: str
    label: str
    used: float
    limit: float
    unit: str  # "time", "money", "share" or "units"
    at_least: bool = False
    product: str = ""

    @property
    def excess(self) -> float:
        """Relative; above 0 when the limit is broken."""
        over = self.limit - self.used if self.at_least else self.used - self.limit
        return over / (1.0 if self.unit == "share" else self.limit or 1.0)

    @property
    def binding(self) -> bool:
        return abs(self.excess) <= BINDING

    @property
    def broken(self) -> bool:
        return not self.excess <= BROKEN


def limit_uses(plan: Plan) -> list[LimitUse]:
    """The limits that apply to this problem; the machine and the cycle bounds always do."""
    settings, cycle, layout = plan.problem.settings, plan.cycle, plan.layout
    busiest = float(layout.per_period(plan.busy_times).max())
    uses = [LimitUse("machine", "Machine time", busiest, plan.base_period, "time")]
    if settings.budget is not None:
        spend = float(layout.per_period(cycle.spend).max())
        uses.append(LimitUse("budget", "Budget", spend, settings.budget, "money"))
    if settings.shortage_limit is not None:
        short, limit = float(cycle.share.sum()), settings.shortage_limit
        uses.append(LimitUse("shortage_limit", "Shortage limit", short, limit, "share"))
    shortest, longest = float(cycle.length.min()), float(cycle.length.max())
    uses += [
        LimitUse("min_cycle", "Shortest cycle", shortest, settings.shortest_cycle, "time", True),
        LimitUse("max_cycle", "Longest cycle", longest, settings.longest_cycle, "time"),
    ]
    if fixed := settings.fixed_cycle:
        short = plan.base_period < fixed
        uses.append(LimitUse("fixed_cycle", "Fixed cycle", plan.base_period, fixed, "time", short))
    return uses + _product_limit_uses(plan)


def _product_limit_uses(plan: Plan) -> list[LimitUse]:
    data, cycle = plan.problem.data, plan.cycle
    capped = (data.max_shortage > 0) & (data.max_shortage < 1)
    uses = []
    for key, label, unit, used, limit, applies in (
        ("max_shortage", "Max shortage", "share", cycle.share, data.max_shortage, capped),
        ("min_lot", "Min lot", "units", cycle.lot_size, data.min_lot, data.min_lot > 0),
        ("max_interval", "Max interval", "time", cycle.length, data.max_interval,
         np.isfinite(data.max_interval)),
    ):  # fmt: skip
        if len(rows := np.flatnonzero(applies)):
            at_least = key == "min_lot"
            ratios = used[rows] / limit[rows]
            row = rows[ratios.argmin() if at_least else ratios.argmax()]
            name = plan.problem.products[row]
            uses.append(
                LimitUse(key, label, float(used[row]), float(limit[row]), unit, at_least, name)
            )
    return uses


def broken_limits(plan: Plan) -> list[str]:
    broken = [use.label for use in limit_uses(plan) if use.broken]
    cycle, data = plan.cycle, plan.problem.data
    if np.any(cycle.share < 0) or np.any(cycle.share[data.max_shortage == 0] > 0):
        broken.append("Allowed shortages")
    if not np.all(cycle.stock_after_production >= -BROKEN * cycle.length * data.demand):
        broken.append("Backlog cleared by each run")
    return broken


def checked(plan: Plan) -> Plan:
    """The plan with its warnings, or `SolveError` if it breaks a limit."""
    if broken := broken_limits(plan):
        raise SolveError(
            f"The solver's plan failed the final check ({list_names(broken)}), so it is not "
            "shown. Try the other engine, and check the inputs for extreme values."
        )
    return replace(plan, warnings=(*plan.warnings, *_warnings(plan)))


def _warnings(plan: Plan) -> list[str]:
    settings, data, cycle = plan.problem.settings, plan.problem.data, plan.cycle
    binding = {use.key for use in limit_uses(plan) if use.binding}
    wrong_unit = f"The time unit may be wrong (it is “{settings.time_unit}”)"

    def named(rows: Flags) -> str:
        return list_names([plan.problem.products[row] for row in np.flatnonzero(rows)])

    warnings = []
    if settings.min_cycle is None and "min_cycle" in binding:
        cause = wrong_unit if data.setup_time.any() else "There are no setup times"
        warnings.append(
            f"The cycle sits on the default shortest cycle of one hour. {cause}; check the "
            "inputs, or set min_cycle."
        )
    if settings.max_cycle is None and "max_cycle" in binding:
        cause = wrong_unit if data.holding_cost.any() else "There are no holding costs"
        if cycle.lost.any():
            cause = "Lost sales may be cheaper than production"
        warnings.append(
            f"The cycle sits on the default longest cycle of ten years. {cause}; check the "
            "inputs, or set max_cycle."
        )
    if (unmade := cycle.share > 1 - BINDING).any():
        warnings.append(f"The plan serves none of the demand for {named(unmade)}.")
    return warnings
