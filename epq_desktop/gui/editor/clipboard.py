"""Copy and paste of ranges, in the form that Excel uses."""

from collections.abc import Sequence

from epq_desktop.base.errors import refusal
from epq_desktop.files.grid import Row, shown_text
from epq_desktop.files.reading.delimited import split_rows
from epq_desktop.files.reading.size_limits import too_many_products
from epq_desktop.files.reading.values import decimal_marks
from epq_desktop.files.writing.delimited import input_text, join_rows
from epq_desktop.gui.editor.product_model import holds_figures, typed_cell
from epq_desktop.gui.widgets import decimal_mark
from epq_desktop.inputs.cells import Cell
from epq_desktop.inputs.document import Inputs
from epq_desktop.inputs.fields import MOST_PRODUCTS
from epq_desktop.inputs.settings import Settings

PLACE = "The pasted range"


def copied_text(inputs: Inputs, rows: Sequence[int], columns: Sequence[int]) -> str:
    picked, mark = [inputs.columns[at] for at in columns], decimal_mark()
    return join_rows(([input_text(c, c.cells[row], mark) for c in picked] for row in rows), "\t")


def pasted_block(text: str) -> list[Row]:
    rows = split_rows(text, PLACE, "\t")[0]
    width = max(map(len, rows), default=0) or 1
    return [[*row, *[""] * (width - len(row))] for row in rows]


def with_block(
    inputs: Inputs,
    block: list[Row],
    rows: Sequence[int],
    columns: Sequence[int],
    settings: Settings,
) -> Inputs:
    """Fill the rows and columns, repeating the block if it is smaller; missing rows are added."""
    if (over := max(columns) + 1 - len(inputs.columns)) > 0:
        cause = f"It is {over} column{'s' * (over > 1)} wider than the room here."
        raise refusal(PLACE, cause, "Add columns, or copy it together with its headings.")
    if max(rows) >= MOST_PRODUCTS:
        raise too_many_products(PLACE)
    if (missing := max(rows) + 1 - inputs.row_count) > 0:
        inputs = inputs.with_rows([*range(inputs.row_count), *[None] * missing])
    width = len(block[0])
    figures = [step % width for step, at in enumerate(columns) if holds_figures(inputs.columns[at])]
    marks = decimal_marks(line[step] for line in block for step in figures)
    mark = None if len(marks) > 1 else min(marks, default=decimal_mark())
    changes: dict[int, dict[int, Cell]] = {}
    for step, at in enumerate(columns):
        texts = [shown_text(line[step % width]) for line in block]
        cells = [
            typed_cell(inputs.columns[at], text, settings, mark, is_pasted=True) for text in texts
        ]
        changes[at] = {row: cells[line % len(cells)] for line, row in enumerate(rows)}
    return inputs.with_cells(changes)
