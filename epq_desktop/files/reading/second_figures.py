"""Columns that say again what another one says. The planner's plainest column is the one used."""

import re

import numpy as np

from epq_desktop.files.reading.headings import Strength, without_unit
from epq_desktop.files.reading.quantities import fields_of
from epq_desktop.files.reading.table import TableReader
from epq_desktop.inputs.cells import Percent
from epq_desktop.inputs.checks import figures_of
from epq_desktop.inputs.conversion import unsteady_note
from epq_desktop.inputs.document import Inputs

_PRINTED_SHARE = 0.0051  # shares are often rounded to whole percents


def set_aside_second_figures(reader: TableReader) -> None:
    for name, other_way in (("demand", "period_demand"), ("production_rate", "cycle_time")):
        _choose_way(reader, name, other_way)
    _set_aside(reader, _parts_of_oee(reader), needs_no_word=True)
    _set_aside(reader, _restated_yields(reader), needs_no_word=True)
    _set_aside(reader, _unneeded_costs(reader))
    periods = fields_of(reader, "period_demand")  # those still to come are no part of the mean
    _set_aside(reader, [at for at, c in periods.items() if c.cells.count(None) == len(c.cells)])


def _set_aside(reader: TableReader, positions: list[int], needs_no_word: bool = False) -> None:
    for at in positions:
        if reader.plan.matches[at].strength is not Strength.CHOSEN:
            reader.make_own(at)
            reader.plan.settled.update([at] * needs_no_word)


def _choose_way(reader: TableReader, name: str, other_way: str) -> None:
    """The other way fills in the blanks. It replaces only a column that is a weak guess."""
    others = fields_of(reader, other_way)
    for at, column in fields_of(reader, name).items() if others else ():
        is_told = reader.plan.matches[min(others)].strength is Strength.CHOSEN
        if is_told or (reader.plan.matches[at].strength <= Strength.LOOSE and not column.unit):
            _set_aside(reader, [at], needs_no_word=is_told or name == "demand")
        elif None not in column.cells or not _may_fill_in(reader, min(others)):
            if name == "demand":
                names = Inputs(reader.table().columns).names
                demand = np.nan_to_num([figures_of(c) for c in others.values() if any(c.cells)])
                parts = [one.part for one in others.values() if any(one.cells)]
                reader.remarks.notes += unsteady_note(names, parts, demand) if parts else []
            _set_aside(reader, list(others))


def _may_fill_in(reader: TableReader, at: int) -> bool:
    return bool(reader.columns[at].unit) and reader.plan.matches[at].strength > Strength.KEY_WORD


def _parts_of_oee(reader: TableReader) -> list[int]:
    """An OEE holds its factors already. A plain efficiency multiplies with them."""
    factors = fields_of(reader, "efficiency_factor")
    yields = fields_of(reader, "yield").items()
    factors |= {at: c for at, c in yields if factors and "qual" in reader.headings[at].lower()}
    product = np.prod([figures_of(column) for column in factors.values()], axis=0)
    is_whole = any(
        re.search(r"o\W?e\W?e|overall|trs", reader.headings[at].lower())
        or np.allclose(figures_of(column), product, rtol=0, atol=2 * _PRINTED_SHARE)
        for at, column in fields_of(reader, "efficiency").items()
    )
    return list(factors) if is_whole else []


def _restated_yields(reader: TableReader) -> list[int]:
    """A yield that is just 100% less the scrap, or less the scrap and the defects."""
    scrap, defects = (
        sum(np.nan_to_num(figures_of(column)) for column in fields_of(reader, *names).values())
        for names in (("scrap_rate", "process_loss"), ("defect_rate",))
    )
    return [
        at
        for at, column in fields_of(reader, "yield").items()
        if any(
            np.any(lost) and not np.any(np.abs(figures_of(column) + lost - 1) > _PRINTED_SHARE)
            for lost in (scrap, scrap + defects)
        )
    ]


def _unneeded_costs(reader: TableReader) -> list[int]:
    """Just "Cost" or "Price" is the unit cost only where a holding percentage needs one."""
    holding = fields_of(reader, "holding_cost").values()
    is_needed = any(Percent in set(map(type, column.cells)) for column in holding)
    costs = fields_of(reader, "unit_cost")
    vague = [
        at
        for at in costs
        if not is_needed
        if reader.plan.matches[at].strength is Strength.KEY_WORD
        or without_unit(reader.headings[at]).lower() in ("cost", "costs")
    ]
    if len(vague) < len(costs):
        units = fields_of(reader, "price_unit")
        is_in_heading = any(column.measure.amount != 1 for column in costs.values())
        return list(units) if is_in_heading else []
    return [*vague, *fields_of(reader, "price_unit")]
