"""The options that say which problem to solve, shared by the commands."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from epq_desktop.analysis.diagnosis import diagnose
from epq_desktop.analysis.scenarios import scenario_inputs
from epq_desktop.base.errors import InfeasibleError, list_names, refusal
from epq_desktop.base.progress import Progress
from epq_desktop.cli.output import say
from epq_desktop.files.reading.choices import NO_UNIT, PERCENT, Choices, Meaning
from epq_desktop.files.reading.heading_units import unit_choices
from epq_desktop.files.reading.reader import problem_of, read_file
from epq_desktop.files.reading.settings_sheet import setting_name, setting_value
from epq_desktop.inputs.cells import Cell
from epq_desktop.inputs.fields import FIELDS
from epq_desktop.inputs.methods import ALL_METHODS
from epq_desktop.inputs.setting_table import SETTINGS
from epq_desktop.inputs.units import UNIT_OF_WORD
from epq_desktop.model.problem import Problem
from epq_desktop.optimize.solver import ENGINES, Solution, Solver


def add_engine_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--engine", choices=ENGINES, default="fast", help="default: fast")


def add_problem_options(parser: argparse.ArgumentParser, *more_methods: str) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="an xlsx, xlsm, CSV or TSV file")
    methods = (*ALL_METHODS, *more_methods)
    parser.add_argument("--method", choices=methods, metavar="KEY", help=", ".join(methods))
    add_engine_option(parser)
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="override a setting; an empty value restores its default",
    )
    parser.add_argument("--scenario", metavar="NAME", help="solve a scenario kept in the workbook")
    reading = parser.add_argument_group("reading the file")
    reading.add_argument(
        "--map",
        action="append",
        default=[],
        metavar="HEADING=FIELD[:UNIT]",
        help="say what a column is; with no field it is kept as your own",
    )
    reading.add_argument("--sheet", help="the sheet with the products")
    reading.add_argument(
        "--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark, . or ,"
    )
    reading.add_argument("--encoding", help="a text file's encoding, such as cp1250")


def _settings(options: argparse.Namespace) -> dict[str, Cell]:
    settings: dict[str, Cell] = {}
    for text in options.set:
        label, equals, value = text.partition("=")
        if not equals:
            raise refusal(f"--set {text}", "There is no “=”.", "Write it as --set budget=400000.")
        name, unit = setting_name(label)
        # A point is always a decimal mark here, so that scripts work in every locale.
        typed = setting_value(name, value, options.decimal if "," in value else ".", unit)
        settings[name] = typed if typed is not None or name in SETTINGS else ""
    if options.method in ALL_METHODS:
        settings["method"] = options.method
    return settings


def _meanings(texts: Sequence[str]) -> dict[str, Meaning]:
    meanings = {}
    for text in texts:
        heading, equals, target = text.rpartition("=")
        name, _, word = target.strip().lower().partition(":")
        if not equals or (name and name not in FIELDS):
            remedy = f"Write HEADING=FIELD, with one of {', '.join(FIELDS)}."
            raise refusal(f"--map {text}", "That names no field.", remedy)
        unit = {"percent": PERCENT}.get(word, UNIT_OF_WORD.get(word, word)) or None
        if unit and unit not in (known := unit_choices(FIELDS[name]) if name else (NO_UNIT,)):
            raise refusal(
                f"--map {text}", f"“{word}” is no unit for it.", f"Use {', '.join(known)}."
            )
        meanings[heading.strip()] = Meaning(name or None, unit)
    return meanings


def read_problem(options: argparse.Namespace) -> Problem:
    settings, meanings = _settings(options), _meanings(options.map)
    choices = Choices(options.sheet, meanings, options.decimal, options.encoding, settings)
    reading = read_file(options.file, choices, Progress())
    headings = [column.heading for column in reading.columns]
    for heading in meanings:
        if heading not in headings:
            remedy = f"The headings are {list_names(headings, 40)}."
            raise refusal("--map", f"No column is headed “{heading}”.", remedy)
    inputs = reading.document.inputs
    if options.scenario:
        inputs = scenario_inputs(reading.document, options.scenario)
    return problem_of(reading, inputs.with_settings(settings))


def solve_or_explain(problem: Problem, methods: Sequence[str], engine: str) -> Solution:
    """Raises `InfeasibleError` with the cause and the remedies if no method has a plan."""
    try:
        solution = Solver().solve(problem, methods, engine)
        if not solution.plans:
            solution.plan(methods[0])
    except InfeasibleError as error:
        say(*(f"Note: {note}" for note in problem.warnings))
        diagnosis = diagnose(problem, error, Progress())
        lines = list(diagnosis.reasons)
        if diagnosis.remedies:
            lines += ["Each of these gives a plan:", *(f"  {r.text}" for r in diagnosis.remedies)]
        raise InfeasibleError("\n".join(lines)) from error
    return solution


def solve_chosen_method(options: argparse.Namespace) -> Solution:
    problem = read_problem(options)
    return solve_or_explain(problem, [problem.settings.method], options.engine)


def say_warnings(solution: Solution) -> None:
    say(*(f"Note: {warning}" for warning in solution.warnings))
