"""The printed report, laid out by Qt's own text engine."""

import datetime as dt
from collections.abc import Sequence
from html import escape

import shiboken6
from PySide6.QtCore import QBuffer, QIODevice, QMarginsF, QRectF, QSizeF, Qt, QUrl
from PySide6.QtGui import (
    QAbstractTextDocumentLayout,
    QColor,
    QFont,
    QPagedPaintDevice,
    QPageLayout,
    QPageSize,
    QPainter,
    QPalette,
    QPdfWriter,
    QTextDocument,
)
from PySide6.QtWidgets import QApplication, QWidget

from epq_desktop.gui.background.solving import Result
from epq_desktop.gui.charts.base import Chart
from epq_desktop.gui.charts.stock_chart import StockChart
from epq_desktop.gui.charts.trade_off_chart import TradeOffChart
from epq_desktop.gui.charts.wheel_chart import WheelChart
from epq_desktop.gui.documents import exports
from epq_desktop.gui.widgets import in_words
from epq_desktop.inputs.methods import METHODS
from epq_desktop.presentation import plan_tables
from epq_desktop.presentation.assumptions import assumptions
from epq_desktop.presentation.palette import ACCENT
from epq_desktop.presentation.tables import Table

_WIDTH = 700  # of the text, in layout units; the page is scaled to it
_FOOTER = 26
_MOST_PRODUCT_ROWS = 30
_MOST_PRINTED_ROWS = 3000
_STYLE = f"""
h1 {{font-size: 22px; color: {ACCENT}; margin: 0}}
h3 {{font-size: 14px; color: {ACCENT}; margin-top: 16px; margin-bottom: 3px}}
p, li {{margin-top: 2px; margin-bottom: 3px}}
th {{background: {ACCENT}; color: white}}
.faint {{color: #666666}}
"""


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


def _new_document() -> QTextDocument:
    document = QTextDocument()
    font = QFont(QApplication.font())
    font.setPixelSize(11)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    document.setDefaultFont(font)
    document.setUseDesignMetrics(True)
    document.setDefaultStyleSheet(_STYLE)
    document.setDocumentMargin(0)
    return document


def _picture(document: QTextDocument, chart: Chart, height: int, new_page: bool = False) -> str:
    chart.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
    chart.resize(820, height * 820 // _WIDTH)
    chart.show()
    for _ in range(3):  # axes size themselves while painting, and the layout follows
        chart.grab()
        chart.ci.layout.activate()
    name = f"chart{height}"
    document.addResource(QTextDocument.ResourceType.ImageResource, QUrl(name), chart.picture())
    page = ' style="page-break-before: always"' * new_page
    title = escape(chart.name)
    shiboken6.delete(chart)  # now, and not at a collection in the middle of Qt's own work
    return f'<h3{page}>{title}</h3><img src="{name}" width="{_WIDTH - 2}" height="{height}">'


def report_document(result: Result, name: str) -> QTextDocument:
    plan, document = result.plan, _new_document()
    figures = "".join(
        f'<td width="20%" bgcolor="#EAF1F7"><span class="faint">{escape(h.label)}</span><br>'
        f'<b style="font-size: 19px">{h.text}</b><br><span '
        f'class="faint">{escape(h.unit)}</span></td>'
        for h in plan_tables.headlines(plan)
    )
    method = METHODS[plan.method]
    parts = [
        f"<h1>Production plan: {escape(name)}</h1><p "
        f'class="faint">{dt.date.today().isoformat()}</p>',
        f'<p style="font-size: 15px"><b>{escape(plan_tables.decision(plan))}</b></p>',
        f"<p>{escape(f'Method: {method.label}. {method.summary} {plan_tables.proof(plan)}')}</p>",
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
        parts.append(f"<p>{escape(plan_tables.next_unit_of_space(plan, result.curve))}</p>")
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


def tables_document(tables: Sequence[Table]) -> QTextDocument:
    document = _new_document()
    document.setHtml("".join(_table_html(table, _MOST_PRINTED_ROWS) for table in tables))
    document.setMetaInformation(QTextDocument.MetaInformation.DocumentTitle, tables[0].title)
    return document


def _paint_pages(document: QTextDocument, device: QPagedPaintDevice) -> None:
    device.setPageMargins(QMarginsF(16, 15, 16, 12), QPageLayout.Unit.Millimeter)
    scale = device.width() / _WIDTH
    height = device.height() / scale - _FOOTER
    document.setPageSize(QSizeF(_WIDTH, height))
    context = QAbstractTextDocumentLayout.PaintContext()
    context.palette = QPalette(QColor("black"), QColor("white"))  # whatever the window's theme
    context.palette.setColor(QPalette.ColorRole.Text, QColor("#222222"))
    with QPainter(device) as painter:
        painter.scale(scale, scale)
        painter.setFont(document.defaultFont())
        for page in range(document.pageCount()):
            if page:
                device.newPage()
            painter.save()
            painter.translate(0, -page * height)
            context.clip = QRectF(0, page * height, _WIDTH, height)
            painter.setClipRect(context.clip)
            document.documentLayout().draw(painter, context)
            painter.restore()
            painter.setPen(QColor("#666666"))
            footer = f"EPQ Desktop · page {page + 1} of {document.pageCount()}"
            painter.drawText(
                QRectF(0, height, _WIDTH, _FOOTER),
                Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignBottom,
                footer,
            )


def pdf_bytes(document: QTextDocument) -> bytes:
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    writer.setResolution(300)
    writer.setCreator("EPQ Desktop")
    writer.setTitle(document.metaInformation(QTextDocument.MetaInformation.DocumentTitle))
    _paint_pages(document, writer)
    return bytes(buffer.data().data())


def export_pdf(parent: QWidget, document: QTextDocument, name: str) -> None:
    data = pdf_bytes(document)
    exports.export(parent, f"{name}.pdf", lambda _: data)


def print_document(parent: QWidget, document: QTextDocument) -> None:
    from PySide6.QtPrintSupport import QPrintDialog, QPrinter

    printer = QPrinter(QPrinter.PrinterMode.HighResolution)
    if QPrintDialog(printer, parent).exec():
        _paint_pages(document, printer)
