"""`epq solve`."""

import argparse
from pathlib import Path
from typing import Any

from epq_desktop.base.errors import refusal
from epq_desktop.base.progress import Progress
from epq_desktop.cli.output import print_json, print_tables, say
from epq_desktop.cli.problem_options import (
    add_problem_options,
    read_problem,
    say_warnings,
    solve_or_explain,
)
from epq_desktop.files.writing.saving import check_workbook_name, save_solution
from epq_desktop.inputs.methods import ALL_METHODS
from epq_desktop.presentation.method_tables import method_table
from epq_desktop.presentation.plan_tables import cost_table, limit_table, product_table
from epq_desktop.presentation.run_tables import detail_tables
from epq_desktop.presentation.summary import summary_table


def register(commands: Any) -> None:
    parser = commands.add_parser("solve", help="find the best plan")
    add_problem_options(parser, "all")
    parser.add_argument("--output", type=Path, metavar="BOOK.xlsx", help="also write a workbook")
    parser.add_argument("--json", action="store_true", help="print JSON instead of tables")
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    if options.output:
        check_workbook_name(options.output)
    problem = read_problem(options)
    if (
        options.scenario
        and options.output
        and options.output.exists()
        and options.output.samefile(options.file)
    ):
        raise refusal(
            "--output", "The scenario would replace the file's own inputs.", "Choose another name."
        )
    chosen = problem.settings.method
    solution = solve_or_explain(
        problem, ALL_METHODS if options.method == "all" else [chosen], options.engine
    )
    plan = solution.plans.get(chosen) or next(iter(solution.plans.values()))
    warnings, written = solution.warnings, None
    if options.output:
        written, why_elsewhere = save_solution(options.output, plan, solution, Progress())
        warnings += filter(None, [why_elsewhere])
        say(why_elsewhere or f"Saved {written}.")
    if options.json:
        plans = [plan.to_dict() for plan in solution.plans.values()]
        output = written and str(written)
        print_json(
            {"seconds": solution.seconds, "warnings": warnings, "output": output, "plans": plans}
        )
        return
    say_warnings(solution)
    tables = [summary_table(plan), product_table(plan), cost_table(plan), limit_table(plan)]
    tables += detail_tables(plan)
    if options.method == "all":
        tables.append(method_table(solution))
    print_tables(tables)
