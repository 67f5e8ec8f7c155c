"""`epq export` and `epq template`."""

import argparse
import locale
from pathlib import Path
from typing import Any

from epq_desktop.base.errors import refusal
from epq_desktop.base.progress import Progress
from epq_desktop.cli.output import say
from epq_desktop.cli.problem_options import add_problem_options, say_warnings, solve_chosen_method
from epq_desktop.files.writing.atomic import write_atomically
from epq_desktop.files.writing.delimited import csv_bytes, table_rows
from epq_desktop.files.writing.saving import save_template
from epq_desktop.optimize.variations import MODEL_FORMATS, exported_model
from epq_desktop.presentation.plan_tables import product_table


def register(commands: Any) -> None:
    parser = commands.add_parser("export", help="write a PDF report, the plan as CSV, or the model")
    add_problem_options(parser)
    parser.add_argument(
        "target", type=Path, metavar="TARGET", help="ends in .pdf, .csv, .gms or .nl"
    )
    parser.set_defaults(run=run)
    parser = commands.add_parser("template", help="write a blank workbook to fill in")
    parser.add_argument("target", type=Path, metavar="BOOK.xlsx")
    parser.set_defaults(run=run_template)


def run(options: argparse.Namespace) -> None:
    target, suffix = options.target, options.target.suffix.lower()
    if suffix not in (".pdf", ".csv", *MODEL_FORMATS):
        raise refusal(str(target), "Its kind is not known.", "End it in .pdf, .csv, .gms or .nl.")
    solution = solve_chosen_method(options)
    if target.exists() and target.samefile(options.file):
        raise refusal(str(target), "That is the input file.", "Choose another name.")
    plan = solution.plan()
    if suffix == ".pdf":
        from epq_desktop.gui.headless import report_without_window

        data = report_without_window(plan, options.file.stem)
    elif suffix == ".csv":
        decimal = options.decimal or _locale_decimal_mark()
        data = csv_bytes(table_rows(product_table(plan), decimal), decimal)
    else:
        data = exported_model(plan, suffix, Progress())
    write_atomically(target, data)
    say_warnings(solution)
    say(f"Saved {target}.")


def _locale_decimal_mark() -> str:
    try:
        locale.setlocale(locale.LC_NUMERIC, "")
        return "," if locale.localeconv()["decimal_point"] == "," else "."
    except locale.Error:
        return "."
    finally:
        locale.setlocale(locale.LC_NUMERIC, "C")


def run_template(options: argparse.Namespace) -> None:
    if options.target.exists():
        raise refusal(str(options.target), "It exists already.", "Choose another name.")
    save_template(options.target)
    say(f"Saved {options.target}.")
