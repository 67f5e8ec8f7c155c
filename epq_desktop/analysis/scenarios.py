"""Named variants of the inputs, side by side."""

from collections.abc import Sequence

from epq_desktop.base.errors import EpqError, InfeasibleError, InputError, refusal
from epq_desktop.base.figures import exact
from epq_desktop.base.progress import Progress
from epq_desktop.inputs.cells import Cell, Percent, cell_text
from epq_desktop.inputs.document import Column, Document, Inputs
from epq_desktop.inputs.fields import FIELDS, Kind
from epq_desktop.inputs.setting_table import SETTINGS
from epq_desktop.inputs.settings import read_settings
from epq_desktop.model.problem import build_problem
from epq_desktop.optimize.solver import Solver
from epq_desktop.presentation.tables import Series, Table, Value, message

MOST_DIFFERENCES = 200


def scenario_inputs(document: Document, name: str) -> Inputs:
    for scenario in document.scenarios:
        if scenario.name == name:
            return scenario.inputs
    known = ", ".join(scenario.name for scenario in document.scenarios) or "none"
    raise refusal("--scenario", f"There is no scenario “{name}”.", f"This file has: {known}.")


def scenario_table(document: Document, progress: Progress) -> Table:
    title = "Scenarios side by side"
    if not document.scenarios:
        return message("scenarios", title, "There are no scenarios yet.")
    variants = [document.inputs, *(scenario.inputs for scenario in document.scenarios)]
    unit = read_settings(document.inputs.settings)[0].time_unit
    labels = ["Result", "Cycle or base period (days)", f"Total cost (per {unit})", "Space cost"]
    labels += ["Machine load", "Fill rate"]
    columns = []
    for done, inputs in enumerate(variants):
        progress.report(done / len(variants), "Solving the scenarios")
        columns.append([*_results(inputs, unit, progress.quiet()), *[None] * 5][: len(labels)])
    marked = set()
    differences = _differences(variants)
    for label, texts in differences[:MOST_DIFFERENCES]:
        marked |= {(len(labels), i + 1) for i, text in enumerate(texts) if text != texts[0]}
        labels.append(label)
        for column, text in zip(columns, texts, strict=True):
            column.append(text)
    names = ["Current", *(scenario.name for scenario in document.scenarios)]
    series = [Series("figure", "Figure or input", labels)] + [
        Series(f"scenario_{i}" if i else "current", name, column, mixed=True)
        for i, (name, column) in enumerate(zip(names, columns, strict=True))
    ]
    note = "Highlighted inputs differ from the current ones."
    if len(differences) > MOST_DIFFERENCES:
        note += f" The first {MOST_DIFFERENCES} of {len(differences):,} differences are shown."
    return Table("scenarios", title, tuple(series), note, frozenset(marked))


def _results(inputs: Inputs, unit: str, progress: Progress) -> list[Value]:
    try:
        problem = build_problem(Document(inputs))
        plan = Solver().solve(problem, [problem.settings.method], "fast", progress).plan()
    except InputError:
        return ["Has bad input"]
    except InfeasibleError:
        return ["No plan"]
    except EpqError:
        return ["Not solved"]
    settings = problem.settings
    return [
        "Solved",
        plan.base_period * settings.per("day"),
        plan.total_cost / settings.per(unit),
        plan.space_cost,
        Percent(plan.machine_load),
        Percent(plan.fill_rate),
    ]


def _shown(cell: Cell, column: Column | None = None) -> str:
    if not isinstance(cell, float):
        return cell_text(cell)
    if column and FIELDS[column.name].kind is Kind.SHARE:
        return exact(cell * 100) + "%"
    if column and column.unit:
        is_time = FIELDS[column.name].kind is Kind.TIME
        return exact(cell) + (f" {column.unit}s" if is_time else f" per {column.unit}")
    return exact(cell)


def _differences(variants: Sequence[Inputs]) -> list[tuple[str, list[str]]]:
    """Products are matched by name, so sorting the table makes no difference."""
    found = []
    for name, setting in SETTINGS.items():
        texts = [_shown(inputs.settings.get(name)) or setting.default for inputs in variants]
        if len(set(texts)) > 1:
            found.append((setting.label, texts))
    rows = [{name: row for row, name in enumerate(inputs.names)} for inputs in variants]
    columns = {name: [inputs.column(name) for inputs in variants] for name in list(FIELDS)[1:]}
    for product in dict.fromkeys(name for inputs in variants for name in inputs.names):
        present = [product in by_name for by_name in rows]
        if not all(present):
            found.append((product, ["made" if there else "not made" for there in present]))
        for name, versions in columns.items():
            cells = [
                (column.cells[by_name[product]], column) if column and there else (None, None)
                for column, by_name, there in zip(versions, rows, present, strict=True)
            ]
            distinct = {
                (cell, column.unit) if column and cell is not None else None
                for (cell, column), there in zip(cells, present, strict=True)
                if there
            }
            if len(distinct) > 1:
                texts = [_shown(*cell) or "blank" for cell in cells]
                found.append((f"{FIELDS[name].label} of {product}", texts))
    return found
