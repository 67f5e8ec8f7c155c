"""Tables as plain text, for a pipe or a file."""

import re
import textwrap

from epq_desktop.presentation.tables import Series, Table

_PLAIN_WIDTH = 100


def inert(text: str) -> str:
    """Control characters in a planner's text would drive the terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text)


def has_options(line: str) -> bool:
    """Such a line is not broken, so that it can be copied into a command."""
    return " --set " in line


def cells_of(series: Series) -> list[str]:
    return [inert(series.text(row)).replace("\n", " ") for row in range(len(series.values))]


def table_text(table: Table) -> str:
    lines = [table.title]
    for paragraph in table.note.splitlines():
        wrapped = textwrap.wrap(paragraph, _PLAIN_WIDTH, break_on_hyphens=False)
        lines += [paragraph] if has_options(paragraph) else wrapped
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
