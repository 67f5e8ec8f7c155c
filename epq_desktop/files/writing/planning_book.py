"""Puts a document and its results together as a workbook."""

import contextlib
from collections.abc import Mapping, Sequence

from epq_desktop.base.errors import EpqError
from epq_desktop.base.progress import Progress
from epq_desktop.files.file_format import (
    ABOUT,
    PRODUCTS,
    SETTINGS_SHEET,
    Manifest,
    scenario_settings_sheet,
)
from epq_desktop.files.writing.book import TITLE, Book
from epq_desktop.files.writing.input_sheets import write_input_tables, write_settings
from epq_desktop.files.writing.result_sheets import write_tables
from epq_desktop.files.writing.what_if import MOST_WHAT_IF_PRODUCTS, WhatIfSheet
from epq_desktop.inputs.document import Document, Inputs
from epq_desktop.inputs.settings import read_settings
from epq_desktop.model.plan import Plan
from epq_desktop.optimize.solver import Solution, Solver
from epq_desktop.presentation import plan_tables
from epq_desktop.presentation.parts import PARTS
from epq_desktop.presentation.tables import Table, message
from epq_desktop.version import __version__

MOST_ANALYSED_PRODUCTS = 200
Sheets = Mapping[str, Sequence[Table]]


def result_sheets(plan: Plan, solution: Solution, progress: Progress) -> Sheets:
    problem = plan.problem
    count = len(problem.products)
    notes = list(dict.fromkeys([*problem.warnings, *plan.warnings]))
    if count > MOST_ANALYSED_PRODUCTS:
        notes.append(
            f"Above {MOST_ANALYSED_PRODUCTS} products the workbook leaves out savings, cycles "
            "and sensitivity, to save quickly."
        )
    if count > MOST_WHAT_IF_PRODUCTS:
        notes.append(
            f"Above {MOST_WHAT_IF_PRODUCTS:,} products it also leaves out the What-if, "
            "trade-off and schedule sheets."
        )
    if count <= MOST_ANALYSED_PRODUCTS:
        with contextlib.suppress(EpqError):  # the comparison then has the one method
            solution = Solver().with_all_methods(solution, progress)
    sheets: dict[str, list[Table]] = {
        "Summary": [
            plan_tables.summary_table(plan),
            *(message("warning", "Note", n) for n in notes),
        ],
        "Plan": [plan_tables.product_table(plan)],
        "Costs": [plan_tables.cost_table(plan)],
        "Limits": [plan_tables.limit_table(plan)],
        "Methods": [plan_tables.method_table(solution, plan.method)],
    }
    if plan.is_wheel:
        sheets["Wheel"] = [plan_tables.period_table(plan)]
    for name, part in PARTS.items():
        most = MOST_ANALYSED_PRODUCTS if part.solves_often else MOST_WHAT_IF_PRODUCTS
        if count <= most and (name != "scenarios" or problem.document.scenarios):
            try:
                sheets[part.sheet] = part.tables(plan, progress)
            except EpqError as error:  # an analysis must never stand between the planner and saving
                sheets[part.sheet] = [message(name, part.sheet, str(error))]
    return sheets


def build_workbook(
    document: Document | None, results: Sheets, plan: Plan | None, progress: Progress
) -> bytes:
    """Any document can be written, finished or not. `plan` adds the What-if sheet."""
    book, manifest = Book(), Manifest()
    for name, tables in results.items():
        write_tables(book, name, tables, progress)
    if document is not None:
        inputs = _with_named_units(document.inputs)
        if plan and inputs.row_count <= MOST_WHAT_IF_PRODUCTS:
            WhatIfSheet(book, plan, inputs).write(progress)
        manifest.tables |= write_input_tables(book, PRODUCTS, inputs, progress)
        write_settings(book, SETTINGS_SHEET, inputs)
        for number, scenario in enumerate(document.scenarios, 1):
            name, variant = f"Scenario {number}", _with_named_units(scenario.inputs)
            manifest.tables |= write_input_tables(book, name, variant, progress, scenario.name)
            write_settings(book, scenario_settings_sheet(name), variant)
    manifest.digests = {sheet.name: str(sheet.digest) for sheet in book.sheets}
    manifest.emphasised = {sheet.name: sheet.emphasised for sheet in book.sheets}
    manifest.charts = len(book.xlsx.charts)
    _write_about(book, manifest)
    progress.report(1, "Packing the workbook")
    return book.finish()


def _with_named_units(inputs: Inputs) -> Inputs:
    settings, faults = read_settings(inputs.settings)
    if any(fault.setting == "time_unit" for fault in faults):
        return inputs
    return inputs.with_named_units(settings.time_unit)


def _write_about(book: Book, manifest: Manifest) -> None:
    sheet = book.add_sheet(ABOUT)
    sheet.xlsx.set_column(0, 3, 24)
    sheet.put(0, 0, f"Written by EPQ Desktop {__version__}", TITLE)
    sheet.put(1, 0, "Edit the input sheets freely. Leave this one as it is.")
    for row, cells in enumerate(manifest.rows(), 3):
        for column, cell in enumerate(cells):
            sheet.put(row, column, cell, {"align": "left", "font_color": "#555555"})
