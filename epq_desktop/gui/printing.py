"""Puts a text document on pages, for a printer or a PDF file."""

from collections.abc import Iterator

from PySide6.QtCore import QBuffer, QIODevice, QMarginsF, QRectF, QSizeF, Qt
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
    QTextBlock,
    QTextCursor,
    QTextDocument,
    QTextFormat,
)
from PySide6.QtWidgets import QApplication, QWidget

from epq_desktop.gui import exports
from epq_desktop.presentation.palette import ACCENT

WIDTH = 700  # of the text, in layout units; the page is scaled to it
_FOOTER = 26
_FAINT = "#666666"
_MOST_UNBROKEN_ROWS, _ROWS_WITH_HEADING = 14, 5  # a longer table may go on over the page
_PICTURE = "\ufffc"
_STYLE = f"""
h1 {{font-size: 22px; color: {ACCENT}; margin: 0}}
h3 {{font-size: 14px; color: {ACCENT}; margin-top: 16px; margin-bottom: 3px}}
p, li {{margin-top: 2px; margin-bottom: 3px}}
th {{background: {ACCENT}; color: white}}
.faint {{color: {_FAINT}}}
"""


def new_document() -> QTextDocument:
    document = QTextDocument()
    font = QFont(QApplication.font())
    font.setPixelSize(11)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    document.setDefaultFont(font)
    document.setUseDesignMetrics(True)
    document.setDefaultStyleSheet(_STYLE)
    document.setDocumentMargin(0)
    return document


def _title(document: QTextDocument) -> str:
    return document.metaInformation(QTextDocument.MetaInformation.DocumentTitle)


def _headings(document: QTextDocument) -> Iterator[QTextBlock]:
    block = document.begin()
    while block.isValid():
        if block.blockFormat().headingLevel():
            yield block
        block = block.next()


def _end_of_opening(heading: QTextBlock) -> QTextBlock:
    """The last block that belongs on a heading's page: its table's start, picture or first line."""
    block = end = heading.next()
    while block.isValid() and not block.blockFormat().headingLevel():
        if table := QTextCursor(block).currentTable():
            rows = table.rows() if table.rows() <= _MOST_UNBROKEN_ROWS else _ROWS_WITH_HEADING
            return table.cellAt(rows - 1, 0).lastCursorPosition().block()
        if block.text() == _PICTURE:
            end = block
        block = block.next()
    return end if end.isValid() else heading


def _keep_headings_with_their_text(document: QTextDocument) -> None:
    layout, height = document.documentLayout(), document.pageSize().height()

    def page_of(block: QTextBlock) -> int:
        lines = block.layout()
        last = lines.lineAt(max(lines.lineCount() - 1, 0))
        return int((layout.blockBoundingRect(block).top() + last.rect().center().y()) // height)

    for heading in _headings(document):
        document.pageCount()  # finishes the layout
        if page_of(_end_of_opening(heading)) > page_of(heading):
            style = heading.blockFormat()
            style.setPageBreakPolicy(QTextFormat.PageBreakFlag.PageBreak_AlwaysBefore)
            QTextCursor(heading).setBlockFormat(style)


def _paint_pages(document: QTextDocument, device: QPagedPaintDevice) -> None:
    device.setPageMargins(QMarginsF(16, 15, 16, 12), QPageLayout.Unit.Millimeter)
    scale = device.width() / WIDTH
    height = device.height() / scale - _FOOTER
    document.setPageSize(QSizeF(WIDTH, height))
    _keep_headings_with_their_text(document)
    context = QAbstractTextDocumentLayout.PaintContext()
    context.palette = QPalette(QColor("black"), QColor("white"))  # whatever the window's theme
    context.palette.setColor(QPalette.ColorRole.Text, QColor("#222222"))
    with QPainter(device) as painter:
        painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering)
        painter.scale(scale, scale)
        painter.setFont(document.defaultFont())
        for page in range(document.pageCount()):
            if page:
                device.newPage()
            painter.save()
            painter.translate(0, -page * height)
            context.clip = QRectF(0, page * height, WIDTH, height)
            painter.setClipRect(context.clip)
            document.documentLayout().draw(painter, context)
            painter.restore()
            _paint_footer(painter, document, page, QRectF(0, height, WIDTH, _FOOTER))


def _paint_footer(painter: QPainter, document: QTextDocument, page: int, room: QRectF) -> None:
    align, metrics = Qt.AlignmentFlag, painter.fontMetrics()
    title = metrics.elidedText(_title(document), Qt.TextElideMode.ElideRight, WIDTH * 2 // 3)
    number = f"EPQ Desktop · page {page + 1} of {document.pageCount()}"
    painter.setPen(QColor(_FAINT))
    painter.drawText(room, align.AlignLeft | align.AlignBottom, title)
    painter.drawText(room, align.AlignRight | align.AlignBottom, number)


def pdf_bytes(document: QTextDocument) -> bytes:
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    writer.setResolution(300)
    writer.setCreator("EPQ Desktop")
    writer.setTitle(_title(document))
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
