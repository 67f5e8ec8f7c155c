"""Where the table is on a sheet, and which of its rows are products."""

import math
import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

from epq_desktop.files.grid import Row, cell_at, is_blank, shown_text, transposed
from epq_desktop.files.reading.choices import Meaning, Remarks
from epq_desktop.files.reading.headings import match_heading
from epq_desktop.files.reading.numbers import parse_number, tidy
from epq_desktop.model.cells import BadCell, Cell
from epq_desktop.model.errors import list_names
from epq_desktop.model.fields import FIELDS

SEARCHED_LINES = 100
REQUIRED = frozenset(name for name, field in FIELDS.items() if field.required)
_TOTAL = r"(?:grand |sub[- ]?)?totals?|sum|summe|gesamt|totaal|totale|average|avg|mean|Σ|σ"
_COMMENT = re.compile(
    r"[#*]|//|(notes?|source|comments?|generated|exported|printed|page|end of)\b|\(?\d+ (rows|records)"
)


class HeadingLine(NamedTuple):
    fields: frozenset[str]
    sideways: bool
    line: int

    @property
    def is_complete(self) -> bool:
        return self.fields >= REQUIRED


def find_headings(rows: list[Row], meanings: Mapping[str, Meaning]) -> HeadingLine:
    """The row or column that names the most fields; failing that, the first full row of text."""

    def field_of(cell: Cell) -> str | None:
        if not isinstance(cell, str):
            return None
        if cell.strip() in meanings:
            return meanings[cell.strip()].field
        match = match_heading(cell)
        return match.field.name if match else None

    top = rows[:SEARCHED_LINES]
    lines = [
        HeadingLine(frozenset(filter(None, map(field_of, line[:1000]))), sideways, at)
        for sideways, some in ((False, top), (True, transposed(top, SEARCHED_LINES)))
        for at, line in enumerate(some)
    ]
    # A column of product names such as A, B, C only looks like symbols.
    best = max(lines, key=lambda line: (line.is_complete, len(line.fields)), default=None)
    if best and len(best.fields) >= 2 and (best.is_complete or not best.sideways):
        return best
    upright = max(
        (line for line in lines if not line.sideways),
        key=lambda line: len(line.fields),
        default=None,
    )
    if best and len(best.fields) >= 2 and not (upright and len(upright.fields) >= 2):
        return best
    if upright and len(upright.fields) >= 2:
        return upright
    texts = [sum(not is_blank(cell) and _number(cell) is None for cell in row) for row in top]
    return HeadingLine(frozenset(), False, texts.index(max(texts)) if texts else 0)


def _number(cell: Cell) -> float | None:
    if isinstance(cell, str):
        number = parse_number(cell)
        return number.value if number else None
    return cell if isinstance(cell, float) else None


def _readings(cell: Cell) -> tuple[float, float]:
    """The cell's value under either decimal mark; NaN if it has none."""
    if isinstance(cell, str) and (number := parse_number(cell)):
        return number.under("."), number.under(",")
    return (cell, cell) if isinstance(cell, float) else (math.nan, math.nan)


def product_lines(
    rows: list[Row],
    heading_line: int,
    first: int,
    positions: Mapping[str, int],
    name_of_line: Callable[[int], str],
    remarks: Remarks,
) -> list[int]:
    """Skips blank lines silently; totals, footnotes and repeated headings with a note."""
    figures = [at for name, at in positions.items() if name != "product"]
    name_at, demand_at = positions.get("product"), positions.get("demand")
    kept: list[int] = []
    skipped: dict[str, list[str]] = {}
    sums = _Sums()
    after_blank = False
    for line in range(first, len(rows)):
        row = rows[line]
        if all(map(is_blank, row)):
            after_blank = True
            continue
        name = "" if name_at is None else tidy(shown_text(cell_at(row, name_at)))
        demand = _readings(None if demand_at is None else cell_at(row, demand_at))
        kind = None
        if row == rows[heading_line]:
            kind = "repeated headings"
        elif figures and all(is_blank(cell_at(row, at)) for at in figures):
            if after_blank or not name or _COMMENT.match(name) or re.fullmatch(_TOTAL, name):
                kind = "text without figures"
        elif _is_total(row, name, positions, sums.matches(demand)):
            kind = "totals"
            sums.restart_group()
        elif (
            name_at is None
            and _COMMENT.match(tidy(shown_text(row[0])))
            and all(map(is_blank, row[1:]))
        ):
            kind = "text without figures"
        if kind:
            skipped.setdefault(kind, []).append(name_of_line(line))
        else:
            kept.append(line)
            sums.add(demand)
            if re.fullmatch(_TOTAL, name):
                remarks.guesses.append(
                    f"{name_of_line(line).capitalize()} is named like a total but does not add "
                    "up like one, so it is read as a product."
                )
        after_blank = after_blank and kind is not None
    remarks.guesses += [f"Skipped {list_names(lines)}: {kind}." for kind, lines in skipped.items()]
    return kept


def _is_total(row: Row, name: str, positions: Mapping[str, int], adds_up: int) -> bool:
    """`adds_up` counts the products whose demand this row sums or averages."""
    if "product" not in positions:
        labels = [
            tidy(cell) for cell in row if isinstance(cell, str) and parse_number(cell) is None
        ]
        name = next(filter(None, labels), "")
    name = name.rstrip(": ")
    if name and not re.search(rf"\b(?:{_TOTAL})\b|^all\b", name):
        return False
    required = [cell_at(row, at) for field, at in positions.items() if field in REQUIRED]
    incomplete = any(is_blank(cell) or isinstance(cell, BadCell) for cell in required)
    if not name:
        return adds_up > 1 and (incomplete or "product" in positions)
    return adds_up > 0 or (incomplete and bool(re.fullmatch(_TOTAL, name)))


class _Sums:
    """Running demand of all products so far and since the last subtotal, per decimal mark."""

    def __init__(self) -> None:
        self._all, self._group = [0.0, 0.0, 0.0], [0.0, 0.0, 0.0]

    def add(self, demand: tuple[float, float]) -> None:
        for sums in (self._all, self._group):
            sums[:] = sums[0] + demand[0], sums[1] + demand[1], sums[2] + 1

    def restart_group(self) -> None:
        self._group = [0.0, 0.0, 0.0]

    def matches(self, demand: tuple[float, float]) -> int:
        for *totals, count in (self._all, self._group):
            for total, value in zip(totals, demand, strict=True):
                if count and any(math.isclose(value, total / n, rel_tol=1e-3) for n in (1, count)):
                    return int(count)
        return 0
