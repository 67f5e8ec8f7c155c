"""An xlsx or xlsm file as rows of cells, read one sheet at a time."""

import contextlib
import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice, repeat
from typing import Any

from openpyxl.cell.text import Text
from openpyxl.reader.excel import ExcelReader
from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS
from openpyxl.xml.functions import iterparse

from epq_desktop.base.errors import EpqError, refusal
from epq_desktop.base.progress import Cancelled, Progress
from epq_desktop.files.file_format import MOST_CELLS, MOST_TEXT_BYTES, MOST_UNZIPPED_BYTES, YEARLY
from epq_desktop.files.grid import Code, Row, YearlyPercent
from epq_desktop.files.reading.size_limits import (
    MOST_LINES,
    too_large,
    too_many_cells,
    too_many_products,
)
from epq_desktop.inputs.cells import BadCell, Cell, Percent

RESAVE = "Open it in a spreadsheet program and save it as an Excel Workbook (.xlsx)."
_MOST_SMALL_PART_BYTES = 30 * 2**20
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")


class _Reader(ExcelReader):
    def read_strings(self) -> None:
        """openpyxl's own version leaves Excel's escapes in, and drops any literal "x005F_"."""
        part = self.package.find(SHARED_STRINGS)  # type: ignore[no-untyped-call]
        if part is None:
            return
        with self.archive.open(part.PartName[1:]) as source:
            for _, node in iterparse(source):
                if node.tag == f"{{{SHEET_MAIN_NS}}}si":
                    plain = len(node) == 1 and node[0].tag.endswith("}t")
                    text = (node[0].text or "") if plain else Text.from_tree(node).content  # type: ignore[union-attr]
                    self.shared_strings.append(_ESCAPE.sub(_unescaped, text))
                    node.clear()


def _unescaped(match: re.Match[str]) -> str:
    code = int(match[1], 16)
    return match[0] if 0xD800 <= code <= 0xDFFF else chr(code)


class Workbook:
    def __init__(self, data: bytes, name: str) -> None:
        self.name, self._data = name, data
        self._books: dict[bool, Any] = {}
        with self._guarded():
            self.archive = zipfile.ZipFile(io.BytesIO(data))
            self._check_package()
            sheets = self._book(formulas=False).worksheets
        self.sheet_names: list[str] = [sheet.title for sheet in sheets]
        self.hidden = {sheet.title for sheet in sheets if sheet.sheet_state != "visible"}

    @contextlib.contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", module="openpyxl")
                yield
        except (EpqError, Cancelled):
            raise
        except Exception as error:  # damaged files fail in openpyxl with every kind of error
            cause = f"The workbook is damaged or unsafe to read ({type(error).__name__})."
            raise refusal(self.name, cause, RESAVE) from error

    def _check_package(self) -> None:
        parts = {part.filename: part.file_size for part in self.archive.infolist()}
        if sum(parts.values()) > MOST_UNZIPPED_BYTES:
            raise too_large(self.name, "Its unzipped size", MOST_UNZIPPED_BYTES)
        for part, size in parts.items():
            most = MOST_TEXT_BYTES if "sharedStrings" in part else _MOST_SMALL_PART_BYTES
            is_loaded_whole = not re.match(
                r"xl/(worksheets/[^/]+$|media|pivot|calcChain|model)", part
            )
            if is_loaded_whole and size > most:
                raise too_large(self.name, f"Its part {part}", most)
        if "content.xml" in parts:
            raise refusal(self.name, "It is an OpenDocument file (.ods).", RESAVE)
        if "xl/workbook.bin" in parts:
            raise refusal(self.name, "It is a binary workbook (.xlsb).", RESAVE)
        if "xl/workbook.xml" not in parts:
            raise refusal(self.name, "It is a zip archive but not a workbook.", RESAVE)
        head = self.archive.read("xl/workbook.xml")
        if b"purl.oclc.org/ooxml" in head:
            raise refusal(self.name, "It is saved as Strict Open XML.", RESAVE)
        # Libraries that cannot calculate store 0 for every formula, and set this flag.
        self._zeros_are_unsure = bool(re.search(rb'fullCalcOnLoad="(1|true)"', head))

    def _book(self, formulas: bool) -> Any:
        if formulas not in self._books:
            reader = _Reader(
                io.BytesIO(self._data), read_only=True, data_only=not formulas, keep_links=False
            )
            reader.read()
            self._books[formulas] = reader.wb
        return self._books[formulas]

    def cells(self, sheet: str, formulas: bool) -> Iterator[Any]:
        """openpyxl's own rows, with either formulas or their values."""
        worksheet = self._book(formulas)[sheet]
        worksheet.reset_dimensions()  # the stated ones may be wrong
        return worksheet.iter_rows()

    def xml_chunks(self, sheet: str) -> Iterator[bytes]:
        """Overlapping a little, so that no tag is split."""
        tail = b""
        with self.archive.open(self._book(formulas=False)[sheet]._worksheet_path) as source:
            while chunk := source.read(2**20):
                yield tail + chunk
                tail = chunk[-5:]

    def has_hidden_rows(self, sheet: str) -> bool:
        hidden = re.compile(rb'<row [^>]*hidden="(?:1|true)"[^>]*(?<!/)>')
        return any(hidden.search(chunk) for chunk in self.xml_chunks(sheet))

    def first_rows(self, sheet: str, count: int) -> list[Row]:
        with self._guarded():
            return [_trimmed(map(_value, row)) for row in islice(self.cells(sheet, False), count)]

    def rows(self, sheet: str, progress: Progress) -> list[Row]:
        place = f"{self.name}, sheet {sheet}"
        with self._guarded():
            filled, has_formulas = 0, False
            for chunk in self.xml_chunks(sheet):  # far quicker than parsing, so refusals are quick
                progress.check()
                has_formulas = has_formulas or bool(_FORMULA.search(chunk))
                filled += sum(
                    b"<v>" in row or b"<is>" in row for row in chunk.split(b"</row>")[:-1]
                )
                if filled > MOST_LINES:
                    raise too_many_products(place)
            formulas = self.cells(sheet, True) if has_formulas else repeat(())
            rows, cells = [], 0
            for values, sources in zip(self.cells(sheet, False), formulas, strict=False):
                row = [_value(cell) for cell in values]
                for at, source in enumerate(sources):
                    if source.data_type == "f" and self._is_uncalculated(values[at]):
                        row[at] = _uncalculated(source.value)
                rows.append(_trimmed(row))
                cells += 1 + max(len(rows[-1]), len(row) // 20)
                if cells > MOST_CELLS:
                    raise too_many_cells(place)
                if not len(rows) % 500:
                    progress.report(min(len(rows) / (filled + 1), 1), f"Reading {sheet}")
            return rows

    def _is_uncalculated(self, cell: Any) -> bool:
        if cell.value is None:
            return bool(cell.data_type != "str")  # a formula may rightly give ""
        return self._zeros_are_unsure and cell.value == 0


def _uncalculated(formula: object) -> BadCell:
    text = formula if isinstance(formula, str) else getattr(formula, "text", None) or "=…"
    remedy = "Open and save the file in a spreadsheet program, so that it is calculated."
    return BadCell(text, f"The formula {text} has no stored result.", remedy)


def _trimmed(cells: Any) -> Row:
    row = list(cells)
    while row and row[-1] is None:
        row.pop()
    return row


def _value(cell: Any) -> Cell:
    value = cell.value
    if value is None:
        return None
    if cell.data_type == "e":
        return BadCell(
            value, f"The cell holds the error {value}.", "Repair its formula, or type a value."
        )
    if isinstance(value, bool | str | dt.date | dt.time | dt.timedelta):
        return value
    kind, width = _format_kind(cell.number_format)
    if kind is Code and value == int(value):
        code = Code(value)
        code.text = f"{int(value):0{width}d}"
        return code
    return kind(float(value))


@lru_cache(maxsize=256)
def _format_kind(number_format: str) -> tuple[Any, int]:
    if "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^\]]*\]', "", number_format):
        return YearlyPercent if YEARLY in number_format.replace("\\", "") else Percent, 0
    return (Code, len(number_format)) if re.fullmatch("00+", number_format) else (float, 0)
