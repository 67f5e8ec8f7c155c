"""Tables that fit a terminal's width, and a progress bar. Loaded only for a terminal."""

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from rich import box, progress
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text

from epq_desktop.cli.plain_text import cells_of, has_options, inert, table_text
from epq_desktop.presentation.tables import Series, Table

_GAP = 2
_NARROWEST_TEXT = 16  # a column of names or sentences is not wrapped below this
_MOST_FITTED_ROWS = 2000  # rich lays out about 10,000 cells a second


def _least_width(series: Series, cells: list[str]) -> int:
    """Headings wrap between words, and text anywhere, but a figure is never broken."""
    widest = max(map(cell_len, cells), default=0)
    if series.is_text or any(isinstance(value, str) for value in series.values):
        widest = min(widest, _NARROWEST_TEXT)
    return max(widest, *map(cell_len, series.label.split()), 1)


def _widths(least: list[int], wanted: list[int], room: int) -> list[int]:
    """The room beyond the least goes first to the columns that need little of it."""
    widths, spare = list(least), room - sum(least) - _GAP * (len(least) - 1)
    needy = sorted(range(len(least)), key=lambda at: wanted[at] - least[at])
    for served, at in enumerate(needy):
        extra = max(0, min(wanted[at] - least[at], spare // (len(needy) - served)))
        widths[at], spare = widths[at] + extra, spare - extra
    return widths


def _blocks(least: list[int], room: int) -> list[list[int]]:
    """Columns that do not fit side by side go on below, each block led by the first column."""
    blocks = [[0]]
    for at in range(1, len(least)):
        if len(blocks[-1]) > 1 and sum(least[i] + _GAP for i in blocks[-1]) + least[at] > room:
            blocks.append([0])
        blocks[-1].append(at)
    return blocks


def _grids(table: Table, room: int) -> Iterator[Grid]:
    cells = [cells_of(series) for series in table.series]
    least = list(map(_least_width, table.series, cells))
    wanted = [max(map(cell_len, column), default=0) for column in cells]
    for block in _blocks(least, room):
        widths = _widths([least[at] for at in block], [wanted[at] for at in block], room)
        widths = _widths(widths, [cell_len(table.series[at].label) for at in block], room)
        grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
        for at, width in zip(block, widths, strict=True):
            series = table.series[at]
            grid.add_column(
                Text(inert(series.label)),
                justify="left" if series.is_text else "right",
                width=width,
                overflow="fold",
            )
        for row in range(table.row_count):
            grid.add_row(
                *(Text(cells[at][row], "bold" if (row, at) in table.marked else "") for at in block)
            )
        yield grid


def print_fitted(tables: Iterable[Table], console: Console | None = None) -> None:
    console = console or Console(highlight=False)
    for number, table in enumerate(tables):
        if number:
            console.print()
        if table.row_count > _MOST_FITTED_ROWS:
            print(table_text(table), file=console.file)
            continue
        console.print(Text(inert(table.title), "bold"))
        for line in table.note.splitlines():
            console.print(Text(inert(line)), soft_wrap=has_options(line))
        for grid in _grids(table, console.width) if table.series else ():
            console.print()
            console.print(grid)


@contextmanager
def progress_bar(delay: float) -> Iterator[Callable[[float, str], None]]:
    """Appears after `delay` seconds, and leaves nothing behind."""
    bar = progress.Progress(
        progress.SpinnerColumn(),
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
    # A total above any fraction, or rich would stop the clock when one stage is done.
    task = bar.add_task("Working", total=1.001)
    timer = threading.Timer(delay, bar.start)
    timer.start()
    try:
        yield lambda fraction, text: bar.update(task, completed=fraction, description=inert(text))
    finally:
        timer.cancel()
        timer.join()
        if bar.live.is_started:
            bar.stop()
