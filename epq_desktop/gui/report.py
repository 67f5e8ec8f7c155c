"""The printed report, laid out by Qt's own text engine."""

import datetime as dt
from html import escape

import shiboken6
from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QTextDocument
from PySide6.QtWidgets import QWidget

from epq_desktop.gui.background.solving import Result
from epq_desktop.gui.charts.base import Chart
from epq_desktop.gui.charts.stock_chart import StockChart
from epq_desktop.gui.charts.trade_off_chart import TradeOffChart
from epq_desktop.gui.charts.wheel_chart import WheelChart
from epq_desktop.gui.printing import WIDTH, export_pdf, print_document
from epq_desktop.gui.printing import new_document as _new_document
from epq_desktop.gui.printing import pdf_bytes as pdf_bytes
from epq_desktop.gui.widgets import in_words
from epq_desktop.inputs.methods import METHODS
from epq_desktop.presentation import plan_tables, summary
from epq_desktop.presentation.assumptions import assumptions
from epq_desktop.presentation.method_tables import next_unit_of_space
from epq_desktop.presentation.tables import Table

_MOST_PRODUCT_ROWS = 30


def _heading(label: str) -> str:
    return escape(label).replace(" (", "<br>(")


def _table_html(table: Table, most: int, new_page: bool = False) -> str:
    page = ' style="page-break-before: always"' * new_page
    text = (
        f"<h3{page}>{escape(table.title)}</h3>"
        + f'<p class="faint">{escape(table.note)}</p>' * bool(table.note)
    )
    if not table.series:
        return text
    sides = [
        f'align="left" style="padding-left: {14 if at else 3}px"'
        if series.is_text
        else 'align="right"'
        for at, series in enumerate(table.series)
    ]
    if len(sides) > 8:  # or the headings would squeeze the names
        sides[0] += ' width="17%"'
    heads = (
        f"<th {side}>{_heading(s.label)}</th>" for s, side in zip(table.series, sides, strict=True)
    )
    lines = [
        '<table width="100%" cellspacing="0" '
        f'cellpadding="3"><thead><tr>{"".join(heads)}</tr></thead>'
    ]
    for row in range(min(table.row_count, most)):
        shade = "#FFF2CC" if (row, 0) in table.marked else "#F3F5F7" if row % 2 else "white"
        cells = (
            f"<td {side}>{escape(s.text(row))}</td>"
            for s, side in zip(table.series, sides, strict=True)
        )
        lines.append(f'<tr bgcolor="{shade}">{"".join(cells)}</tr>')
    more = (
        f'<p class="faint">The first {most:,} of {table.row_count:,} rows; the workbook has '
        "them all.</p>"
    )
    return text + "".join(lines) + "</table>" + more * (table.row_count > most)


def _picture(document: QTextDocument, chart: Chart, height: int, new_page: bool = False) -> str:
    chart.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
    chart.resize(820, height * 820 // WIDTH)
    chart.show()
    for _ in range(3):  # axes size themselves while painting, and the layout follows
        chart.grab()
        chart.ci.layout.activate()
    name = f"chart{height}"
    document.addResource(QTextDocument.ResourceType.ImageResource, QUrl(name), chart.picture())
    page = ' style="page-break-before: always"' * new_page
    title = escape(chart.name)
    shiboken6.delete(chart)  # now, and not at a collection in the middle of Qt's own work
    return f'<h3{page}>{title}</h3><img src="{name}" width="{WIDTH - 2}" height="{height}">'


def report_document(result: Result, name: str) -> QTextDocument:
    plan, document = result.plan, _new_document()
    figures = "".join(
        f'<td width="20%" bgcolor="#EAF1F7"><span class="faint">{escape(h.label)}</span><br>'
        f'<b style="font-size: 19px">{h.text}</b><br><span '
        f'class="faint">{escape(h.unit)}</span></td>'
        for h in summary.headlines(plan)
    )
    method = METHODS[plan.method]
    parts = [
        f"<h1>Production plan: {escape(name)}</h1><p "
        f'class="faint">{dt.date.today().isoformat()}</p>',
        f'<p style="font-size: 15px"><b>{escape(summary.decision(plan))}</b></p>',
        f"<p>{escape(f'Method: {method.label}. {method.summary} {summary.proof(plan)}')}</p>",
        f'<table width="100%" cellspacing="3" cellpadding="7"><tr>{figures}</tr></table>',
        _table_html(plan_tables.product_table(plan), _MOST_PRODUCT_ROWS),
    ]
    stock = StockChart(on_paper=True)
    stock.show_plan(plan)
    crowded = len(plan.problem.products) > 13
    parts.append(_picture(document, stock, 430, new_page=crowded))
    if plan.is_wheel:
        wheel = WheelChart(on_paper=True)
        wheel.show_plan(plan)
        parts.append(_picture(document, wheel, 270, new_page=not crowded))
    parts.append(
        _table_html(plan_tables.cost_table(plan), 10, new_page=not (crowded or plan.is_wheel))
    )
    parts.append(_table_html(plan_tables.limit_table(plan), 10))
    if result.curve is not None:
        front = TradeOffChart(on_paper=True)
        front.show_front(plan, result.solution.plans, result.curve)
        parts.append(_picture(document, front, 300, new_page=crowded or plan.is_wheel))
        parts.append(f"<p>{escape(next_unit_of_space(plan, result.curve))}</p>")
    warnings = [*plan.problem.warnings, *plan.warnings] or ["None."]
    for title, items in (("Assumptions", assumptions(plan)), ("Warnings", warnings)):
        parts.append(
            f"<h3>{title}</h3>" + "".join(f"<p>• {escape(in_words(item))}</p>" for item in items)
        )
    document.setHtml("".join(parts))
    document.setMetaInformation(
        QTextDocument.MetaInformation.DocumentTitle, f"Production plan: {name}"
    )
    return document


def deliver_report(parent: QWidget, result: Result, name: str, to_printer: bool) -> None:
    document = report_document(result, name)
    if to_printer:
        print_document(parent, document)
    else:
        export_pdf(parent, document, name)
