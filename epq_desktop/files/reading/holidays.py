"""Holidays as a file holds them: in cells beside the setting, or on a sheet of their own."""

import datetime as dt
import re
from collections.abc import Mapping, Sequence

from epq_desktop.files.grid import Row, cell_at, is_blank, shown_text
from epq_desktop.files.reading.choices import Remarks
from epq_desktop.inputs.cells import BadCell, Cell, cell_text
from epq_desktop.inputs.document import Origin
from epq_desktop.inputs.holidays import RANGE, dates_text, read_dates, with_plain_ranges
from epq_desktop.inputs.shifts import Unusable

RANGE_WORDS = ("to", "until", "through", "-", "–", RANGE)  # in a cell between two dates
_SHEET_NAME = re.compile(r"(?:(?:public|bank|plant|factory|company) )?holidays?(?: list| \d{4})?")
_DATE_LIKE = re.compile(
    r"\d{1,4}[-./]\d{1,2}[-./]\d{1,4}|\d{1,2}\w*[ .-]+[a-z]{3,9}[ .,-]+\d{2,4}"
    r"|[a-z]{3,9}\.? \d{1,2}\w*,? \d{4}",
    re.IGNORECASE,
)
_LAST_DAY_HEADING = re.compile(r"\b(?:to|until|till|through|end|ends|last)\b", re.IGNORECASE)


def is_holiday_sheet(name: str) -> bool:
    return bool(_SHEET_NAME.fullmatch(" ".join(name.lower().replace("_", " ").split())))


def holds_dates(cell: Cell) -> bool:
    """Whether the cell is meant as dates, readable or not, and not as a remark on them."""
    if not isinstance(cell, str):
        return isinstance(cell, dt.date)
    return bool(_DATE_LIKE.match(cell.strip()))


def _day_text(cell: Cell) -> str:
    return cell_text(cell.date() if isinstance(cell, dt.datetime) else cell).strip()


def holiday_text(cells: Sequence[Cell]) -> str:
    """A list of dates and ranges, for `read_settings` to judge."""
    texts = [RANGE if _day_text(c).lower() in RANGE_WORDS else _day_text(c) for c in cells]
    return with_plain_ranges(", ".join(texts).replace(f", {RANGE}, ", RANGE))


def with_holiday_sheet(
    values: Mapping[str, Cell], places: dict[str, str], rows: list[Row], sheet: str,
    remarks: Remarks,
) -> dict[str, Cell]:  # fmt: skip
    """The settings with the sheet's dates added to `holidays`. A cell at fault joins `places`."""
    entries = _entries(rows)
    if not entries:
        if any(not is_blank(cell) for row in rows[1:] for cell in row):
            remarks.guesses.append(f"The sheet {sheet} is not used: it has no dates.")
        return dict(values)
    dates: set[dt.date] = set()
    earlier = values.get("holidays")
    everything = ", ".join(filter(None, [cell_text(earlier), *entries.values()]))
    for (line, at), text in entries.items():
        try:
            dates.update(read_dates(text))
        except Unusable as unusable:
            places["holidays"] = Origin(sheet).locate(line, at)
            return {**values, "holidays": BadCell(everything, *unusable.args)}
    try:
        dates.update(read_dates(cell_text(earlier)))
    except Unusable:
        return {**values, "holidays": everything}
    return {**values, "holidays": dates_text(dates)}


def _entries(rows: list[Row]) -> dict[tuple[int, int], str]:
    """Each date or range, by its cell. In a list, whatever stands among the dates counts."""
    dated = [
        (line, at) for line, row in enumerate(rows) for at, c in enumerate(row) if holds_dates(c)
    ]
    if not dated:
        return {}
    top, columns = dated[0][0], sorted({at for _, at in dated})
    headings = next((row for row in reversed(rows[:top]) if not all(map(is_blank, row))), [])
    lasts = [
        at for at in columns[1:] if _LAST_DAY_HEADING.search(shown_text(cell_at(headings, at)))
    ]
    entries: dict[tuple[int, int], str] = {}
    for line, row in enumerate(rows[top:], top):
        for place, at in enumerate(columns):
            cell = cell_at(row, at)
            if is_blank(cell) or not (holds_dates(cell) or re.search(r"\d", shown_text(cell))):
                continue
            if at in lasts and (first := (line, columns[place - 1])) in entries:
                entries[first] += RANGE + holiday_text([cell])
            else:
                entries[line, at] = holiday_text([cell])
    return entries
