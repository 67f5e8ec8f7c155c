"""Cycles of whole days or weeks, and the plan against today's practice."""

from epq_desktop.analysis.controllable import controllable_cost
from epq_desktop.analysis.practice import PracticalCycles
from epq_desktop.analysis.today import Practice, Today, todays_practice
from epq_desktop.analysis.trade import SAME
from epq_desktop.base.errors import list_names
from epq_desktop.base.figures import figure, percent
from epq_desktop.base.progress import Progress
from epq_desktop.base.wording import joined, marked
from epq_desktop.inputs.cells import Percent
from epq_desktop.model.cycle import COST_TERMS
from epq_desktop.model.plan import Plan
from epq_desktop.presentation.plan_tables import shown_terms
from epq_desktop.presentation.run_tables import has_changeovers
from epq_desktop.presentation.tables import (
    Series,
    Table,
    Value,
    message,
    series_from_rows,
    whole_rows,
)
from epq_desktop.presentation.units import heading, units_of


def practical_table(plan: Plan, cycles: PracticalCycles) -> Table:
    title, units = "Whole days and weeks", units_of(plan.problem)
    unsettled = ""
    if cycles.unsettled:
        unsettled = marked(
            "In the time allowed it could not be told whether {} would do; set `fixed_cycle` to "
            "try one.",
            list_names(cycles.unsettled).replace(" and ", " or "),
        )
    if not cycles:
        none = "None of the nearest cycles of whole days or weeks meets the limits."
        return message("practical", title, unsettled or none)
    rows = [
        (
            one.label,
            one.plan.total_cost,
            extra := one.plan.total_cost - plan.total_cost,
            Percent(extra / (plan.total_cost or 1)),
            Percent(extra / (controllable_cost(plan) or 1)),
            one.plan.space_cost - plan.space_cost,
        )
        for one in cycles
    ]
    headings = {
        "cycle": "Cycle" if plan.problem.settings.policy == "common" else "Base period",
        "total_cost": heading("Total cost", units.per_time),
        "extra_cost": heading("Extra cost", units.per_time),
        "extra_share": "Of total cost",
        "controllable_share": "Of controllable cost",
        "extra_space_cost": heading("Extra space cost", units.money),
    }
    series = series_from_rows(headings, rows)
    if controllable_cost(plan) >= plan.total_cost * (1 - SAME):
        series = tuple(one for one in series if one.key != "controllable_share")
    notes = ["The nearest feasible choices, in working time. Negative extras are savings."]
    if plan.problem.is_plant:
        notes.append("Each holds for every machine.")
    if any(caps := [one.settings.get("space_cap") for one in cycles]):
        values = [cap if isinstance(cap, float) else None for cap in caps]
        series += (Series("space_cap", heading("Space cost cap", units.money), values),)
        notes.append(
            marked(
                "To keep the plan's balance of cost and space, one with a cap sets `space_cap` and "
                "the method Bounded objective besides `fixed_cycle`."
            )
        )
    if not all(one.is_sure for one in cycles):
        notes.append("The searches were cut short, so choosing one may give a better plan.")
    return Table("practical", title, series, joined([*notes, unsettled]))


def _misfit(plan: Plan, today: Today) -> str:
    """Empty where today's practice fits the machines."""
    what = "Today's lots do" if today.by_lots else "Today's cycle does"
    if overloaded := today.practice.overloaded:
        loads = list_names([percent(today.practice.loads[name]) for name in overloaded])
        where = list_names(overloaded) if plan.problem.is_plant else "the machine"
        return f"{what} not fit {where}: with setups that takes {loads} of the time there is."
    if today.clashes:
        blocking, blocked = today.clashes[0]
        return (
            f"{what} not fit the machine at even intervals: one run of {blocking} is longer than "
            f"the gap between two of {blocked}, so today's true stock or shortage is higher."
        )
    return ""


def _saving_against(plan: Plan, today: Today) -> str:
    """In money, setup hours and floor."""
    units, old, new = units_of(plan.problem), today.practice, Practice.of(plan)
    saved, hours = old.total_cost - new.total_cost, plan.problem.settings.per("hour")
    money = units.rate(abs(saved))
    if old.controllable_cost:
        money += f" ({percent(abs(saved) / old.controllable_cost)} of today's controllable cost)"
    if abs(saved) <= SAME * old.total_cost:
        parts = ["costs the same"]
    else:
        parts = [f"saves {money}" if saved > 0 else f"adds {money}"]
    if abs(freed := old.setup_time - new.setup_time) > SAME * old.setup_time:
        way = "fewer" if freed > 0 else "more"
        parts.append(f"takes {figure(abs(freed) * hours)} {way} setup hours per {units.time}")
    if abs(freed := old.area - new.area) > SAME * old.area:
        area = units.floor(abs(freed)) if plan.problem.settings.area_unit else figure(abs(freed))
        parts.append(f"needs {area} {'less' if freed > 0 else 'more'} floor area")
        if (space := old.space_cost - new.space_cost) * freed > 0:
            parts[-1] += f" ({units.amount(abs(space))} of space cost)"
    return f"Against today's {'lots' if today.by_lots else 'cycle'}, the plan {list_names(parts)}."


def todays_verdict(plan: Plan, today: Today) -> str:
    """What the plan saves, and whether today's practice fits and keeps the limits."""
    broken = f"Today's practice breaks: {list_names(today.broken)}." if today.broken else ""
    return joined([_saving_against(plan, today), _misfit(plan, today), broken])


def _basis(plan: Plan, today: Today) -> list[str]:
    settings, notes = plan.problem.settings, []
    cycle = settings.current_cycle and figure(settings.current_cycle * settings.per("day"))
    if not today.by_lots:
        notes.append(f"Today every product runs every {cycle} working days.")
    elif today.without_lot:
        how = f"every {cycle} working days" if cycle else "as in the plan"
        notes.append(f"With no lot given, {list_names(today.without_lot, 3)} count as run {how}.")
    elif cycle:
        notes.append(marked("Every product has a `current_lot`, so `current_cycle` is not used."))
    borrowed = {
        "machines": plan.problem.is_plant,
        "changeovers": has_changeovers(plan),
        "safety stocks": plan.by_product.safety_stock.any(),
        "shortage shares": plan.shortage_shares.any() and not today.has_cheapest_shortages,
    }
    if names := [name for name, applies in borrowed.items() if applies]:
        notes.append(f"Today is priced with the plan's {list_names(names)}.")
    if today.has_cheapest_shortages and plan.problem.data.max_shortage.any():
        notes.append("Its shortages are the cheapest, so the true saving is at least this.")
    return notes


def todays_table(plan: Plan, progress: Progress) -> Table:
    title, today = "Against today's practice", todays_practice(plan, progress)
    if today is None:
        remedy = marked("Set `current_cycle`, or add the column `current_lot`, to see the saving.")
        return message("today", title, remedy)
    units, hours = units_of(plan.problem), plan.problem.settings.per("hour")
    old, new = today.practice, Practice.of(plan)
    figures = [
        (COST_TERMS[term], old.costs[term], new.costs[term], units.per_time)
        for term in COST_TERMS
        if term in shown_terms(plan)
    ]
    total = len(figures)
    figures.append(("Total cost", old.total_cost, new.total_cost, units.per_time))
    figures.append(("Space cost", old.space_cost, new.space_cost, units.money))
    if old.controllable_cost < old.total_cost * (1 - SAME):
        controllable = old.controllable_cost, new.controllable_cost
        figures.append(("Controllable cost", *controllable, units.per_time))
    if old.area:
        figures.append(("Floor area", old.area, new.area, units.area))
    if old.setup_time:
        setups = old.setup_time * hours, new.setup_time * hours
        figures.append(("Setup time", *setups, f"hours per {units.time}"))
    rows: list[tuple[Value, ...]] = [
        (label, a, b, (a - b) * (abs(a - b) > SAME * a), unit) for label, a, b, unit in figures
    ]
    loads = max(old.loads.values()), plan.machine_load
    unit = "fullest machine" if plan.problem.is_plant else "with setups"
    rows.append(("Machine load", *map(Percent, (*loads, loads[0] - loads[1])), unit))
    headings = {"term": "Figure", "today": "Today", "plan": "Plan", "saving": "Saving"}
    series = series_from_rows(headings | {"unit": "Unit"}, rows, list(headings)[1:])
    note = joined([todays_verdict(plan, today), *_basis(plan, today)])
    return Table("today", title, series, note, whole_rows([total], len(series)))
