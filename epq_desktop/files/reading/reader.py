"""Reads any supported file, or pasted text, into a document."""

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from epq_desktop.base.errors import InputError, list_names, refusal
from epq_desktop.base.progress import Progress
from epq_desktop.files.file_format import (
    ABOUT,
    MOST_FILE_BYTES,
    PRODUCTS,
    Manifest,
    TableRecord,
    scenario_settings_sheet,
)
from epq_desktop.files.reading.choices import Choices, PreviewColumn, Reading, Remarks
from epq_desktop.files.reading.delimited import decode, split_rows
from epq_desktop.files.reading.locate import SEARCHED_LINES, find_headings
from epq_desktop.files.reading.settings_sheet import note_stray_settings, read_settings_sheet
from epq_desktop.files.reading.size_limits import too_large
from epq_desktop.files.reading.table import Source, TableReader
from epq_desktop.inputs.cells import Cell
from epq_desktop.inputs.document import Document, Inputs, Scenario
from epq_desktop.inputs.fields import FIELDS, Kind
from epq_desktop.inputs.settings import read_settings
from epq_desktop.model.problem import Problem, build_problem

if TYPE_CHECKING:
    import pandas as pd

    from epq_desktop.files.reading.workbook import Workbook

_OLE_SIGNATURE = b"\xd0\xcf\x11\xe0"
_SETTINGS_NAMES = ("settings", "setting")


def load(source: "str | os.PathLike[str] | pd.DataFrame") -> Problem:
    """Read and check a workbook, a CSV or TSV file, or a pandas table with a row per product.

    Raises `InputError` with every fault.
    """
    if isinstance(source, str | os.PathLike):
        return problem_of(read_file(Path(source), Choices(), Progress()))
    from epq_desktop.files.reading.frames import frame_rows

    remarks = Remarks()
    inputs, columns = _read_inputs(
        Source(frame_rows(source)), {}, {}, Choices(), remarks, Progress()
    )
    return problem_of(Reading(Document(inputs), remarks, columns))


def problem_of(reading: Reading, inputs: Inputs | None = None) -> Problem:
    """`inputs` replaces the file's own, for a scenario or changed settings."""
    questions = reading.remarks.questions
    document = replace(reading.document, inputs=inputs or reading.document.inputs)
    try:
        problem = build_problem(document, tuple(reading.remarks.guesses))
    except InputError as error:
        raise InputError([*questions, *error.faults], reading.remarks.guesses) from None
    if questions:
        raise InputError(questions, reading.remarks.guesses)
    return replace(problem, as_read=reading.document)


def read_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size > MOST_FILE_BYTES:
            raise too_large(path.name, "The file", MOST_FILE_BYTES)
        with path.open("rb") as file:
            data = file.read(MOST_FILE_BYTES + 1)
    except OSError as error:
        remedy = "Check the name, and that no other program has it locked."
        raise refusal(str(path), f"It cannot be read ({error.strerror}).", remedy) from None
    if len(data) > MOST_FILE_BYTES:  # a pipe has no size
        raise too_large(path.name, "The file", MOST_FILE_BYTES)
    return data


def read_file(path: Path, choices: Choices, progress: Progress) -> Reading:
    """Bad cells stay in the document; only a file with no readable table raises."""
    progress.report(0, f"Reading {path.name}")
    data = read_bytes(path)
    if data.startswith(b"PK\x03\x04"):
        from epq_desktop.files.reading.workbook import Workbook

        return read_workbook(Workbook(data, path.name), choices, progress)
    if data.startswith(_OLE_SIGNATURE):
        if "EncryptedPackage".encode("utf-16-le") in data:
            remedy = "Open it in Excel, remove the password and save it as .xlsx."
            raise refusal(path.name, "It is encrypted with a password.", remedy)
        remedy = "Open it in Excel, remove any password and save it as an Excel Workbook (.xlsx)."
        raise refusal(path.name, "It is an old Excel file (.xls), or encrypted.", remedy)
    text, guessed = decode(data, path.name, choices.encoding)
    if text.lstrip()[:5].lower() in ("<?xml", "<html", "<!doc", "<tabl", "%pdf-"):
        raise refusal(path.name, "It is a web page, XML or PDF.", "Save the table as .xlsx or CSV.")
    reading = read_text(text, path.name, choices, progress)
    if guessed:
        how = "its stray bytes show as \ufffd" if guessed == "utf-8" else f"was read as {guessed}"
        reading.remarks.guesses.append(
            f"The text is not valid UTF-8 and {how}. If names look wrong, choose another "
            "encoding (--encoding)."
        )
    return replace(reading, guessed_encoding=guessed)


def read_text(
    text: str, name: str, choices: Choices, progress: Progress, usual_mark: str | None = None
) -> Reading:
    rows, separator = split_rows(text, name)
    if not any(rows):
        raise refusal(name, "It is empty.", "Put the products in it, one per row, under headings.")
    source = Source(rows, "", separator, "." if separator == "," else usual_mark)
    remarks = Remarks()
    inputs, columns = _read_inputs(source, {}, {}, choices, remarks, progress)
    return Reading(Document(inputs), remarks, columns)


def read_manifest(book: "Workbook") -> Manifest | None:
    if ABOUT not in book.sheet_names:
        return None
    return Manifest.from_rows(book.rows(ABOUT, Progress()), book.name)


def read_workbook(book: "Workbook", choices: Choices, progress: Progress) -> Reading:
    remarks, manifest = Remarks(), read_manifest(book)
    records = manifest.tables if manifest else {}
    settings_sheet = next(
        (s for s in book.sheet_names if s.strip().lower() in _SETTINGS_NAMES), None
    )
    candidates = [
        sheet for sheet in book.sheet_names if sheet != settings_sheet
    ] or book.sheet_names
    sheet = choices.sheet or (
        PRODUCTS
        if manifest and PRODUCTS in candidates
        else _find_sheet(book, candidates, choices, remarks)
    )
    if sheet not in book.sheet_names:
        cause = f"There is no sheet “{sheet}”."
        raise refusal(book.name, cause, f"Choose one of {list_names(book.sheet_names)}.")

    def inputs_of(
        products: str, settings: str | None, record: TableRecord | None, told: Choices
    ) -> tuple[Inputs, list[PreviewColumn]]:
        rows = book.rows(settings, progress) if settings in book.sheet_names and settings else []
        values, places = read_settings_sheet(rows, settings or "", choices.decimal)
        source = Source(book.rows(products, progress), products, record=record)
        return _read_inputs(source, values, places, told, remarks, progress)

    inputs, columns = inputs_of(sheet, settings_sheet, records.get(sheet), choices)
    for other in () if settings_sheet else (name for name in candidates if name != sheet):
        note_stray_settings(
            book.first_rows(other, SEARCHED_LINES), f"on the sheet {other}", remarks
        )
    if book.has_hidden_rows(sheet):
        remarks.guesses.append(f"The sheet {sheet} has hidden or filtered rows; they are read too.")
    scenarios = []
    for name, record in records.items():
        if record.scenario is not None and name in book.sheet_names:
            variant, _ = inputs_of(name, scenario_settings_sheet(name), record, Choices())
            scenarios.append(Scenario(record.scenario, variant))
        elif record.scenario is not None:
            remarks.guesses.append(
                f"The scenario “{record.scenario}” is left out: its sheet “{name}” is gone."
            )
    document = Document(inputs, tuple(scenarios))
    return Reading(document, remarks, columns, sheet, tuple(candidates), is_ours=bool(manifest))


def _find_sheet(book: "Workbook", sheets: list[str], choices: Choices, remarks: Remarks) -> str:
    if not sheets:
        raise refusal(book.name, "It has no worksheet.", "Put the products on one.")
    found = {s: find_headings(book.first_rows(s, SEARCHED_LINES), choices.meanings) for s in sheets}
    complete = [sheet for sheet in sheets if found[sheet].is_complete]
    if not complete:
        return max(sheets, key=lambda sheet: len(found[sheet].fields))
    likely = [sheet for sheet in complete if sheet not in book.hidden] or complete
    likely = [sheet for sheet in likely if sheet.strip().lower() == PRODUCTS.lower()] or likely
    if len(likely) > 1:
        cause = f"The sheets {list_names(likely)} each hold a product table."
        remarks.ask(book.name, cause, "Choose one (--sheet), or name it Products.")
    elif len(complete) > 1:
        remarks.guesses.append(f"Read the sheet {likely[0]}; other sheets hold product tables too.")
    return likely[0]


def _read_inputs(
    source: Source,
    values: dict[str, Cell],
    places: dict[str, str],
    choices: Choices,
    remarks: Remarks,
    progress: Progress,
) -> tuple[Inputs, list[PreviewColumn]]:
    given = Inputs((), values).with_settings(choices.settings).settings
    settings = read_settings(given)[0]
    table = TableReader(source, choices, settings, remarks)
    inputs = table.inputs(progress)
    inputs = replace(inputs, settings=values, origin=replace(inputs.origin, setting_places=places))
    short_rates = [
        column.name
        for column in inputs.columns
        if column.unit in ("second", "minute", "hour", "day") and column.unit != settings.time_unit
        if FIELDS[column.name].kind is Kind.RATE
    ]
    if short_rates and not source.record and not {"hours_per_day", "days_per_year"} & set(given):
        remarks.guesses.append(
            f"Converted {list_names(short_rates)} as if the machine ran 24 hours a day, 365 days "
            "a year. If it does not, set hours_per_day, days_per_week and days_per_year."
        )
    return inputs, table.preview()
