"""From a sheet's rows to one of the named tables."""

import re
from dataclasses import replace
from itertools import zip_longest

from epq_desktop.base.progress import Progress
from epq_desktop.files.file_format import MOST_CELLS, TableRecord, names_checksum
from epq_desktop.files.grid import Code, Row, cell_at, is_blank, shown_text, transposed
from epq_desktop.files.reading import ragged
from epq_desktop.files.reading.cell_units import CellUnits, unit_columns
from epq_desktop.files.reading.choices import meaning_of
from epq_desktop.files.reading.columns import ColumnPlan
from epq_desktop.files.reading.conventions import Conventions, RawColumn
from epq_desktop.files.reading.data_rows import DataRows, ProductRows
from epq_desktop.files.reading.figure_columns import FigureColumns, bare_numbers
from epq_desktop.files.reading.locate import HeadingLine, find_headings
from epq_desktop.files.reading.numbers import parse_number
from epq_desktop.files.reading.settings_sheet import note_stray_settings
from epq_desktop.files.reading.size_limits import too_many_cells, too_many_rows
from epq_desktop.files.reading.source import Context, Source
from epq_desktop.files.reading.workbook import SheetFacts
from epq_desktop.inputs.cells import BadCell, Cell, Percent
from epq_desktop.inputs.dates import ORDER_REMEDY, day_comes_first, read_dates
from epq_desktop.inputs.document import Column, Origin, TypedTable, cell_address
from epq_desktop.inputs.fields import Kind
from epq_desktop.inputs.tables import PRODUCTS, TABLES

_SAMPLED_ROWS = 200
_SPEAKS_OF_UNITS = re.compile(
    r"(?:figures|quantities|amounts|values|rates|costs|times|all|units)\b.{0,40}"
    r"\b(?:per|in) (?:thousands|000|cases|dozens|kg|tonnes|minutes|hours?|day|week|month)",
    re.IGNORECASE,
)


class TableReader:
    """`read` gives `columns` by position. Some may become own columns before `plan.report`."""

    def __init__(self, source: Source, name: str, context: Context) -> None:
        self.source, self.kind, self.context = source, TABLES[name], context
        self.remarks, self.place = context.remarks, source.sheet or "The table"
        found = self.found = self._find_headings()
        if found.sideways and len(source.rows) * max(map(len, source.rows)) > MOST_CELLS:
            raise too_many_cells(self.place)
        self.facts = SheetFacts() if found.sideways else source.facts
        self.rows = transposed(source.rows) if found.sideways else self._with_merged_cells()
        self.origin = Origin(source.sheet, found.sideways, heading_line=found.line)
        self._remark_on_layout()
        self.headings = self._headings()
        first_rows = self.rows[found.line + 1 : found.line + 1 + _SAMPLED_ROWS]
        self.plan = ColumnPlan(
            self.kind,
            self.headings,
            context.choices.meanings,
            self._known_own(),
            lambda at: [cell_at(row, at) for row in first_rows],
            self.heading_place,
            self.remarks,
            is_ours=bool(source.record),
        )
        self.lines = self._lines()
        if len(self.lines) > self.kind.most_rows:
            raise too_many_rows(self.place, self.kind)
        self.cells: dict[int, list[Cell]] = {}
        self.columns: dict[int, Column] = {}
        self.currencies: dict[int, set[str]] = {}  # those that the cells' texts show
        self.unit_columns: set[int] = set()

    def heading_place(self, at: int) -> str:
        return self.origin.locate(self.found.line, at)

    def _find_headings(self) -> HeadingLine:
        source, name = self.source, self.kind.name
        found = find_headings(source.rows, self.context.choices.meanings, name, source.facts.merged)
        if not source.record:
            return found
        is_plain = not (found.sideways or found.stack) and (found.is_complete or name == PRODUCTS)
        stays = is_plain or (found.is_firm and found.first_line > 0)
        return found if stays else HeadingLine(found.fields, False, 0, name)

    def _with_merged_cells(self) -> list[Row]:
        """A cell that is merged down over several rows holds for each of them."""
        rows = self.source.rows
        spans = [s for s in self.facts.merged if s.top > self.found.line and s.left == s.right]
        rows = list(rows) if spans else rows
        for top, at, bottom, _ in spans:
            for line in range(top + 1, min(bottom + 1, len(rows))):
                if not all(map(is_blank, row := rows[line])):
                    padded = [*row, *[None] * (at + 1 - len(row))]
                    rows[line] = [*padded[:at], cell_at(rows[top], at), *padded[at + 1 :]]
        return rows

    def _remark_on_layout(self) -> None:
        found, guesses = self.found, self.remarks.guesses
        if found.sideways:
            guesses.append("The table lies sideways: each column is read as a product.")
        if found.stack and found.stack.stretched:
            guesses.append(
                f"A heading over one column is taken to cover the next: "
                f"“{found.stack.stretched[0]}”."
            )
        above = self.rows[: found.first_line]
        note_stray_settings(above, "above the table", self.remarks)
        texts = (cell for row in above for cell in row if isinstance(cell, str))
        if text := next(filter(_SPEAKS_OF_UNITS.search, texts), None):
            self.remarks.doubts.append(
                f"“{text.strip()}” stands above the table, but units are read only from the "
                "headings. Put it in those that it applies to."
            )

    def _headings(self) -> dict[int, str]:
        if self.found.stack:
            return self.found.stack.headings
        line = self.rows[self.found.line] if self.rows else []
        trim = str if self.source.record else str.strip
        return {at: trim(shown_text(cell)) for at, cell in enumerate(line) if not is_blank(cell)}

    def _known_own(self) -> set[int]:
        """Own columns stay own, even under a heading that names a field."""
        own = set()
        for at, heading in (self.source.record or TableRecord()).own_columns.items():
            same = [other for other, text in self.headings.items() if text == heading]
            own.update([at] if at in same else same[-1:])
        return own

    def _line_name(self, line: int) -> str:
        name = f"column {_letter(line)}" if self.origin.sideways else f"row {line + 1}"
        return f"{name} of {self.source.sheet}" if self.source.sheet else name

    def _figure_positions(self) -> list[int]:
        matches = sorted(self.plan.matches.items())
        return [at for at, match in matches if match.field.kind not in (Kind.TEXT, Kind.DATE)]

    def _lines(self) -> list[int]:
        name_at = next(iter(self.plan.positions_of("product")), None)
        if (saved := self._saved_lines(name_at)) is not None:
            return saved
        place = self.rows, range(self.found.first_line, self.found.line + 1), self.facts
        if self.kind.name == PRODUCTS:
            fields = {at: self.plan.matches[at].field for at in self._figure_positions()}
            order = sorted(fields, key=lambda at: "demand" not in fields[at].name)
            required = {at: fields[at].required or fields[at].name == "cycle_time" for at in order}
            rows: DataRows = ProductRows(*place, name_at, required)
        else:
            rows = DataRows(*place)
        lines = rows.lines()
        rows.report(self._line_name, self.remarks)
        return lines

    def _saved_lines(self, name_at: int | None) -> list[int] | None:
        """The rows that were saved are data, however unfinished or oddly named."""
        if not (record := self.source.record):
            return None
        last = min(max(record.blank_rows, default=0), self.kind.most_rows)
        rows = self.rows + [[]] * (last + 1 - len(self.rows))
        lines = [
            line
            for line in range(self.found.line + 1, len(rows))
            if line in record.blank_rows or rows[line].count(None) < len(rows[line])
            if line not in self.facts.totals_rows
        ]
        names = ("" if name_at is None else shown_text(cell_at(rows[n], name_at)) for n in lines)
        if self.kind.name == PRODUCTS and names_checksum(names) != record.names:
            return None
        self.rows = rows
        return lines

    def read(self, progress: Progress) -> None:
        self._check_row_lengths()
        self._gather_cells()
        figures, matches = self._read_figures(progress), self.plan.matches
        dated = [at for at, match in matches.items() if match.field.kind is Kind.DATE]
        day_first = self.context.choices.day_first
        if day_first is None:
            day_first = day_comes_first(cell for at in dated for cell in self.cells[at])
        for at, cells in self.cells.items():
            if at in figures:
                self.columns[at] = figures[at]
            elif at in dated:
                dates = tuple(
                    cells
                    if self.source.record and _are_dates(cells)
                    else read_dates(cells, day_first)
                )
                self.columns[at] = Column(matches[at].field.name, dates, table=self.kind.name)
                if any(isinstance(d, BadCell) and d.remedy == ORDER_REMEDY for d in set(dates)):
                    self.remarks.unsure_of_day_order = True
            elif at in matches or self._holds_unheaded_names(at, cells):
                name = matches[at].field.name if at in matches else "product"
                self.columns[at] = Column(name, self._names(cells), table=self.kind.name)
            elif at in self.headings or not all(map(is_blank, cells)):
                self.make_own(at)

    def make_own(self, at: int) -> None:
        self.plan.matches.pop(at, None)
        heading, cells = self.headings.get(at) or f"Column {_letter(at)}", self.cells[at]
        if not set(map(type, cells)) <= {float, type(None)}:
            cells = list(map(_own_cell, cells))
        self.columns[at] = Column(heading, tuple(cells), own=True, table=self.kind.name)

    def table(self) -> TypedTable:
        lines = {column.key: at for at, column in self.columns.items() if not column.own}
        origin = replace(self.origin, product_lines=tuple(self.lines), field_lines=lines)
        return TypedTable(tuple(self.columns.values()), name=self.kind.name, origin=origin)

    def _gather_cells(self) -> None:
        rows = [self.rows[line] for line in self.lines]
        if max(map(len, rows), default=0) * len(rows) <= MOST_CELLS:
            columns = dict(enumerate(map(list, zip_longest(*rows))))
            used = {at for at, cells in columns.items() if cells.count(None) < len(cells)}
        else:  # stray cells far to the right
            used, columns = {at for r in rows for at, c in enumerate(r) if c is not None}, {}
        used.update(self.headings)
        if len(used) * len(rows) > MOST_CELLS:
            raise too_many_cells(self.place)
        for at in sorted(used):
            self.cells[at] = columns.get(at) or [cell_at(row, at) for row in rows]

    def _read_figures(self, progress: Progress) -> dict[int, Column]:
        choices, settings, remarks, products = self.context
        raw = {}
        for at in self._figure_positions():
            told = meaning_of(self.headings[at], choices.meanings)
            is_told = bool(told and told.unit)
            raw[at] = RawColumn(self.headings[at], self.plan.matches[at], self.cells[at], is_told)
        bare = {at: bare_numbers(column.cells) for at, column in raw.items()}
        free = {
            at: (heading, self.cells[at])
            for at, heading in self.headings.items()
            if at not in self.plan.matches and at not in self.plan.settled
        }
        beside = unit_columns(free, raw, self.kind.name)
        self.unit_columns = set(beside.values())
        row_units = {
            at: CellUnits(column, self.cells[beside[at]] if at in beside else None)
            for at, column in raw.items()
            if column.match.unit is not None and not self.source.record
            if at in beside or (not bare[at] and CellUnits.may_be_in(column))
        }
        raw |= {at: units.column for at, units in row_units.items()}
        if not self.source.record:
            unread = [heading for heading, _ in free.values()]
            usual = Conventions(
                raw, self.kind.name, products, settings, self.heading_place, remarks, unread
            )
            raw = {at: usual.applied(at, column) for at, column in raw.items()}
        mark = self.source.usual_mark
        reader = FigureColumns(raw, bare, self.kind.name, choices, settings, remarks, mark)
        self.currencies, figures = reader.currencies, {}
        for at, column in raw.items():
            progress.check()
            self.plan.matches[at], figures[at] = column.match, reader.read(at)
            if at in row_units and row_units[at].is_mixed:
                cells = row_units[at].in_one_unit(figures[at], settings)
                figures[at] = replace(figures[at], cells=cells)
                remarks.guesses.append(
                    f"The rows of “{column.heading}” are in different units, and are converted to "
                    f"{figures[at].unit_text}."
                )
        return figures

    def _check_row_lengths(self) -> None:
        rows, separator = self.source.rows, self.source.separator
        if separator and self.origin.sideways:
            ragged.question_uneven_rows(rows, sorted(self.plan.matches), self.remarks)
        elif separator:
            needed = max(self.plan.matches, default=-1) + 1
            ragged.note_short_rows(rows, self.lines, needed, self._line_name, self.remarks)
            width = max(map(len, rows[self.found.first_line : self.found.line + 1]))
            checked = self._figure_positions() or sorted(self.plan.matches)
            ragged.mark_long_rows(rows, self.lines, width, checked, separator)

    def _holds_unheaded_names(self, at: int, cells: list[Cell]) -> bool:
        if at in self.headings or "product" not in self.kind.fields:
            return False
        named = self.plan.positions_of("product") or any(not c.own for c in self.columns.values())
        if named or at > min(self.plan.matches, default=-1):
            return False
        if all(isinstance(c, str) and c.strip() and parse_number(c) is None for c in cells):
            note = f"Column {_letter(at)} has no heading and is read as the product names."
            self.remarks.guesses.append(note)
            return True
        return False

    def _names(self, cells: list[Cell]) -> tuple[Cell, ...]:
        trim = str if self.source.record else str.strip
        return tuple(
            cell
            if isinstance(cell, BadCell)
            else trim(cell if type(cell) is str else shown_text(cell)) or None
            for cell in cells
        )


def _are_dates(cells: list[Cell]) -> bool:
    return not any(isinstance(cell, str | float) for cell in cells)


def _letter(column: int) -> str:
    return cell_address(0, column)[:-1]


def _own_cell(cell: Cell) -> Cell:
    if type(cell) is str:
        return cell or None
    if isinstance(cell, Percent):
        return Percent(cell.share)
    return (shown_text(cell) or None) if isinstance(cell, str | Code | BadCell) else cell
