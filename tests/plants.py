"""Plants with several machines, for the tests and the benchmarks."""

import csv
import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from epq_desktop.inputs.cells import Cell
from epq_desktop.inputs.document import Column, Document, Inputs, TypedTable
from epq_desktop.inputs.fields import Kind
from epq_desktop.inputs.tables import PRODUCTS, TABLES
from epq_desktop.model.problem import Problem, build_problem
from tests.problems import DATA

Columns = Mapping[str, Any]


def _columns(table: str, given: Columns) -> tuple[Column, ...]:
    def cell(name: str, value: Any) -> Cell:
        if value is None or value == "" or value != value:
            return None
        is_text = TABLES[table].fields[name].kind in (Kind.TEXT, Kind.DATE)
        return value if is_text or value == "forbidden" else float(value)

    rows = max(len(values) for values in given.values() if np.ndim(values))
    lists = {n: list(v) if np.ndim(v) else [v] * rows for n, v in given.items()}
    return tuple(Column(n, tuple(cell(n, x) for x in v), table=table) for n, v in lists.items())


def plant_from(products: Columns, **others: Any) -> Problem:
    """Each table is one value, or one list, per field. Other keywords are settings."""
    tables = {
        name: TypedTable(_columns(name, others[name]), name=name)
        for name in TABLES
        if others.get(name)
    }
    settings = {k: v for k, v in others.items() if k not in TABLES and v is not None}
    return build_problem(Document(Inputs(_columns(PRODUCTS, products), settings, tables)))


def expected_of(name: str) -> dict[str, Any]:
    answers: dict[str, Any] = json.loads((DATA / "plants" / name / "expected.json").read_text())
    return answers


def tables_of(name: str) -> dict[str, dict[str, Sequence[Any]]]:
    tables: dict[str, dict[str, Sequence[Any]]] = {}
    for path in (DATA / "plants" / name).glob("*.csv"):
        headings, *rows = csv.reader(path.read_text().splitlines())
        tables[path.stem] = dict(zip(headings, zip(*rows, strict=True), strict=True))
    return tables


def plant_case(name: str, columns: Columns | None = None, **others: Any) -> Problem:
    """One of tests/data/plants, with more product `columns`, tables or settings."""
    tables = tables_of(name)
    products = {**tables.pop(PRODUCTS), **(columns or {})}
    return plant_from(products, **(tables | expected_of(name)["settings"] | others))
