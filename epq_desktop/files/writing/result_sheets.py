"""Result tables as formatted sheets with native charts."""

import datetime as dt
from collections.abc import Sequence

from epq_desktop.base.progress import Progress
from epq_desktop.files.writing.book import (
    HEADING,
    MARKED,
    TITLE,
    Book,
    Sheet,
    Style,
    number_format,
    wrapped_lines,
    xml_text,
)
from epq_desktop.inputs.cells import Percent
from epq_desktop.presentation.palette import product_colour
from epq_desktop.presentation.tables import Series, Small, Table, Value

_CHART_ROWS = 21
_DATE_FORMAT = "ddd yyyy-mm-dd hh:mm"
_LEAST_WIDTH = 95  # characters, so that notes do not wrap into a narrow tower


def write_tables(book: Book, name: str, tables: Sequence[Table], progress: Progress) -> None:
    """One under another, each with its title, note and chart."""
    sheet = book.add_sheet(name)
    sheet.xlsx.hide_gridlines(2)
    widths = _column_widths(tables)
    for column, width in enumerate(widths):
        sheet.xlsx.set_column(column, column, width)
    row = 0
    for table in tables:
        sheet.put(row, 0, table.title, TITLE)
        paragraphs = table.note.splitlines()
        for step, paragraph in enumerate(paragraphs, 1):
            sheet.put_note(row + step, paragraph, len(widths), sum(widths))
        heading_row = row + 1 + max(len(paragraphs), 1)
        if table.series:
            _write_cells(sheet, table, heading_row, widths, progress)
        row = heading_row + table.row_count + 1 + bool(table.series)
        if table is tables[0] and table.series and (len(tables) == 1 or table.row_count > 25):
            sheet.xlsx.freeze_panes(heading_row + 1, 1)
            sheet.xlsx.repeat_rows(heading_row)
        if table.chart and table.row_count:
            beside = table.row_count > 15
            anchor = (heading_row + 1, len(widths) + 1) if beside else (row, 0)
            _draw_chart(sheet, table, heading_row, anchor)
            row = max(row, anchor[0] + _CHART_ROWS + 1)
    if not any(table.chart and table.row_count > 15 for table in tables) and sum(widths) < 125:
        sheet.xlsx.set_portrait()


def _column_widths(tables: Sequence[Table]) -> list[float]:
    widths = [10.0] * max(2, *(len(table.series) for table in tables))
    for table in tables:
        for column, series in enumerate(table.series):
            texts = [
                series.text(row) for row in range(0, table.row_count, 1 + table.row_count // 200)
            ]
            if any(isinstance(value, dt.datetime) for value in series.values[:50]):
                texts.append(_DATE_FORMAT)
            longest = max([len(series.label) * 0.6, *map(len, texts + series.label.split())])
            widths[column] = max(widths[column], min(longest + 3, 60))
    if sum(widths) < _LEAST_WIDTH:
        widths.append(_LEAST_WIDTH - sum(widths))
    return widths


def _style(series: Series, value: Value) -> Style:
    match value:
        case Percent():
            return number_format(1 if series.digits is None else series.digits, is_percent=True)
        case Small():
            return {"num_format": "0E+00" if 0 < value < 1e-4 else "0.0000"}
        case float() | int():
            return number_format(series.decimals(value) if isinstance(value, float) else 0)
        case dt.datetime():
            return {"num_format": _DATE_FORMAT}
    return {"align": "left" if series.is_text else "right"}


def _write_cells(
    sheet: Sheet, table: Table, top: int, widths: list[float], progress: Progress
) -> None:
    headings = zip(table.series, widths, strict=False)
    sheet.fit_row(top, max(wrapped_lines(series.label, width - 1) for series, width in headings))
    heights: dict[int, int] = {}
    for column, series in enumerate(table.series):
        progress.report(column / len(table.series), f"Writing {sheet.name}")
        indent = {"indent": 1} if column and series.is_text else {}
        align = {"align": "left" if series.is_text else "right"}
        sheet.put(top, column, series.label, HEADING | align | indent)
        for row, value in enumerate(series.values):
            style = (
                _style(series, value)
                | indent
                | {"bottom": 1, "bottom_color": "#DDDDDD", "valign": "top"}
            )
            if isinstance(value, str) and len(value) > widths[column]:
                heights[row] = max(heights.get(row, 1), wrapped_lines(value, widths[column]))
                style |= {"text_wrap": True}
            if (row, column) in table.marked:
                style |= MARKED
            sheet.put(top + 1 + row, column, value, style)
    for row, lines in heights.items():
        sheet.fit_row(top + 1 + row, lines)


def _axis_format(series: Series) -> Style:
    return _style(series, max(series.values, key=lambda value: value is not None))


def _draw_chart(sheet: Sheet, table: Table, top: int, anchor: tuple[int, int]) -> None:
    spec = table.chart
    assert spec is not None
    keys = [series.key for series in table.series]
    last = top + min(spec.rows or table.row_count, table.row_count)

    def cells(key: str) -> list[object]:
        return [sheet.name, top + 1, keys.index(key), last, keys.index(key)]

    is_curve = spec.kind == "scatter"
    chart = sheet.book.xlsx.add_chart(
        {"type": spec.kind} | ({"subtype": "straight"} if is_curve else {})
    )
    for index, key in enumerate(spec.values):
        colour = {"color": product_colour(index)}
        look = {"line": colour | {"width": 2.25}} if is_curve else {"fill": colour, "gap": 60}
        name = [sheet.name, top, keys.index(key)]
        chart.add_series(
            {"name": name, "categories": cells(spec.across), "values": cells(key)} | look
        )
    grid = {"visible": True, "line": {"color": "#E5E5E5"}}
    values = {"name": xml_text(spec.value_label), "major_gridlines": grid} | _axis_format(
        table[spec.values[0]]
    )
    across: Style = {"name": xml_text(table[spec.across].label), "label_position": "low"}
    across |= _axis_format(table[spec.across]) if is_curve else {"interval_unit": 1}
    if spec.kind == "bar":
        across |= {"reverse": True, "name": None}
        chart.set_x_axis(values | {"label_position": "high"})
        chart.set_y_axis(across)
    else:
        chart.set_x_axis(across)
        chart.set_y_axis(values | {"label_position": "low"})
    chart.set_title({"none": True})
    chart.set_legend({"position": "bottom"} if len(spec.values) > 1 else {"none": True})
    chart.set_size({"width": 660, "height": 20 * (_CHART_ROWS - 1)})
    sheet.xlsx.insert_chart(*anchor, chart, {"description": xml_text(table.title)})
