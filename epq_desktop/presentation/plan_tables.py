"""A plan's own figures, as tables."""

from typing import NamedTuple

import numpy as np

from epq_desktop.base.arrays import Floats
from epq_desktop.base.figures import figure, percent
from epq_desktop.inputs.cells import Percent
from epq_desktop.inputs.methods import METHODS
from epq_desktop.model.cycle import COST_TERMS
from epq_desktop.model.limit_use import LimitUse, limit_uses
from epq_desktop.model.plan import PROMISED_GAP, Plan
from epq_desktop.model.stock import shared_peak_area
from epq_desktop.optimize.solver import Solution
from epq_desktop.optimize.variations import Curve
from epq_desktop.presentation.tables import (
    Chart,
    Series,
    Small,
    Table,
    Value,
    message,
    series_from_rows,
    whole_rows,
)


class Headline(NamedTuple):
    label: str
    value: float | Percent
    unit: str

    @property
    def text(self) -> str:
        return percent(self.value.share) if isinstance(self.value, Percent) else figure(self.value)


def days(plan: Plan) -> float:
    """The cycle, or a wheel's base period, in working days."""
    return plan.base_period * plan.problem.settings.per("day")


def per_time(plan: Plan) -> str:
    return f"per {plan.problem.settings.time_unit}"


def cycle_label(plan: Plan) -> str:
    return "Base period" if plan.problem.settings.policy == "wheel" else "Cycle"


def headlines(plan: Plan) -> list[Headline]:
    return [
        Headline(cycle_label(plan), days(plan), "working days"),
        Headline("Total cost", plan.total_cost, per_time(plan)),
        Headline("Space cost", plan.space_cost, "for peak stock"),
        Headline("Machine load", Percent(plan.machine_load), "with setups"),
        Headline("Fill rate", Percent(plan.fill_rate), "served at once"),
    ]


def decision(plan: Plan) -> str:
    if not plan.is_wheel:
        return f"Run every product once every {figure(days(plan))} working days."
    fewest, most = int(plan.longest.order.layout.every.min()), plan.longest.order.layout.periods
    often = f"every {fewest} to {most}" if fewest < most else f"every {most}"
    return f"Work in periods of {figure(days(plan))} working days; products run {often} periods."


def proof(plan: Plan) -> str:
    if plan.gap <= PROMISED_GAP:
        return "Proven optimal."
    if plan.lower_bound is None:
        return f"Proven to be within {percent(plan.gap, 4)} of the best score."
    above = percent(plan.total_cost / plan.lower_bound - 1) if plan.lower_bound > 0 else "more"
    return (
        f"Best wheel found. No wheel can cost less than {figure(plan.lower_bound)} "
        f"{per_time(plan)}; this one costs {above} more."
    )


def summary_table(plan: Plan) -> Table:
    rows: list[tuple[Value, ...]] = list(headlines(plan))
    if plan.is_wheel:
        rows.insert(
            1, ("Whole wheel", days(plan) * plan.longest.order.layout.periods, "working days")
        )
    if plan.problem.data.unit_space.any():
        rows.append(
            ("Area, own places", float(plan.longest.mean_cycle.area.sum()), "sum of the peaks")
        )
        rows.append(("Area, shared floor", shared_peak_area(plan), "true peak"))
    headings = {"figure": "Figure", "value": "Value", "unit": "Unit"}
    note = f"{decision(plan)} Method: {METHODS[plan.method].label}. {proof(plan)}"
    return Table("summary", "Summary", series_from_rows(headings, rows, ["value"]), note)


def product_table(plan: Plan) -> Table:
    cycle, settings, data = plan.longest.mean_cycle, plan.problem.settings, plan.problem.data

    def amounts(values: Floats) -> list[float]:
        return np.maximum(values, 0).tolist()

    series = [Series("product", "Product", plan.problem.products)]
    if plan.is_wheel:
        series += [
            Series("every", "Runs every (periods)", plan.longest.order.layout.every.tolist()),
            Series(
                "first_period", "First in period", (plan.longest.order.layout.offset + 1).tolist()
            ),
            Series("cycle_days", "Cycle (days)", amounts(cycle.length * settings.per("day"))),
        ]
    series += [
        Series("lot_size", "Lot size (units)", amounts(cycle.lot_size)),
        Series(
            "machine_hours",
            "Machine (hours)",
            amounts(plan.by_product.busy_time * settings.per("hour")),
        ),
        Series("peak_stock", "Peak stock (units)", amounts(cycle.peak_stock)),
        Series("shortage", "Shortage (units)", amounts(cycle.shortage)),
        Series("fill_rate", "Fill rate", [Percent(1 - share) for share in cycle.share.tolist()]),
    ]
    if data.unit_space.any():
        series.append(Series("area", "Space (area)", amounts(cycle.area)))
    series.append(Series("total_cost", f"Cost ({per_time(plan)})", amounts(cycle.total_cost)))
    chart = Chart("column", "product", ("lot_size", "peak_stock"), "Units", rows=30)
    note = "Lot sizes count units started, scrap included. Machine hours include the setup."
    return Table("plan", "Plan per product and run", tuple(series), note, chart=chart)


def cost_table(plan: Plan) -> Table:
    costs = {COST_TERMS[term]: cost for term, cost in plan.costs.items()}
    total = plan.total_cost
    rows = [
        (n, cost, Percent(cost / (total or 1))) for n, cost in (costs | {"Total": total}).items()
    ]
    label = f"Cost ({per_time(plan)})"
    series = series_from_rows({"term": "Cost of", "cost": label, "share": "Share"}, rows)
    chart = Chart("bar", "term", ("cost",), label, rows=len(costs))
    return Table("costs", "Where the money goes", series, "", whole_rows([len(costs)], 3), chart)


def limit_label(use: LimitUse) -> str:
    return f"{use.label} of {use.product}" if use.product else use.label


def limit_table(plan: Plan) -> Table:
    settings = plan.problem.settings
    defaults = {key for key in ("min_cycle", "max_cycle") if getattr(settings, key) is None}
    uses = [use for use in limit_uses(plan) if use.binding or use.key not in defaults]
    each = "in the fullest period" if plan.is_wheel else "per cycle"
    rows: list[tuple[Value, ...]] = []
    for use in uses:
        scale, unit = {
            "time": (settings.per("day"), "days"),
            "money": (1.0, f"money {each}"),
            "share": (1.0, "share of demand"),
            "units": (1.0, "units"),
        }[use.unit]
        if use.key == "machine":
            scale, unit = settings.per("hour"), f"hours {each}"
        used, limit = (
            (Percent if use.unit == "share" else float)(v * scale) for v in (use.used, use.limit)
        )
        taken, whole = (use.limit, use.used) if use.at_least else (use.used, use.limit)
        state = "Binding" if use.binding else "Room left"
        rows.append(
            (limit_label(use), used, limit, unit, Percent(taken / whole if whole else 1), state)
        )
    headings = {"limit": "Limit", "used": "Plan", "allowed": "Allowed", "unit": "Unit"}
    series = series_from_rows(
        headings | {"share": "Taken", "state": "State"}, rows, ["used", "allowed"]
    )
    binding = whole_rows((row for row, use in enumerate(uses) if use.binding), len(series))
    return Table("limits", "Limits", series, "A binding limit holds the plan back.", binding)


def method_table(solution: Solution, selected: str | None = None) -> Table:
    plans = list(solution.plans.values())
    rows = [
        (
            METHODS[plan.method].label,
            days(plan),
            plan.total_cost,
            plan.space_cost,
            Percent(plan.machine_load),
            Percent(plan.fill_rate),
            Small(plan.gap),
        )
        for plan in plans
    ]
    headings = {
        "method": "Method",
        "cycle_days": f"{cycle_label(plans[0])} (days)",
        "total_cost": f"Total cost ({per_time(plans[0])})",
        "space_cost": "Space cost",
        "machine_load": "Machine load",
        "fill_rate": "Fill rate",
        "gap": "Proven gap",
    }
    marked = whole_rows((row for row, p in enumerate(plans) if p.method == selected), len(headings))
    note = " ".join(f"{METHODS[key].label}: {error}" for key, error in solution.refusals.items())
    chart = Chart("bar", "method", ("total_cost", "space_cost"), "Cost")
    series = series_from_rows(headings, rows)
    return Table("methods", "The methods side by side", series, note, marked, chart)


def next_unit_of_space(plan: Plan, curve: Curve | None) -> str:
    if curve is None:
        return "There is nothing to trade: no plan takes less space than the cheapest one."
    right = int(np.searchsorted(curve.space, plan.space_cost * (1 + 5e-6)))
    if right >= len(curve.space):
        return "This is the cheapest plan: more space would save nothing."
    return (
        f"From here, each extra 1 of space cost saves {figure(float(curve.saving[right]))} "
        f"{per_time(plan)} in total cost."
    )


def trade_off_table(plan: Plan, curve: Curve | None) -> Table:
    title, note = "Total cost against space cost", next_unit_of_space(plan, curve)
    if curve is None:
        return message("trade_off", title, note)
    label = f"Total cost ({per_time(plan)})"
    lengths = curve.period * plan.problem.settings.per("day")
    series = (
        Series("space_cost", "Space cost", curve.space.tolist()),
        Series("total_cost", label, curve.cost.tolist()),
        Series("cycle_days", f"{cycle_label(plan)} (days)", lengths.tolist()),
    )
    nearest = whole_rows([int(np.abs(curve.space - plan.space_cost).argmin())], len(series))
    chart = Chart("scatter", "space_cost", ("total_cost",), label)
    return Table("trade_off", title, series, note, nearest, chart)


def period_table(plan: Plan) -> Table:
    layout, names = plan.longest.order.layout, plan.problem.products
    order = np.argsort(layout.every, kind="stable")
    loads = plan.longest.order.per_period(plan.longest.busy_time) / plan.base_period
    rows = []
    for period, running in enumerate(layout.runs_in[:, order]):
        members = order[running]
        listed = ", ".join(names[i] for i in members[:12]) + (", …" if len(members) > 12 else "")
        rows.append((period + 1, Percent(float(loads[period])), listed))
    headings = {"period": "Period", "load": "Machine load", "products": "Products, in order"}
    chart = Chart("column", "period", ("load",), "Machine load")
    return Table("periods", "The wheel's periods", series_from_rows(headings, rows), chart=chart)
