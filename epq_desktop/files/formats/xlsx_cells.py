"""Scans a worksheet's XML for what calamine leaves out, and for its size.

Patterns over the bytes are some twenty times quicker than a parser in Python. They need one
spelling, which `plain_chunks` gives to the few files that have another.
"""

import codecs
import html
import re
from collections.abc import Iterator, Mapping
from functools import partial
from typing import IO

from epq_desktop.files.formats.marks import Marks, column_index, span_of
from epq_desktop.files.formats.number_formats import NumberFormat
from epq_desktop.files.formats.package import refuse_entities
from epq_desktop.inputs.document import cell_address

_CHUNK_BYTES, _FIRST_ROWS_BYTES = 2**20, 2**15
_LAST_ROW = 2**20
_ROOT_PREFIX = re.compile(rb"<(\w+:)worksheet\b")
_TAG = re.compile(rb"<(row|c)(\s[^>]*?)?(/?)>")
_ATTRIBUTE = re.compile(rb"""([\w:]+)\s*=\s*(?:"([^"]*)"|'([^']*)')""")
_ODD_TAG = re.compile(
    rb'<(?:c(?! r="[A-Z]{1,3}\d{1,7}"(?: s="\d+"|(?: t="\w+")?/?>))[\s>/]|row(?! r="\d)[\s>/])'
)
_CELL = rb'<c r="([A-Z]+)(\d+)"'
_COLUMN = re.compile(rb'<c r="([A-Z]+)')
_ERROR = re.compile(_CELL + rb'[^>]* t="e"[^>]*(?<!/)>(?:(?!</c>).)*?<v>([^<]*)', re.DOTALL)
_FORMULA = re.compile(
    _CELL + rb"([^>]*)>\s*<f\b[^>]*?(?:/>|>([^<]*)</f>)\s*(?:<v\b[^>/]*>([^<]*)|(<is>))?"
)
_FILLED = re.compile(_CELL + rb"([^>]*(?<!/)>.*?</c>)", re.DOTALL)
_HIDDEN = re.compile(rb'<row r="(\d+)"[^>]* hidden="(?:1|true)"')
_MERGED = re.compile(rb"""<mergeCell\s+ref=["']([^"']+)""")


def plain_chunks(source: IO[bytes], first: int | None) -> Iterator[bytes]:
    """Each ends with a row. With `first`, the sheet is closed soon after that many rows."""
    speller, prefix, rest, rows = _Speller(), None, b"", 0
    for block in _utf8_blocks(source, _FIRST_ROWS_BYTES if first else _CHUNK_BYTES):
        if prefix is None:
            prefix = found[1] if (found := _ROOT_PREFIX.search(block)) else b""
        body, end, after = block.rpartition(b"</%srow>" % prefix)
        if not end:
            rest += block
            continue
        chunk, rest = speller.plain(rest + body + end, prefix), after
        yield chunk
        if first and (rows := rows + chunk.count(b"</row>")) >= first:
            yield b"</sheetData></worksheet>"
            return
    yield speller.plain(rest, prefix or b"")


def _utf8_blocks(source: IO[bytes], size: int) -> Iterator[bytes]:
    start, blocks = source.read(size), iter(partial(source.read, size), b"")
    if not start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        yield start
        yield from blocks
        return
    decoder = codecs.getincrementaldecoder("utf-16")()
    yield re.sub(r"<\?xml.*?\?>", "", decoder.decode(start)).encode()
    yield from (decoder.decode(block).encode() for block in blocks)


class _Speller:
    """Gives each row and cell its address, then its style, first and in double quotes."""

    def __init__(self) -> None:
        self._row = self._column = 0

    def plain(self, chunk: bytes, prefix: bytes) -> bytes:
        refuse_entities(chunk)
        if prefix:
            chunk = chunk.replace(b"<" + prefix, b"<").replace(b"</" + prefix, b"</")
        if _ODD_TAG.search(chunk):
            return _TAG.sub(self._respelt, chunk)
        self._row = _last_row(chunk) or self._row
        return chunk

    def _respelt(self, tag: re.Match[bytes]) -> bytes:
        given = {name: one or other for name, one, other in _ATTRIBUTE.findall(tag[2] or b"")}
        address = given.pop(b"r", None)
        if tag[1] == b"row":
            self._row, self._column = int(address or self._row + 1), 0
            first = {b"r": b"%d" % self._row}
        else:
            line, column = span_of(address)[:2] if address else (self._row - 1, self._column)
            self._column = column + 1
            first = {b"r": cell_address(line, column).encode(), b"s": given.pop(b"s", b"") or b"0"}
        attributes = b"".join(b' %s="%s"' % pair for pair in (first | given).items())
        return b"<%s%s%s>" % (tag[1], attributes, tag[3])


def _last_row(chunk: bytes) -> int:
    start = chunk.rfind(b'<row r="')
    return int(chunk[start:].split(b'"', 2)[1]) if start >= 0 else 0


class CellScan:
    """`formats` holds the styles whose number format says something."""

    def __init__(self, formats: Mapping[bytes, NumberFormat], zeros_are_unsure: bool) -> None:
        self._formats, self._zeros_are_unsure = formats, zeros_are_unsure
        self._styled = re.compile(rb'<c r="([A-Z]+)(\d+)" s="(%s)"' % b"|".join(formats))
        self._columns: dict[bytes, int] = {}
        self.marks = Marks()
        self.height = self.width = self.filled_rows = self.filled_cells = 0

    def add(self, chunk: bytes) -> None:
        self._measure(chunk)
        marks, columns = self.marks, self._columns
        if self._formats:
            lines: dict[tuple[bytes, bytes], list[bytes]] = {}
            for letters, number, style in self._styled.findall(chunk):
                lines.setdefault((letters, style), []).append(number)
            for (letters, style), numbers in lines.items():
                place = columns[letters], self._formats[style]
                marks.formatted[place] += [int(number) - 1 for number in numbers]
        if b' t="e"' in chunk:
            for letters, number, text in _ERROR.findall(chunk):
                marks.error(int(number) - 1, columns[letters], text.decode())
        if b"<f" in chunk:
            self._add_formulas(chunk)
        if b" hidden=" in chunk:
            marks.hidden_rows.update(int(number) - 1 for number in _HIDDEN.findall(chunk))
        if b"<mergeCell" in chunk:
            marks.merged += map(span_of, _MERGED.findall(chunk))

    def _measure(self, chunk: bytes) -> None:
        """Up to a bound on where the cells lie. The sheet's stated dimensions may be wrong."""
        self.filled_rows += sum(b"</c>" in row for row in chunk.split(b"</row>"))
        self.filled_cells += chunk.count(b"</c>")
        self.height = max(self.height, _last_row(chunk))
        if _outlier(self.width, self.height).search(chunk):
            self._columns |= {one: column_index(one) for one in set(_COLUMN.findall(chunk))}
            self.height = max(self.height, *map(int, re.findall(rb'<c r="[A-Z]+(\d+)', chunk)))
            self.width = 1 + max(self._columns.values())
            self._columns |= {cell_address(0, at)[:-1].encode(): at for at in range(self.width)}
        if self.height > _LAST_ROW:
            raise ValueError("a row lies outside the sheet")

    def _add_formulas(self, chunk: bytes) -> None:
        for letters, number, attributes, source, value, inline in _FORMULA.findall(chunk):
            line, text = int(number) - 1, html.unescape(source.decode())
            self.marks.formula(line, text)
            if b't="str"' in attributes or inline:  # a formula may rightly give ""
                continue
            if not value or (self._zeros_are_unsure and value in (b"0", b"0.0")):
                self.marks.uncalculated(line, self._columns[letters], text)


def _outlier(width: int, height: int) -> re.Pattern[bytes]:
    """Finds a cell outside that many columns, or far below that many rows."""
    letters = b"|".join(cell_address(0, at)[:-1].encode() for at in range(26, width))
    known = b"[A-%c]|%s" % (ord("A") + min(width, 26) - 1, letters or b"A") if width else b"#"
    digits = b"%d" % height
    below = rb"\d{1,%d}|[0-%c]\d{%d}" % (max(len(digits) - 1, 1), digits[0], len(digits) - 1)
    return re.compile(b'<c r="(?!(?:%s)(?:%s)")' % (known, below))


def filled_cells(chunk: bytes) -> Iterator[tuple[int, int, bytes]]:
    """The row and column of each, and its XML from after the address."""
    for letters, number, rest in _FILLED.findall(chunk):
        yield int(number) - 1, column_index(letters), rest
