"""Finds what an existing file holds that saving over it would lose."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from epq_desktop.base.errors import InputError, list_names
from epq_desktop.base.progress import Progress
from epq_desktop.files.file_format import ABOUT, Manifest
from epq_desktop.files.reading.choices import Choices
from epq_desktop.files.reading.reader import read_bytes, read_manifest, read_workbook
from epq_desktop.files.reading.workbook import Workbook
from epq_desktop.files.writing.fingerprint import SheetDigest, package_seal
from epq_desktop.inputs.document import Document

_PLAIN_PART = re.compile(
    r"\[Content_Types\]\.xml|.*\.rels|.*/|docProps/.*|xl/(workbook|styles|sharedStrings|calcChain)\.xml"
    r"|xl/(theme|worksheets|charts|printerSettings)/.*|xl/drawings/drawing\d+\.xml"
)
_PART_WORDS = {
    "omments|vmlDrawing|persons": "comments",
    "media": "pictures",
    "vbaProject": "macros",
    "pivot": "pivot tables",
    "tables": "Excel tables",
}


def what_would_be_lost(
    path: Path, known: Sequence[Document | None] | None, progress: Progress
) -> str | None:
    """A phrase, or None if the file may be replaced.

    Inputs edited in a spreadsheet program are safe if they are among the `known` documents.
    With `known` None, the new workbook holds no inputs at all.
    """
    try:
        data = read_bytes(path)
        if not data:
            return None
        book = Workbook(data, path.name)
        manifest = read_manifest(book)
        if manifest is None:
            return "content that EPQ Desktop did not write"
        if known is None and manifest.tables:
            return "products and settings"
        if book.archive.comment == package_seal(book.archive):
            return None
        if added := _added_objects(book, manifest) or _changed_sheets(book, manifest, progress):
            return added
        if not manifest.tables:
            return None
        reading = read_workbook(book, Choices(), progress)
    except InputError:
        return "content that this version of EPQ Desktop cannot read"
    if any(guess.startswith("Skipped") for guess in reading.remarks.guesses):
        return "rows that are not products"
    if reading.document not in (known or ()):
        return "inputs that were changed since and have not been loaded"
    return None


def _added_objects(book: Workbook, manifest: Manifest) -> str | None:
    parts = book.archive.namelist()
    for part in parts:
        if not _PLAIN_PART.fullmatch(part):
            return next(
                (w for key, w in _PART_WORDS.items() if re.search(key, part)), "added objects"
            )
        if part.startswith("xl/drawings/d") and re.search(
            rb"<(\w+:)?(sp|cxnSp|pic)[ >]", book.archive.read(part)
        ):
            return "text boxes or shapes"
    if (
        sum(bool(re.fullmatch(r"xl/charts/chart[^/]*\.xml", part)) for part in parts)
        > manifest.charts
    ):
        return "added charts"
    if re.search(rb'<definedName [^>]*?name="(?!_xlnm\.)', book.archive.read("xl/workbook.xml")):
        return "named ranges"
    if added := [name for name in book.sheet_names if name not in (*manifest.digests, ABOUT)]:
        return f"the added sheet{'s' * (len(added) > 1)} {list_names(added)}"
    return None


def _changed_sheets(book: Workbook, manifest: Manifest, progress: Progress) -> str | None:
    if sum(map(len, book.rows(ABOUT, progress))) > 2 + sum(map(len, manifest.rows())):
        return f"your own entries on the sheet {ABOUT}"
    for name in (name for name in book.sheet_names if name != ABOUT):
        is_table = name in manifest.tables
        is_input = is_table or name.lower().endswith("settings")
        marks = b"<hyperlink |<conditionalFormatting" if is_input else b"<hyperlink "
        if any(re.search(marks, chunk) for chunk in book.xml_chunks(name)):
            return f"links or highlighting on the sheet {name}"
        digest = SheetDigest()
        for row, cells in enumerate(book.cells(name, formulas=True)):
            progress.check()
            for column, cell in enumerate(cells):
                if is_input and cell.data_type == "f":
                    return f"formulas on the sheet {name}"
                if is_input and row and _is_highlighted(cell):
                    return f"highlighted cells on the sheet {name}"
                if cell.value is not None and not is_table and (column > 1 or not is_input):
                    digest.add(row, column, cell.value, cell.data_type == "f")
        if str(digest) != manifest.digests[name]:
            return f"your own entries on the sheet {name}"
    return None


def _is_highlighted(cell: Any) -> bool:
    if not getattr(cell, "has_style", False):
        return False
    return bool(cell.fill.fill_type or cell.font.b or cell.font.i or cell.font.strike)
