"""The plan as dated runs of whole packs."""

import datetime as dt
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from epq_desktop.base.arrays import Floats, Ints
from epq_desktop.base.errors import InputError, list_names, refusal
from epq_desktop.base.figures import exact, figure
from epq_desktop.model.plan import Plan
from epq_desktop.model.stock import shared_peak_area
from epq_desktop.presentation.tables import Series, Table, message, series_from_rows
from epq_desktop.schedule.working_time import WorkingTime

MOST_RUNS = 200_000


class DatedRun(NamedTuple):
    product: str
    quantity: float
    setup_start: dt.datetime
    production_start: dt.datetime
    rework_start: dt.datetime | None
    end: dt.datetime


@dataclass(frozen=True)
class Schedule:
    runs: list[DatedRun]
    opening_stock: Floats
    warnings: list[str]


class _Runs(NamedTuple):
    product: Ints
    period: Ints
    planned: Floats  # start of the setup, in time units
    quantity: Floats


def build_schedule(plan: Plan) -> Schedule:
    problem, settings, data = plan.problem, plan.problem.settings, plan.problem.data
    calendar, hours = WorkingTime(settings), settings.per("hour")
    horizon = calendar.horizon_hours / hours
    runs = _rounded_runs(plan, horizon)
    setup = data.setup_time[runs.product]
    production = runs.quantity / data.production_rate[runs.product]
    rework = production * data.defect_rate[runs.product]
    busy = setup + production + rework

    # Where a rounded run needs more room, those before it start earlier: no run is ever late.
    before = np.cumsum(busy) - busy
    starts = before + np.minimum.accumulate((runs.planned - before)[::-1])[::-1]
    lead = -float(starts.min(initial=0))
    moments = np.cumsum([starts + lead, setup, production, rework], axis=0) * hours
    if moments.max(initial=0) > 500 * settings.calendar.hours("year"):
        raise refusal("Pack size", "A run would take centuries.", "Check the pack sizes.")

    dated = []
    for product, quantity, (begin, produce, mend, end) in zip(
        runs.product.tolist(), runs.quantity.tolist(), moments.T.tolist(), strict=True
    ):
        if begin < calendar.horizon_hours:
            first, second, third = (calendar.moment(at) for at in (begin, produce, mend))
            last = max(calendar.moment(end, is_end=True), third if end > mend else second)
            name = problem.products[product]
            dated.append(
                DatedRun(name, quantity, first, second, third if end > mend else None, last)
            )
    # Enough to last until the shelf is meant to be empty before the first run.
    lasting = (
        plan.longest.first_setups + data.setup_time + lead - plan.longest.mean_cycle.stockout_time
    )
    opening = np.ceil(np.maximum(lasting * data.demand, 0) - 1e-9) + 0.0
    warnings = _fit_warnings(plan, runs, busy, runs.planned - starts) + _calendar_warnings(
        plan, calendar
    )
    return Schedule(dated, opening, warnings)


def _rounded_runs(plan: Plan, horizon: float) -> _Runs:
    """Rounding the running total up keeps each product less than one pack ahead of the plan."""
    layout, pack, lot = (
        plan.longest.order.layout,
        plan.problem.data.pack_size,
        plan.longest.mean_cycle.lot_size,
    )
    periods = np.ceil(horizon / plan.base_period)
    counts = np.ceil((periods - layout.offset) / layout.every).clip(min=0)
    if counts.sum() > MOST_RUNS:
        cause = f"The schedule would have {counts.sum():,.0f} runs; the most is {MOST_RUNS:,}."
        raise refusal("Setting horizon_days", cause, "Shorten the horizon.")
    counts = counts.astype(np.int64)
    product = np.repeat(np.arange(len(counts)), counts)
    number = np.arange(len(product)) - np.repeat(np.cumsum(counts) - counts, counts)
    packs = [np.ceil(n * (lot / pack)[product] - 1e-7) for n in (number, number + 1)]
    quantity = (packs[1] - packs[0]) * pack[product]
    period = layout.offset[product] + number * layout.every[product]
    planned = plan.longest.first_setups[product] + number * plan.longest.mean_cycle.length[product]
    order = np.argsort(planned, kind="stable")
    order = order[quantity[order] > 0]
    return _Runs(product[order], period[order], planned[order], quantity[order])


def _fit_warnings(plan: Plan, runs: _Runs, busy: Floats, early: Floats) -> list[str]:
    settings, data, warnings = plan.problem.settings, plan.problem.data, []
    each = "period" if plan.is_wheel else "cycle"

    def named(products: Ints) -> str:
        return list_names([plan.problem.products[i] for i in np.unique(products)])

    overrun = np.bincount(runs.period, busy, 1) - plan.base_period
    if count := int((overrun * settings.per("minute") > 1).sum()):
        warnings.append(
            f"The rounded runs do not fit in {count} {each}{'s' * (count > 1)}, so runs start up "
            f"to {figure(float(early.max()) * settings.per('hour'))} hours early to make room."
        )
    spend = float(np.bincount(runs.period, runs.quantity * data.making_cost[runs.product], 1).max())
    if settings.budget is not None and spend > settings.budget * (1 + 1e-9):
        warnings.append(
            f"Rounding takes a {each} up to {figure(spend - settings.budget)} over budget."
        )
    if (small := runs.quantity < data.min_lot[runs.product] * (1 - 1e-9)).any():
        warnings.append(
            f"Some rounded runs of {named(runs.product[small])} fall below the min lot. Make "
            "the min lot a multiple of the pack size."
        )
    lot = plan.longest.mean_cycle.lot_size
    if (skipping := (lot < data.pack_size) & (lot > 1e-6)).any():
        warnings.append(
            f"One pack of {named(np.flatnonzero(skipping))} is more than a lot, so some runs "
            "are left out and stock peaks higher than planned."
        )
    return warnings


def _calendar_warnings(plan: Plan, calendar: WorkingTime) -> list[str]:
    assumed, actual = plan.problem.settings.days_per_year, calendar.days_in_first_year
    if abs(actual / assumed - 1) <= 0.05:
        return []
    return [
        f"The plan spreads demand over {exact(assumed)} working days a year, but these working "
        f"days and holidays give {actual}. Adjust one of them."
    ]


def schedule_tables(plan: Plan) -> list[Table]:
    try:
        schedule = build_schedule(plan)
    except InputError as error:
        return [message("schedule", "Dated schedule", str(error))]
    headings = {
        "product": "Product",
        "quantity": "Start (units)",
        "setup_start": "Setup",
        "production_start": "Production",
        "rework_start": "Rework",
        "end": "End",
    }
    rows = [
        run._replace(quantity=int(run.quantity)) if run.quantity.is_integer() else run
        for run in schedule.runs
    ]
    series = series_from_rows(headings, rows)
    if not plan.problem.data.defect_rate.any():
        series = tuple(one for one in series if one.key != "rework_start")
    note = " ".join(schedule.warnings) or "The rounded runs fit. Work pauses outside working time."
    if rows:
        note = f"From {rows[0].setup_start:%Y-%m-%d} to {rows[-1].end:%Y-%m-%d}. {note}"
    opening = (
        Series("product", "Product", plan.problem.products),
        Series("opening_stock", "Stock (units)", [int(v) for v in schedule.opening_stock.tolist()]),
    )
    floor = "What each product needs on the first day."
    if area := float(plan.longest.mean_cycle.area.sum()):
        floor += (
            f" The peak areas add up to {figure(area)}; on a shared floor the true peak is "
            f"{figure(shared_peak_area(plan))}."
        )
    return [
        Table("schedule", "Dated schedule", series, note),
        Table("opening_stock", "Opening stock", opening, floor),
    ]
