"""Reads the columns of figures together, since one column's cells can settle another's."""

from collections.abc import Mapping
from statistics import median
from typing import NamedTuple

from epq_desktop.base.errors import list_names
from epq_desktop.files.grid import is_blank, shown_text
from epq_desktop.files.reading.choices import Choices, Remarks
from epq_desktop.files.reading.heading_units import Unit
from epq_desktop.files.reading.headings import Match
from epq_desktop.files.reading.numbers import Number, parse_number
from epq_desktop.files.reading.values import duration_hours, field_value
from epq_desktop.inputs.cells import Cell, Percent
from epq_desktop.inputs.document import Column
from epq_desktop.inputs.fields import Kind
from epq_desktop.inputs.settings import Settings


class RawColumn(NamedTuple):
    heading: str
    match: Match
    cells: list[Cell]


class FigureColumns:
    def __init__(
        self,
        columns: Mapping[int, RawColumn],
        choices: Choices,
        settings: Settings,
        remarks: Remarks,
        usual_mark: str | None,
    ) -> None:
        self.columns, self.choices, self.settings = columns, choices, settings
        self.remarks, self.usual_mark = remarks, usual_mark
        self._marks: dict[int, set[str]] = {}
        self._currencies: set[str] = set()
        for at, column in columns.items():
            numbers = _text_numbers(column.cells).values()
            self._marks[at] = {n.mark for n in numbers if n.mark and n.other is None}
            self._currencies |= {n.currency for n in numbers if n.currency}
        self._all_marks: set[str] = set().union(*self._marks.values())

    def check_agreement(self, place: str) -> None:
        if len(self._all_marks) > 1:
            self.remarks.guesses.append(
                "Some numbers have a decimal point and some a decimal comma; each is read as "
                "written."
            )
        units = (column.match.unit or Unit() for column in self.columns.values())
        named = {name for unit in units for kind, name in unit.measures if kind == "currency"}
        if self._currencies and len(found := self._currencies | named) > 1:
            cause = f"The costs are in different currencies: {list_names(sorted(found))}."
            self.remarks.ask(place, cause, "Give them all in one.")

    def read(self, at: int) -> Column:
        column, mark = self.columns[at], self._decimal_mark(at)
        field, unit = column.match.field, self._unit(column, mark)
        values = tuple(field_value(cell, field, unit, mark, self.settings) for cell in column.cells)
        if unit.is_percent and column.heading not in self.choices.meanings:
            self._note_possible_fractions(column, values)
        return Column(field.name, values, unit.time)

    def _decimal_mark(self, at: int) -> str | None:
        """None leaves cells like 1,234 unread, for the planner to settle."""
        shown, column = self._marks[at] or self._all_marks, self.columns[at]
        if self.choices.decimal or len(shown) == 1:
            return self.choices.decimal or min(shown)
        numbers = _text_numbers(column.cells)
        doubtful = {text: number for text, number in numbers.items() if number.other is not None}
        if not doubtful or column.match.field.kind is Kind.SHARE:
            return None
        peers = [cell for cell in column.cells if isinstance(cell, float)]
        peers += [number.value for number in numbers.values() if number.other is None]
        usual = None if shown else self.usual_mark
        mark = usual or _mark_that_fits(list(doubtful.values()), peers)
        if mark is None:
            self.remarks.unsure_of_decimal_mark = True
            return None
        guessed = (text for text, number in doubtful.items() if not usual or number.mark != usual)
        if text := next(guessed, None):
            self.remarks.guesses.append(
                f"“{text}” under “{column.heading}” is read as {doubtful[text].under(mark):g}. "
                "If that is wrong, say which decimal mark is used (--decimal)."
            )
        return mark

    def _unit(self, column: RawColumn, mark: str | None) -> Unit:
        """A column of durations is in hours, whatever the problem's time unit."""
        unit = column.match.unit or Unit()
        if column.match.field.kind is not Kind.TIME or unit.time:
            return unit
        filled = {cell for cell in column.cells if not is_blank(cell)} - {0.0, "0"}
        timed = sum(duration_hours(cell, mark, self.settings) is not None for cell in filled)
        if 0 < timed < len(filled):
            self.remarks.guesses.append(
                f"“{column.heading}” mixes durations with plain numbers; those are read as "
                f"{self.settings.time_unit}s."
            )
        return Unit("hour") if 0 < timed == len(filled) else unit

    def _note_possible_fractions(self, column: RawColumn, values: tuple[Cell, ...]) -> None:
        plain = [
            value.share if isinstance(value, Percent) else value
            for cell, value in zip(column.cells, values, strict=True)
            if isinstance(value, float | Percent) and "%" not in shown_text(cell)
        ]
        if 0 < (most := 100 * max(plain, default=0)) <= 1:
            flag = f'--map "{column.heading}={column.match.field.name}:none"'
            self.remarks.guesses.append(
                f"Under “{column.heading}”, {most:g} is read as {most:g}%. If the figures are "
                f"fractions, say so ({flag})."
            )


def _text_numbers(cells: list[Cell]) -> dict[str, Number]:
    texts = (cell for cell in dict.fromkeys(cells) if isinstance(cell, str))
    return {text: number for text in texts if (number := parse_number(text))}


def _mark_that_fits(doubtful: list[Number], peers: list[float]) -> str | None:
    """The two readings are a thousandfold apart, so only one can be near the other cells."""
    typical = median([abs(peer) for peer in peers if peer] or [0])
    for mark in ".,":
        if all(typical / 10 <= abs(number.under(mark)) <= typical * 10 for number in doubtful):
            return mark
    return None
