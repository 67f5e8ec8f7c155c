"""The cycle's equations as spreadsheet formulas, each with its value for the saved plan."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from epq_desktop.base.arrays import Floats
from epq_desktop.inputs.fields import FIELDS, Kind
from epq_desktop.inputs.settings import Settings, split_duration
from epq_desktop.model.cycle import COST_TERMS
from epq_desktop.model.plan import Plan

_NONE = "none"
_INPUTS = {
    "d": "demand", "p": "production_rate", "A": "setup_cost", "h": "holding_cost",
    "ts": "setup_time", "c": "unit_cost", "u": "defect_rate", "k": "rework_cost",
    "sc": "scrap_rate", "m": "rework_scrap_rate", "b": "backorder_cost", "v": "backorder_share",
    "l": "lost_sale_cost", "f": "unit_space", "o": "space_cost", "xmax": "max_shortage",
    "qmin": "min_lot", "Tmax": "max_interval",
}  # fmt: skip
_COSTS = {
    "setup": "{A}/{T}",
    "production": "{c}*{q}/{T}",
    "rework": "{k}*{u}*{q}/{T}",
    "holding": "{h}*({H}*{t1}+({H}+{Hmax})*{t2}+{Hmax}*{t3})/2/{T}",
    "backorder": "{b}*{v}*{s}*({t4}+{t5})/2/{T}",
    "lost_sales": "{factor}*{l}*(1-{v})*{s}/{T}",
}
_FAULTS = (
    "{x}<0,{x}>{xmax}+0.000001,{g}<=0,AND({u}>0,{r}<0),{H}<-0.000001*{T}*{d},"
    "{q}<{qmin}*0.999999-0.000001,IF(ISNUMBER({Tmax}),{T}>{Tmax}*1.000001,0)"
)


class Formula(NamedTuple):
    """Without `text` the values are typed in. With `field` they come from the Products sheet."""

    key: str
    label: str
    text: str
    values: Sequence[float | str]
    is_share: bool = False
    field: str = ""


def shared_formulas(plan: Plan) -> list[Formula]:
    settings, typed = plan.problem.settings, plan.problem.document.inputs.settings
    hours, defaults = settings.calendar.hours, Settings()

    def setting(name: str) -> str:
        return f"IF(ISNUMBER({{{name}}}),{{{name}}},{getattr(defaults, name):g})"

    def duration(name: str, default: str) -> str:
        if parts := split_duration(str(typed.get(name))):
            default = f"{float(parts[0]):.15G}*{{{parts[1]}}}/{{U}}"
        return f"IF(ISNUMBER({{{name}}}),{{{name}}},{default})"

    shortest = "{hour}/{U}" if settings.max_cycle is None else "MIN({hour}/{U},{longest})"
    longest = (
        "10*{year}/{U}"
        if settings.min_cycle is None or settings.max_cycle
        else "MAX(10*{year}/{U},{shortest})"
    )
    unit = settings.time_unit
    rows = [
        ("second", "Hours in a second", "1/3600", hours("second")),
        ("minute", "Hours in a minute", "1/60", hours("minute")),
        ("hour", "Hours in an hour", "1", 1.0),
        ("day", "Hours in a day", setting("hours_per_day"), hours("day")),
        ("week", "Hours in a week", "{day}*" + setting("days_per_week"), hours("week")),
        ("month", "Hours in a month", "{year}/12", hours("month")),
        ("quarter", "Hours in a quarter", "{year}/4", hours("quarter")),
        ("year", "Hours in a year", "{day}*" + setting("days_per_year"), hours("year")),
        ("U", f"Hours in the time unit ({unit})", f"{{{unit}}}", hours(unit)),
        ("D", "Days in the time unit", "{U}/{day}", settings.per("day")),
        ("B", f"Period ({unit}s)", "{days}/{D}", plan.base_period),
        (
            "shortest",
            f"Shortest cycle ({unit}s)",
            duration("min_cycle", shortest),
            settings.shortest_cycle,
        ),
        (
            "longest",
            f"Longest cycle ({unit}s)",
            duration("max_cycle", longest),
            settings.longest_cycle,
        ),
        ("factor", "Lost sale factor", setting("lost_sale_factor"), settings.lost_sale_factor),
    ]
    return [Formula(key, label, text, [value]) for key, label, text, value in rows]


def product_formulas(plan: Plan) -> list[Formula]:
    """The planner's columns first, then the working."""
    cycle, data, unit = plan.longest.mean_cycle, plan.problem.data, plan.problem.settings.time_unit

    def column(key: str, label: str, text: str, values: Floats) -> Formula:
        return Formula(key, label.format(t=unit), text, values.tolist())

    formulas = [
        Formula("x", "Shortage (share of demand)", "", cycle.share.tolist(), is_share=True),
        Formula(
            "state", "Product limits", f'IF(OR({_FAULTS}),"BROKEN","OK")', ["OK"] * len(cycle.share)
        ),
        column("q", "Lot size (units)", "({T}*{d}-(1-{v})*{s})/{a}", cycle.lot_size),
        column("s", "Shortage (units)", "{x}*{T}*{d}", cycle.shortage),
        column("Hmax", "Peak stock (units)", "{H}+{r}*{t2}", cycle.peak_stock),
        column("X", "Space (area)", "{f}*{Hmax}", cycle.area),
        column("space", "Space cost", "{o}*{X}", cycle.space_cost),
        column(
            "total",
            "Total cost (per {t})",
            "+".join(f"{{{term}}}" for term in _COSTS),
            cycle.total_cost,
        ),
        column("T", "Cycle ({t}s)", "{B}*{every}" if plan.is_wheel else "{B}", cycle.length),
    ]
    if plan.is_wheel:
        formulas += [
            column("every", "Runs every (periods)", "", plan.longest.order.layout.every * 1.0),
            column("first", "First in period", "", plan.longest.order.layout.offset + 1.0),
        ]
    formulas += [
        column(t, f"{COST_TERMS[t]} (per {{t}})", text, cycle.costs[t])
        for t, text in _COSTS.items()
    ]
    formulas += [
        column("a", "Good units per unit started", "1-{sc}-{m}*{u}", data.good_share),
        column("g", "Build rate, producing (per {t})", "(1-{u}-{sc})*{p}-{d}", data.build_rate),
        column("r", "Build rate, reworking (per {t})", "(1-{m})*{p}-{d}", data.rework_build_rate),
        column("H", "Stock after production", "{g}*{q}/{p}-{v}*{s}", cycle.stock_after_production),
        column("t5", "Clearing backlog ({t}s)", "{v}*{s}/{g}", cycle.clearing_time),
        column("t1", "Building stock ({t}s)", "{H}/{g}", cycle.building_time),
        column("t2", "Reworking ({t}s)", "{u}*{q}/{p}", cycle.rework_time),
        column("t3", "Running down ({t}s)", "{Hmax}/{d}", cycle.rundown_time),
        column("t4", "Out of stock ({t}s)", "{s}/{d}", cycle.stockout_time),
        column("busy", "Machine ({t}s)", "{ts}+{t5}+{t1}+{t2}", plan.by_product.busy_time),
        column("spend", "Spend per run", "({c}+{k}*{u})*{q}", cycle.spend),
    ]
    for key, name in _INPUTS.items():
        field, values = FIELDS[name], getattr(data, name)
        blank = f'"{_NONE}"' if name == "max_interval" else "1" if field.default == 1 else "0"
        shown = [value if np.isfinite(value) else _NONE for value in values.tolist()]
        label = f"{field.label} ({field.unit_text(unit)})"
        formulas.append(Formula(key, label, blank, shown, field.kind is Kind.SHARE, name))
    return formulas
