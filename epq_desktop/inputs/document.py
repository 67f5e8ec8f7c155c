"""The planner's inputs as typed: possibly unfinished or wrong, and never lost."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

from epq_desktop.inputs.cells import Cell, cell_text
from epq_desktop.inputs.fields import FIELDS, Field
from epq_desktop.inputs.tables import PRODUCTS, TABLES, TableKind


@dataclass(frozen=True)
class Column:
    """A model field, or (with `own`) one of the planner's own columns under its heading.

    `unit` is the time unit that the cells are in; None means the problem's `time_unit`.
    Keeping it lets "2 hours" stay two hours when the calendar changes.
    """

    name: str
    cells: tuple[Cell, ...]
    unit: str | None = None
    own: bool = False
    table: str = PRODUCTS

    @property
    def field(self) -> Field:
        return TABLES[self.table].fields[self.name]

    @property
    def unit_text(self) -> str:
        if self.own:
            return ""
        described = self.field
        if described.has_time:
            return described.unit_text(self.unit) if self.unit else ""
        return f"{described.unit} per {self.unit}" if self.unit else described.unit

    @property
    def label(self) -> str:
        return self.name if self.own else self.field.label


def cell_address(row: int, column: int) -> str:
    """A spreadsheet address from zero-based indices.

    >>> cell_address(2, 1), cell_address(0, 26)
    ('B3', 'AA1')
    """
    letters = ""
    column += 1
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row + 1}"


@dataclass(frozen=True)
class Origin:
    """Where in a file each input stood, so that messages can name the cell."""

    sheet: str = ""
    sideways: bool = False
    product_lines: tuple[int, ...] = ()
    field_lines: Mapping[str, int] = field(default_factory=dict)
    setting_places: Mapping[str, str] = field(default_factory=dict)

    def locate(self, product_line: int, field_line: int) -> str:
        line, across = (field_line, product_line) if self.sideways else (product_line, field_line)
        return (f"{self.sheet}!" if self.sheet else "") + cell_address(line, across)


@dataclass(frozen=True)
class TypedTable:
    """One of `TABLES`, as typed. Edits return a new object and share the rest."""

    columns: tuple[Column, ...] = ()
    name: str = field(default=PRODUCTS, kw_only=True)
    origin: Origin = field(default=Origin(), compare=False, kw_only=True)

    @property
    def kind(self) -> TableKind:
        return TABLES[self.name]

    @property
    def row_count(self) -> int:
        return len(self.columns[0].cells) if self.columns else 0

    def column(self, name: str) -> Column | None:
        return next((c for c in self.columns if c.name == name and not c.own), None)

    def address(self, row: int, name: str) -> str:
        origin = self.origin
        if origin.product_lines and name in origin.field_lines:
            return origin.locate(origin.product_lines[row], origin.field_lines[name])
        return f"Row {row + 1}"

    def place(self, row: int, name: str) -> str:
        return f"{self.address(row, name)} ({self.kind.label}: {self.kind.fields[name].label})"

    def with_named_units(self, time_unit: str) -> Self:
        """Spell out the unit of each column that relied on the problem's."""
        columns = (
            replace(c, unit=time_unit) if not (c.own or c.unit) and c.field.has_time else c
            for c in self.columns
        )
        return replace(self, columns=tuple(columns))

    def with_columns(self, columns: Iterable[Column]) -> Self:
        return replace(self, columns=tuple(columns), origin=Origin())

    def with_cells(self, changes: Mapping[int, Mapping[int, Cell]]) -> Self:
        """Apply `{column index: {row: cell}}`."""
        columns = list(self.columns)
        for index, by_row in changes.items():
            cells = list(columns[index].cells)
            for row, cell in by_row.items():
                cells[row] = cell
            columns[index] = replace(columns[index], cells=tuple(cells))
        return self.with_columns(columns)

    def with_rows(self, rows: Sequence[int | None]) -> Self:
        """Pick, repeat or reorder rows; None makes a blank one."""
        return self.with_columns(
            replace(c, cells=tuple(None if row is None else c.cells[row] for row in rows))
            for c in self.columns
        )


@dataclass(frozen=True)
class Inputs(TypedTable):
    """The product table, with the settings and the other tables that go with it."""

    settings: Mapping[str, Cell] = field(default_factory=dict)
    tables: Mapping[str, TypedTable] = field(default_factory=dict)

    @cached_property
    def names(self) -> tuple[str, ...]:
        column = self.column("product")
        if column is None:
            return tuple(str(row + 1) for row in range(self.row_count))
        return tuple(cell if isinstance(cell, str) else cell_text(cell) for cell in column.cells)

    def place(self, row: int, name: str) -> str:
        label = FIELDS[name].label
        if name != "product" and self.names[row]:
            label += f" of {self.names[row]}"
        return f"{self.address(row, name)} ({label})"

    def with_settings(self, changes: Mapping[str, Cell]) -> "Inputs":
        """None restores a default. The two caps are alternatives, so one replaces the other."""
        settings = dict(self.settings)
        for cap, other in (("space_cap", "cost_cap"), ("cost_cap", "space_cap")):
            if changes.get(cap) is not None:
                settings.pop(other, None)
        settings.update(changes)
        places = {k: v for k, v in self.origin.setting_places.items() if k not in changes}
        return replace(
            self,
            settings={name: value for name, value in settings.items() if value is not None},
            origin=replace(self.origin, setting_places=places),
        )

    def table(self, name: str) -> TypedTable:
        """One that the planner has not given is empty."""
        return self if name == PRODUCTS else self.tables.get(name, TypedTable(name=name))

    def with_table(self, table: TypedTable) -> "Inputs":
        """A table without columns is removed."""
        if table.name == PRODUCTS:
            return replace(self, columns=table.columns, origin=table.origin)
        tables = {**self.tables, table.name: table}
        return replace(self, tables={name: one for name, one in tables.items() if one.columns})


@dataclass(frozen=True)
class Scenario:
    name: str
    inputs: Inputs


@dataclass(frozen=True)
class Document:
    """All the inputs that one workbook holds."""

    inputs: Inputs
    scenarios: tuple[Scenario, ...] = ()


def blank_column(name: str, rows: int, time_unit: str) -> Column:
    """In the unit that planners think of the field in."""
    unit = {"setup_time": "hour", "max_interval": "day", "shelf_life": "day"}.get(name, time_unit)
    return Column(name, (None,) * rows, unit if FIELDS[name].has_time else None)


def blank_document(names: Sequence[str], rows: int) -> Document:
    return Document(Inputs(tuple(blank_column(name, rows, "year") for name in names)))
