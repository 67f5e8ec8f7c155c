"""Where the table is on a sheet, and which of its rows are products."""

import math
import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

from epq_desktop.base.errors import list_names
from epq_desktop.files.grid import Row, cell_at, is_blank, shown_text, transposed
from epq_desktop.files.reading.choices import Meaning, Remarks
from epq_desktop.files.reading.headings import Strength, match_heading
from epq_desktop.files.reading.numbers import parse_number, tidy
from epq_desktop.inputs.cells import BadCell, Cell
from epq_desktop.inputs.fields import FIELDS

SEARCHED_LINES = 100
REQUIRED = frozenset(name for name, field in FIELDS.items() if field.required)
_TOTAL = r"(?:grand |sub[- ]?)?totals?|sum|summe|gesamt|totaal|totale|average|avg|mean|Σ|σ"
_COMMENT = re.compile(
    r"[#*]|//|(notes?|source|comments?|generated|exported|printed|page|end of)\b"
    r"|\(?\d+ (rows|records)"
)


class HeadingLine(NamedTuple):
    fields: frozenset[str]
    sideways: bool
    line: int

    @property
    def is_complete(self) -> bool:
        return self.fields >= REQUIRED


def find_headings(rows: list[Row], meanings: Mapping[str, Meaning]) -> HeadingLine:
    """The row or column that names the most fields; failing that, the fullest row of text."""
    top = rows[:SEARCHED_LINES]
    candidates = [
        _rated(line, sideways, at, meanings)
        for sideways, lines in ((False, top), (True, transposed(top, SEARCHED_LINES)))
        for at, line in enumerate(lines)
    ]
    if plausible := [(rank, line) for rank, line in candidates if len(line.fields) >= 2]:
        return max(plausible, key=lambda candidate: candidate[0])[1]
    texts = [sum(not is_blank(cell) and _number(cell) is None for cell in row) for row in top]
    return HeadingLine(frozenset(), False, texts.index(max(texts)) if texts else 0)


def _rated(
    line: Row, sideways: bool, at: int, meanings: Mapping[str, Meaning]
) -> tuple[tuple[float, ...], HeadingLine]:
    """Products called A, B, C look like symbols, so words count first, then the share matched."""
    texts = [cell.strip() for cell in line[:1000] if isinstance(cell, str) and cell.strip()]
    fields, in_words = set(), set()
    for text in texts:
        match = None if text in meanings else match_heading(text)
        if name := match.field.name if match else meanings.get(text, Meaning(None)).field:
            fields.add(name)
            if not match or match.strength > Strength.SYMBOL:
                in_words.add(name)
    found = HeadingLine(frozenset(fields), sideways, at)
    share = len(fields) / max(len(texts), 1)
    return (len(in_words) > 1, found.is_complete, len(in_words), share), found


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
    is_unnamed = "product" in positions and not name
    if not name:  # the label may stand in another column
        labels = [
            tidy(cell) for cell in row if isinstance(cell, str) and parse_number(cell) is None
        ]
        name = next((label for label in labels if _mentions_total(label)), "")
    name = name.rstrip(": ")
    if name and not _mentions_total(name):
        return False
    required = [cell_at(row, at) for field, at in positions.items() if field in REQUIRED]
    incomplete = any(is_blank(cell) or isinstance(cell, BadCell) for cell in required)
    if not name:
        return adds_up > 1 and (incomplete or is_unnamed)
    return adds_up > 0 or ((incomplete or is_unnamed) and bool(re.fullmatch(_TOTAL, name)))


def _mentions_total(label: str) -> bool:
    return bool(re.search(rf"\b(?:{_TOTAL})\b|^all\b", label))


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
