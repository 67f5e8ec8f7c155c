"""The What-if sheet: the model as live formulas over the Products and Settings sheets."""

import re
from typing import NamedTuple

import numpy as np

from epq_desktop.base.figures import decimals_for
from epq_desktop.base.progress import Progress
from epq_desktop.files.file_format import PRODUCTS, SETTINGS_SHEET
from epq_desktop.files.writing.book import HEADING, TITLE, Book, Style, number_format
from epq_desktop.files.writing.input_sheets import SETTING_ROWS
from epq_desktop.files.writing.what_if_model import Formula, product_formulas, shared_formulas
from epq_desktop.inputs.cells import Percent
from epq_desktop.inputs.document import Inputs, cell_address
from epq_desktop.inputs.fields import FIELDS, Kind
from epq_desktop.model.cycle import COST_TERMS
from epq_desktop.model.limit_use import limit_uses
from epq_desktop.model.plan import Plan

NAME = "What-if"
MOST_WHAT_IF_PRODUCTS = 2000
OK, BROKEN = "OK", "BROKEN"
_ENTRY: Style = {
    "bg_color": "#FFF2CC",
    "font_color": "#0000FF",
    "border": 1,
    "border_color": "#BBBBBB",
}
_RIGHT: Style = {"align": "right"}
_TABLE_TOP = 21


class _Limit(NamedTuple):
    label: str
    used: str
    used_value: float
    allowed: str
    allowed_value: float | str
    at_least: bool = False


class WhatIfSheet:
    """In formulas, {name} is a shared figure or this row's column, and [name] a whole column."""

    def __init__(self, book: Book, plan: Plan, inputs: Inputs) -> None:
        self.sheet, self.plan, self.inputs = book.add_sheet(NAME), plan, inputs
        self.count = inputs.row_count
        self.columns = product_formulas(plan)
        self.position = {formula.key: at for at, formula in enumerate(self.columns, 1)}
        self.shared = shared_formulas(plan)
        self.cells = {f.key: f"$J${row + 1}" for row, f in enumerate(self.shared, 4)}
        self.cells |= {"days": "$B$4"}
        self.cells |= {name: f"{SETTINGS_SHEET}!$B${row + 1}" for name, row in SETTING_ROWS.items()}

    def write(self, progress: Progress) -> None:
        sheet, xlsx = self.sheet, self.sheet.xlsx
        xlsx.hide_gridlines(2)
        xlsx.set_column(0, 0, 28)
        xlsx.set_column(1, len(self.columns), 13)
        sheet.put(0, 0, "What if?", TITLE)
        note = (
            "Change the yellow cells, or any figure on the Products and Settings sheets: the plan "
            "is priced again and broken limits turn red. It is not optimised again, and products "
            "added later are not included; open the workbook in EPQ Desktop for that."
        )
        sheet.put_note(1, note, 10, 145)
        self._write_results()
        self._write_limits()
        self._write_products(progress)
        sheet.put(3, 7, "Working figures", HEADING | {"text_wrap": False})
        for column in (8, 9):
            sheet.put(3, column, None, HEADING)
        for row, formula in enumerate(self.shared, 4):
            sheet.put(row, 7, formula.label)
            self._put(row, 9, formula.text, formula.values[0])
        red = sheet.book.format({"bg_color": "#FFC7CE", "font_color": "#9C0006", "bold": True})
        flag = {"type": "cell", "criteria": "==", "value": f'"{BROKEN}"', "format": red}
        xlsx.conditional_format(3, 1, _TABLE_TOP + self.count, 8, flag)
        xlsx.print_area(
            0, 0, _TABLE_TOP + self.count + 2 + self.plan.longest.order.layout.periods, 9
        )

    def _expand(self, text: str, row: int) -> str:
        def one(match: re.Match[str]) -> str:
            key = match[1] or match[2]
            if match[2]:
                first, last = (
                    cell_address(_TABLE_TOP + n, self.position[key]) for n in (1, self.count)
                )
                return f"{first}:{last}"
            return self.cells.get(key) or cell_address(row, self.position[key])

        return "=" + re.sub(r"\{(\w+)\}|\[(\w+)\]", one, text)

    def _put(
        self, row: int, column: int, text: str, value: float | str, style: Style | None = None
    ) -> None:
        if style is None:
            style = _RIGHT if isinstance(value, str) else number_format(decimals_for([value]))
        self.sheet.put_formula(row, column, self._expand(text, row), value, style)

    def _write_results(self) -> None:
        sheet, plan, settings = self.sheet, self.plan, self.plan.problem.settings
        sheet.put(
            3, 0, f"{'Base period' if plan.is_wheel else 'Cycle'} (working days)", {"bold": True}
        )
        sheet.put(3, 1, plan.base_period * settings.per("day"), _ENTRY | number_format(3))
        money = number_format(decimals_for([plan.total_cost]))
        rows = [(f"Total cost (per {settings.time_unit})", "SUM([total])", plan.total_cost, True)]
        rows += [
            (f"   {label}", f"SUM([{term}])", plan.costs[term], False)
            for term, label in COST_TERMS.items()
            if term != "safety_stock"
        ]
        rows.append(("Space cost", "SUM([space])", plan.space_cost, True))
        for row, (label, text, value, bold) in enumerate(rows, 5):
            sheet.put(row, 0, label, {"bold": bold})
            self._put(row, 1, text, value, money | {"bold": bold})

    def _write_limits(self) -> None:
        sheet, plan, settings = self.sheet, self.plan, self.plan.problem.settings
        cycle, days = plan.longest.mean_cycle, settings.per("day")
        machine, spend = "SUM([busy])", "SUM([spend])"
        if plan.is_wheel:
            machine, spend = self._write_periods()
        given = {use.key: use.limit for use in limit_uses(plan)}
        limits = [
            _Limit(
                "Machine (days)",
                f"{machine}*{{D}}",
                plan.longest.order.per_period(plan.longest.busy_time).max() * days,
                "{days}",
                plan.base_period * days,
            ),
            _Limit(
                "Budget",
                spend,
                plan.longest.order.per_period(plan.longest.cycle.spend).max(),
                'IF(ISNUMBER({budget}),{budget},"no limit")',
                given.get("budget", "no limit"),
            ),
            _Limit(
                "Shortage limit",
                "SUM([x])",
                cycle.share.sum(),
                'IF(ISNUMBER({shortage_limit}),{shortage_limit},"no limit")',
                given.get("shortage_limit", "no limit"),
            ),
            _Limit(
                "Shortest cycle (days)",
                "MIN([T])*{D}",
                cycle.length.min() * days,
                "{shortest}*{D}",
                given["min_cycle"] * days,
                True,
            ),
            _Limit(
                "Longest cycle (days)",
                "MAX([T])*{D}",
                cycle.length.max() * days,
                "{longest}*{D}",
                given["max_cycle"] * days,
            ),
        ]
        top = 14
        for column, heading in enumerate(["Limit", "Plan", "Allowed", "State"]):
            sheet.put(top, column, heading, HEADING | (_RIGHT if column else {}))
        for row, limit in enumerate(limits, top + 1):
            used, allowed = cell_address(row, 1), cell_address(row, 2)
            sheet.put(row, 0, limit.label)
            self._put(row, 1, limit.used, float(limit.used_value))
            self._put(row, 2, limit.allowed, limit.allowed_value)
            broken = (
                f"{used}<{allowed}*0.999999" if limit.at_least else f"{used}>{allowed}*1.000001"
            )
            self._put(row, 3, f'IF(ISNUMBER({allowed}),IF({broken},"{BROKEN}","{OK}"),"{OK}")', OK)
        states = f"D{top + 2}:D{top + 1 + len(limits)}"
        sheet.put(4, 0, "All limits", {"bold": True})
        count = f'COUNTIF({states},"{BROKEN}")+COUNTIF([state],"{BROKEN}")'
        self._put(4, 1, f'IF({count}>0,"{BROKEN}","{OK}")', OK, _RIGHT | {"bold": True})

    def _write_periods(self) -> tuple[str, str]:
        """A row per period; returns the formulas for the fullest one's time and spend."""
        plan, top = self.plan, _TABLE_TOP + self.count + 2
        time_unit = plan.problem.settings.time_unit
        for column, heading in enumerate(["Period", f"Busy ({time_unit}s)", "Spend"]):
            self.sheet.put(top, column, heading, HEADING | (_RIGHT if column else {}))
        loads = {
            "busy": plan.longest.order.per_period(plan.longest.busy_time),
            "spend": plan.longest.order.per_period(plan.longest.cycle.spend),
        }
        for period in range(plan.longest.order.layout.periods):
            row = top + 1 + period
            self.sheet.put(row, 0, float(period + 1), {"align": "left"})
            for column, (key, values) in enumerate(loads.items(), 1):
                runs = f"(MOD({cell_address(row, 0)}-[first],[every])=0)"
                self._put(row, column, f"SUMPRODUCT({runs}*[{key}])", float(values[period]))
        first, last = top + 2, top + 1 + plan.longest.order.layout.periods
        return f"MAX(B{first}:B{last})", f"MAX(C{first}:C{last})"

    def _write_products(self, progress: Progress) -> None:
        sheet, names = self.sheet, self.plan.problem.products
        sheet.xlsx.set_row(_TABLE_TOP, 48)
        sheet.put(_TABLE_TOP, 0, "Product", HEADING)
        for product, name in enumerate(names):
            row = _TABLE_TOP + 1 + product
            if source := self._source("product", product):
                sheet.put_formula(row, 0, f"={source}", name, {"align": "left"})
            else:
                sheet.put(row, 0, name)
        for column, formula in enumerate(self.columns, 1):
            progress.report(column / len(self.columns), f"Writing {NAME}")
            sheet.put(_TABLE_TOP, column, formula.label, HEADING | _RIGHT)
            style = _style(formula)
            for product, value in enumerate(formula.values):
                row = _TABLE_TOP + 1 + product
                if formula.field:
                    self._put(row, column, self._input(formula, product), value, style)
                elif formula.text:
                    self._put(row, column, formula.text, value, style)
                else:
                    sheet.put(row, column, value, style | (_ENTRY if formula.key == "x" else {}))

    def _source(self, name: str, product: int) -> str | None:
        at = next(
            (i for i, c in enumerate(self.inputs.columns) if c.name == name and not c.own), None
        )
        return None if at is None else f"{PRODUCTS}!{cell_address(product + 1, at)}"

    def _input(self, formula: Formula, product: int) -> str:
        """A Products cell in the time unit; `formula.text` stands in for a blank."""
        column, source = self.inputs.column(formula.field), self._source(formula.field, product)
        allowed = self._source("backorder_cost", product)
        if column is None or source is None:
            text = formula.text
        else:
            value = source
            if isinstance(column.cells[product], Percent):
                value += "*{c}*{U}/{year}"
            elif column.unit:
                is_time = FIELDS[formula.field].kind is Kind.TIME
                value += f"*{{{column.unit}}}/{{U}}" if is_time else f"*{{U}}/{{{column.unit}}}"
            text = f'IF({source}="",{formula.text},{value})'
        if formula.field == "max_shortage":
            return f'IF({allowed}="",0,{text})' if allowed else "0"
        return text


def _style(formula: Formula) -> Style:
    numbers = [value for value in formula.values[:500] if not isinstance(value, str)]
    if formula.is_share:
        return number_format(2, is_percent=True)
    return _RIGHT | (number_format(decimals_for(np.array(numbers))) if numbers else {})
