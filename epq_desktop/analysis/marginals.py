"""What each binding limit costs, and where an improvement pays.

Every plan is the cheapest for its own space cost, so savings are measured at that space cost.
They come from solving again, which stays right at the corners where prices are not unique.
"""

import numpy as np

from epq_desktop.base.arrays import Floats
from epq_desktop.base.progress import Progress
from epq_desktop.model.cycle import Cycle
from epq_desktop.model.limit_use import LimitUse, limit_uses
from epq_desktop.model.plan import Plan
from epq_desktop.model.problem import vary_data, vary_settings
from epq_desktop.optimize.variations import least_cost_within
from epq_desktop.presentation.plan_tables import limit_label, per_time
from epq_desktop.presentation.tables import Table, Value, message, series_from_rows

STEP = 1e-5
MOST_IMPROVEMENTS = 45
_IMPROVEMENTS = {
    "setup_time": "An hour less setup",
    "defect_rate": "A point fewer defects",
    "scrap_rate": "A point less scrap",
}


def _space_cap(plan: Plan) -> float | None:
    if plan.method == "cost":
        return None
    return plan.space_cost * (1 + 1e-9) + 1e-12


def limit_values(plan: Plan, progress: Progress) -> Table:
    title, cap = "What the limits cost", _space_cap(plan)
    base = least_cost_within(plan, plan.problem, cap)
    rows: list[tuple[Value, ...]] = []
    if base is not None:
        for use in limit_uses(plan):
            progress.check()
            if use.binding and use.key != "fixed_cycle":
                eased, amount, change = _eased(plan, use, cap)
                saving = None if eased is None else max(base - eased, 0) / amount
                rows.append((limit_label(use), change, saving))
    if base is not None and cap and plan.space_cost:
        wider = least_cost_within(plan, plan.problem, cap * (1 + STEP))
        if wider is not None and base - wider > 1e-11 * base:
            saving = (base - wider) / (cap * STEP)
            rows.append(("Warehouse", "1 more of space cost", saving))
            per_area = plan.space_cost / float(plan.longest.mean_cycle.area.sum())
            rows.append(("Warehouse", "1 more unit of area, at its mean cost", saving * per_area))
    if not rows:
        return message("limit_values", title, "No limit holds this plan back.")
    headings = {"limit": "Limit", "change": "With", "saving": f"Saving ({per_time(plan)})"}
    note = "Rates for small changes, each with the other limits and the space cost unchanged."
    return Table("limit_values", title, series_from_rows(headings, rows, ["saving"]), note)


def _eased(plan: Plan, use: LimitUse, cap: float | None) -> tuple[float | None, float, str]:
    """The least cost with the limit eased a little, by how much, and the unit of that."""
    problem, settings = plan.problem, plan.problem.settings
    if use.key == "machine":
        # Small against the setups' share, which is all that extra time can change.
        step = STEP * max(
            float((problem.data.setup_time / plan.longest.mean_cycle.length).sum()), 1e-2
        )
        cost = least_cost_within(plan, problem, cap, capacity=1 + step)
        return cost, step * settings.per("hour"), f"1 more machine hour {per_time(plan)}"
    step = STEP * (use.limit or 1)
    eased = use.limit - step if use.at_least else use.limit + step
    if use.product:
        values = getattr(problem.data, use.key).copy()
        values[problem.products.index(use.product)] = eased
        changed = vary_data(problem, **{use.key: values})
    else:
        changed = vary_settings(problem, **{use.key: eased})
    way = "less" if use.at_least else "more"
    scale, change = {
        "money": (1.0, f"1 {way} of budget"),
        "share": (100.0, f"1 point {way} shortage"),
        "time": (settings.per("day"), f"1 day {way}"),
        "units": (1.0, f"1 unit {way}"),
    }[use.unit]
    return least_cost_within(plan, changed, cap), step * scale, change


def improvements(plan: Plan, progress: Progress) -> Table:
    problem, cap, title = plan.problem, _space_cap(plan), "Where improvement pays"
    steps = {
        "setup_time": 1 / problem.settings.per("hour"),
        "defect_rate": 0.01,
        "scrap_rate": 0.01,
    }
    improved = {name: np.maximum(getattr(problem.data, name) - s, 0) for name, s in steps.items()}
    candidates = _shortlist(plan, improved, cap)
    base = least_cost_within(plan, problem, cap)
    if base is None or not candidates:
        return message("improvements", title, "There are no setup times, defects or scrap to cut.")
    rows = []
    for done, (name, row) in enumerate(candidates):
        progress.report(done / len(candidates), "Pricing improvements")
        values = getattr(problem.data, name).copy()
        values[row] = improved[name][row]
        cost = least_cost_within(plan, vary_data(problem, **{name: values}), cap)
        saving = None if cost is None else (base - cost) * (abs(base - cost) > 1e-9 * base)
        rows.append((problem.products[row], _IMPROVEMENTS[name], saving))
    rows.sort(key=lambda row: np.inf if row[2] is None else -row[2])
    headings = {"product": "Product", "change": "With", "saving": f"Saving ({per_time(plan)})"}
    note = "Each change alone, never below zero, with the plan adjusted at the same space cost."
    if any(saving is None for *_, saving in rows):
        note += " A blank means that the change needs more space."
    if len(candidates) == MOST_IMPROVEMENTS:
        note += f" These are the {MOST_IMPROVEMENTS} most promising."
    return Table("improvements", title, series_from_rows(headings, rows), note)


def _shortlist(plan: Plan, improved: dict[str, Floats], cap: float | None) -> list[tuple[str, int]]:
    """Ranked by the saving with the plan kept, plus the worth of the machine time freed."""
    problem, kept = plan.problem, plan.longest.mean_cycle
    base, eased = (least_cost_within(plan, problem, cap, capacity) for capacity in (1, 1 + STEP))
    machine_price = 0 if base is None or eased is None else (base - eased) / STEP
    estimates = []
    for name, values in improved.items():
        data = problem.data.changed(**{name: values})
        cycle = Cycle(data, kept.length, kept.share, kept.lost_sale_factor)
        freed = (plan.by_product.busy_time - cycle.machine_time - data.setup_time) / kept.length
        saving = kept.total_cost - cycle.total_cost + machine_price * freed
        rows = np.flatnonzero(values < getattr(problem.data, name))
        estimates += [(-saving[row], name, row) for row in rows.tolist()]
    return [(name, row) for _, name, row in sorted(estimates)[:MOST_IMPROVEMENTS]]
