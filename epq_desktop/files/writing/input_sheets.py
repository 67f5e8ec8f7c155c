"""The Products and Settings sheets, with validation and help."""

import datetime as dt
from typing import Any

from epq_desktop.base.progress import Progress
from epq_desktop.files.file_format import YEARLY, TableRecord, names_checksum
from epq_desktop.files.writing.book import HEADING, Book, Sheet, Style
from epq_desktop.inputs.cells import Cell, Percent
from epq_desktop.inputs.document import Column, Inputs
from epq_desktop.inputs.fields import FIELDS, FREQUENCIES, MOST_PRODUCTS, Field, Kind
from epq_desktop.inputs.setting_table import SETTINGS, Form, Setting

SETTING_ROWS = {name: row for row, name in enumerate(SETTINGS, 1)}
_TEXT: Style = {"num_format": "@"}
_SHARE: Style = {"num_format": "0.0##%"}
_FORMATS: dict[type, Style] = {
    str: _TEXT,
    Percent: _SHARE,
    dt.datetime: {"num_format": "yyyy-mm-dd hh:mm"},
    dt.date: {"num_format": "yyyy-mm-dd"},
    dt.time: {"num_format": "hh:mm:ss"},
    dt.timedelta: {"num_format": "[h]:mm:ss"},
}


def column_heading(column: Column) -> str:
    """Shares carry their % in the cells: under "(%)", a pasted 0.05 would read as 0.05%."""
    if column.own or FIELDS[column.name].kind is Kind.SHARE or not column.unit_text:
        return column.label
    return f"{column.label} ({column.unit_text})"


def write_products(book: Book, name: str, inputs: Inputs, progress: Progress) -> TableRecord:
    sheet = book.add_sheet(name)
    sheet.xlsx.freeze_panes(1, 1)
    sheet.xlsx.repeat_rows(0)
    sheet.xlsx.set_row(0, 48)
    for at, column in enumerate(inputs.columns):
        progress.report(at / len(inputs.columns), f"Writing {name}")
        field = None if column.own else FIELDS[column.name]
        is_text = field is None or field.kind is Kind.TEXT
        base = (
            {}
            if field is None
            else _TEXT
            if is_text
            else _SHARE
            if field.kind is Kind.SHARE
            else {}
        )
        sheet.xlsx.set_column(at, at, 24 if is_text else 14, book.format(base))
        align = {"align": "left" if is_text else "right"}
        sheet.put(0, at, column_heading(column), HEADING | align, is_input=True)
        for row, cell in enumerate(column.cells, 1):
            if cell is not None:
                sheet.put(row, at, cell, _cell_style(cell, field) or base, is_input=True)
        if field:
            sheet.xlsx.data_validation(1, at, MOST_PRODUCTS, at, _field_rule(field))
    rows = zip(*(column.cells for column in inputs.columns), strict=True)
    return TableRecord(
        own_columns={at: column.name for at, column in enumerate(inputs.columns) if column.own},
        blank_rows={line for line, row in enumerate(rows, 1) if all(c in (None, "") for c in row)},
        names=names_checksum(inputs.names if inputs.column("product") else [""] * inputs.row_count),
    )


def _cell_style(cell: Cell, field: Field | None) -> Style | None:
    if field is None:
        is_day = isinstance(cell, dt.datetime) and cell.time() == dt.time()
        return _FORMATS.get(dt.date if is_day else type(cell))
    return {"num_format": f'0.0##%" {YEARLY}"'} if isinstance(cell, Percent) else None


def _rule(label: str, help_text: str, positive: bool, high: float) -> dict[str, Any]:
    rule = {"input_title": label[:32], "input_message": help_text[:255], "validate": "decimal"}
    if high < float("inf"):
        top = "100%" if high == 1 else f"{high:g}"
        return rule | {
            "criteria": "between",
            "minimum": 0,
            "maximum": high,
            "error_message": f"Give a number from 0 to {top}.",
        }
    message = "Give a number above 0." if positive else "Give a number of 0 or more."
    return rule | {"criteria": ">" if positive else ">=", "value": 0, "error_message": message}


def _only_help(rule: dict[str, Any], choices: list[Any] | None = None) -> dict[str, Any]:
    kept = {key: rule[key] for key in ("input_title", "input_message")}
    return kept | ({"validate": "list", "source": choices} if choices else {"validate": "any"})


def _field_rule(field: Field) -> dict[str, Any]:
    rule = _rule(
        field.label, field.help, field.positive, 1 if field.kind is Kind.SHARE else float("inf")
    )
    if field.name == "every":
        return _only_help(rule, list(FREQUENCIES))
    return _only_help(rule) if field.kind is Kind.TEXT else rule


def _setting_rule(setting: Setting) -> dict[str, Any]:
    rule = _rule(setting.label, setting.help, setting.positive, setting.high)
    return rule if setting.form is Form.NUMBER else _only_help(rule, list(setting.choices))


def write_settings(book: Book, name: str, inputs: Inputs) -> Sheet:
    """Every setting has a row, so that the planner can fill in the blank ones."""
    sheet = book.add_sheet(name)
    sheet.xlsx.freeze_panes(1, 0)
    for at, (heading, width) in enumerate(
        [("name", 20), ("value", 18), ("if blank", 20), ("meaning", 90)]
    ):
        sheet.xlsx.set_column(at, at, width)
        sheet.put(0, at, heading, HEADING, is_input=at < 2)
    unknown = [key for key in inputs.settings if key not in SETTINGS]
    for row, key in enumerate([*SETTINGS, *unknown], 1):
        setting = SETTINGS.get(key)
        style: Style = {"align": "left", "valign": "top"}
        sheet.put(row, 0, key, style, is_input=True)
        if setting:
            grey = style | {"font_color": "#555555", "text_wrap": True}
            sheet.put(row, 2, setting.default, grey)
            sheet.put(row, 3, f"{setting.label}. {setting.help}", grey)
            sheet.xlsx.data_validation(row, 1, row, 1, _setting_rule(setting))
            if setting.form not in (Form.NUMBER, Form.DURATION):
                style = style | _TEXT
        sheet.put(
            row,
            1,
            inputs.settings.get(key),
            style | {"border": 1, "border_color": "#BBBBBB"},
            is_input=True,
        )
    return sheet
