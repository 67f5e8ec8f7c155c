"""Tables and messages for a terminal."""

import io
import json
import re
import sys
import textwrap
from collections.abc import Iterable
from typing import Any

from epq_desktop.presentation.tables import Table


def printable(*streams: object) -> None:
    """A name that the console's code page lacks must not stop the output."""
    for stream in streams:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")


def _inert(text: str) -> str:
    """Control characters in a planner's text would drive the terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text)


def say(*lines: str) -> None:
    for line in lines:
        print(_inert(line), file=sys.stderr)


def print_json(content: dict[str, Any]) -> None:
    print(json.dumps(content, allow_nan=False))


def table_text(table: Table) -> str:
    lines = [table.title, *textwrap.wrap(table.note, 100)]
    columns = []
    for series in table.series:
        cells = [
            series.label,
            *(series.text(row).replace("\n", " ") for row in range(table.row_count)),
        ]
        width = max(map(len, cells))
        cells.insert(1, "-" * width)
        columns.append(
            [cell.ljust(width) if series.is_text else cell.rjust(width) for cell in cells]
        )
    if columns:
        lines += ["", *("  ".join(row).rstrip() for row in zip(*columns, strict=True))]
    return _inert("\n".join(lines))


def print_tables(tables: Iterable[Table]) -> None:
    print("\n\n".join(map(table_text, tables)))
