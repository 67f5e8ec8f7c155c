"""Tables, messages and progress. Only a terminal gets more than plain text."""

import io
import json
import re
import sys
import textwrap
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from epq_desktop.base.progress import Progress
from epq_desktop.presentation.tables import Series, Table

_PLAIN_WIDTH = 100
_QUIET_SECONDS = 0.5  # a bar for anything quicker would only flicker


def printable(*streams: object) -> None:
    """A name that the console's code page lacks must not stop the output."""
    for stream in streams:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")


def inert(text: str) -> str:
    """Control characters in a planner's text would drive the terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text)


def say(*lines: str) -> None:
    for line in lines:
        print(inert(line), file=sys.stderr)


def print_json(content: dict[str, Any]) -> None:
    print(json.dumps(content, allow_nan=False))


def cells_of(series: Series) -> list[str]:
    return [inert(series.text(row)).replace("\n", " ") for row in range(len(series.values))]


def table_text(table: Table) -> str:
    lines = [table.title]
    for paragraph in table.note.splitlines():
        lines += textwrap.wrap(paragraph, _PLAIN_WIDTH, break_on_hyphens=False)
    columns = []
    for series in table.series:
        cells = [series.label, *cells_of(series)]
        width = max(map(len, cells))
        cells.insert(1, "-" * width)
        columns.append(
            [cell.ljust(width) if series.is_text else cell.rjust(width) for cell in cells]
        )
    if columns:
        lines += ["", *("  ".join(row).rstrip() for row in zip(*columns, strict=True))]
    return inert("\n".join(lines))


def print_tables(tables: Iterable[Table]) -> None:
    if sys.stdout.isatty():
        from epq_desktop.cli.terminal import print_fitted

        print_fitted(tables)
    else:
        print("\n\n".join(map(table_text, tables)))


@contextmanager
def shown_progress(is_wanted: bool = True) -> Iterator[Progress]:
    """With a bar on standard error, if that is a terminal and the work takes a while."""
    if not (is_wanted and sys.stderr.isatty()):
        yield Progress()
        return
    from epq_desktop.cli.terminal import progress_bar

    with progress_bar(_QUIET_SECONDS) as listener:
        yield Progress(listener)
