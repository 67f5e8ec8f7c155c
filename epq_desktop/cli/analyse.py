"""`epq analyse`."""

import argparse
from typing import Any

from epq_desktop.analysis import sensitivity
from epq_desktop.base.errors import refusal
from epq_desktop.base.progress import Progress
from epq_desktop.cli.output import print_json, print_tables
from epq_desktop.cli.problem_options import add_problem_options, say_warnings, solve_chosen_method
from epq_desktop.presentation.parts import PARTS, SWEEP_SPAN


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "analyse", aliases=["analyze"], help="why, what if, and the dated schedule"
    )
    add_problem_options(parser)
    parser.add_argument(
        "--part", action="append", default=[], choices=PARTS, help="default: all of them"
    )
    parser.add_argument("--sweep", metavar="NAME", help="vary one field or limit by up to 30%%")
    parser.add_argument("--product", help="sweep the field for this product only")
    parser.add_argument("--json", action="store_true", help="print JSON instead of tables")
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    if options.product and not options.sweep:
        raise refusal("--product", "It applies only to a sweep.", "Add --sweep NAME.")
    solution, progress = solve_chosen_method(options), Progress()
    plan, tables = solution.plan(), []
    for part in options.part or ([] if options.sweep else PARTS):
        tables += PARTS[part].tables(plan, progress)
    if options.sweep:
        varied = sensitivity.named_input(plan.problem, options.sweep, options.product)
        tables.append(
            sensitivity.sweep_table(plan, sensitivity.sweep(plan, varied, SWEEP_SPAN, progress))
        )
    if options.json:
        print_json({"warnings": solution.warnings, "tables": [table.to_dict() for table in tables]})
    else:
        say_warnings(solution)
        print_tables(tables)
