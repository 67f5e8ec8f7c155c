"""Reads a million order lines at the price of the few thousand that differ.

A line whose product, day and quantity have each been seen before tells the reader nothing new. It
is replaced by a blank row, and later takes its three values from the lines that first had them.
So every rule for numbers, dates and odd rows still applies, at each cell's own address.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import compress
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from epq_desktop.base.arrays import Ints
from epq_desktop.base.progress import Progress
from epq_desktop.files.grid import Row, is_blank
from epq_desktop.files.reading.delimited import split_rows
from epq_desktop.files.reading.numbers import parse_number
from epq_desktop.files.reading.size_limits import most_lines, too_many_rows
from epq_desktop.inputs.cells import Cell
from epq_desktop.inputs.tables import TABLES

_SALES = TABLES["sales"]
PIECE_CHARACTERS = 200_000
_PIECE_ROWS = 5_000


class Shape(NamedTuple):
    first_line: int  # of the data
    width: int | None  # in a text file, the cells that a row should have
    positions: dict[str, int]  # of product, date and quantity
    unit_positions: Sequence[int]  # of columns that give each quantity's unit
    odd_lines: frozenset[int]


class Thinned(NamedTuple):
    rows: list[Row]
    plain_lines: Ints
    firsts: dict[str, Ints]  # by field: for each of those, the first line with the same value


def text_pieces(text: str) -> Iterator[str]:
    """Cut at line ends outside quotes."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + PIECE_CHARACTERS) + 1 or len(text)
        quotes = text.count('"', start, end)
        while quotes % 2 and end < len(text) and end - start < 2 * PIECE_CHARACTERS:
            further = text.find("\n", end) + 1 or len(text)
            quotes, end = quotes + text.count('"', end, further), further
        yield text[start:end]
        start = end


def pieces_of_text(
    text: str, place: str, separator: str, progress: Progress
) -> Iterator[list[Row]]:
    done = 0
    for piece in text_pieces(text):
        progress.report(done / len(text), f"Reading {place}")
        done += len(piece)
        yield split_rows(piece, place, separator, _SALES)[0]


def pieces_of_rows(rows: list[Row], progress: Progress) -> Iterator[list[Row]]:
    for start in range(0, len(rows), _PIECE_ROWS):
        progress.check()
        yield rows[start : start + _PIECE_ROWS]


def _day_of(cell: Any) -> Any:
    """Without its time of day, which would make every line differ."""
    if type(cell) is str:
        day, colon, _ = cell.partition(":")
        return day.rstrip("0123456789") if colon else cell
    return cell.date() if hasattr(cell, "date") else cell


def _is_plain(field: str, cell: Cell) -> bool:
    if field == "quantity" and isinstance(cell, str):
        return parse_number(cell.partition(" ")[0]) is not None
    return not (is_blank(cell) or isinstance(cell, bool))


def thinned(pieces: Iterable[list[Row]], shape: Shape, place: str) -> Thinned:
    kept: list[Row] = []
    blank: Row = []
    first_lines: dict[str, dict[Any, int]] = {field: {} for field in shape.positions}
    plain_lines: list[Ints] = []
    firsts: dict[str, list[Ints]] = {field: [] for field in shape.positions}
    needed, filled = max([*shape.positions.values(), *shape.unit_positions]) + 1, 0
    for piece in pieces:
        lines = len(kept) + np.arange(len(piece))
        widths = np.fromiter(map(len, piece), np.int64, len(piece))
        if (filled := filled + int(np.count_nonzero(widths))) > most_lines(_SALES):
            raise too_many_rows(place, _SALES)
        plain = widths >= needed if shape.width is None else widths == shape.width
        plain &= (lines >= shape.first_line) & ~np.isin(lines, list(shape.odd_lines))
        keys = _keys(list(compress(piece, plain.tolist())), shape)
        for field, seen in first_lines.items():
            new = set(keys[field]).difference(seen)
            if odd := {k for k in new if not _is_plain(field, k[0] if type(k) is tuple else k)}:
                fine = [key not in odd for key in keys[field]]
                keys = {name: list(compress(column, fine)) for name, column in keys.items()}
                plain[plain] = fine
        plain_lines.append(lines[plain])
        is_kept, numbers = ~plain, plain_lines[-1].tolist()
        for field, seen in first_lines.items():
            first = np.fromiter(map(seen.setdefault, keys[field], numbers), np.int64, len(numbers))
            is_kept[plain] |= first == plain_lines[-1]
            firsts[field].append(first)
        rows = [blank] * len(piece)
        for at in np.flatnonzero(is_kept).tolist():
            rows[at] = piece[at]
        kept += rows
    joined = {field: np.concatenate(parts) for field, parts in firsts.items()}
    return Thinned(kept, np.concatenate(plain_lines), joined)


def _keys(rows: list[Row], shape: Shape) -> dict[str, list[Any]]:
    wanted = {field: [at] for field, at in shape.positions.items()}
    wanted["quantity"] += shape.unit_positions
    keys: dict[str, list[Any]] = {f: list(map(itemgetter(*at), rows)) for f, at in wanted.items()}
    days = {cell: _day_of(cell) for cell in set(keys["date"])}
    keys["date"] = list(map(days.__getitem__, keys["date"]))
    return keys
