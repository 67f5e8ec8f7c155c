"""From a sheet's rows to the product table."""

from dataclasses import dataclass, replace

from epq_desktop.base.progress import Progress
from epq_desktop.files.file_format import MOST_CELLS, TableRecord, names_checksum
from epq_desktop.files.grid import Code, Row, cell_at, is_blank, shown_text, transposed
from epq_desktop.files.reading import ragged
from epq_desktop.files.reading.choices import PERCENT, Choices, Meaning, PreviewColumn, Remarks
from epq_desktop.files.reading.columns import assign_fields
from epq_desktop.files.reading.figure_columns import FigureColumns, RawColumn
from epq_desktop.files.reading.headings import Match, match_heading
from epq_desktop.files.reading.locate import HeadingLine, find_headings, product_lines
from epq_desktop.files.reading.numbers import parse_number
from epq_desktop.files.reading.settings_sheet import note_stray_settings
from epq_desktop.files.reading.size_limits import too_many_cells, too_many_products
from epq_desktop.inputs.cells import BadCell, Cell, Percent
from epq_desktop.inputs.document import Column, Inputs, Origin, cell_address
from epq_desktop.inputs.fields import MOST_PRODUCTS, Kind
from epq_desktop.inputs.settings import Settings

PREVIEW_ROWS = 8


@dataclass(frozen=True)
class Source:
    rows: list[Row]
    sheet: str = ""
    separator: str | None = None  # of a text file
    usual_mark: str | None = None  # the decimal mark to assume where no cell shows it
    record: TableRecord | None = None  # for a sheet that this program wrote


class TableReader:
    def __init__(
        self, source: Source, choices: Choices, settings: Settings, remarks: Remarks
    ) -> None:
        self.source, self.choices, self.settings, self.remarks = source, choices, settings, remarks
        found = find_headings(source.rows, choices.meanings)
        if source.record and not found.is_complete:
            found = HeadingLine(found.fields, False, 0 if found.sideways else found.line)
        if found.sideways and len(source.rows) * max(map(len, source.rows)) > MOST_CELLS:
            raise too_many_cells(source.sheet or "The table")
        self.rows = transposed(source.rows) if found.sideways else source.rows
        self.origin = Origin(source.sheet, found.sideways)
        self.heading_line, self.first_line = found.line, found.line + 1
        if found.sideways:
            remarks.guesses.append("The table lies sideways: each column is read as a product.")
        note_stray_settings(self.rows[: found.line], "above the table", remarks)
        self.headings = self._headings()
        self.matches = assign_fields(
            self.headings,
            choices.meanings,
            self._known_own(),
            lambda at: self.origin.locate(self.heading_line, at),
            remarks,
        )
        self.positions = {match.field.name: at for at, match in self.matches.items()}
        self.lines = self._product_lines()
        if len(self.lines) > MOST_PRODUCTS:
            raise too_many_products(source.sheet or "The table")

    def _headings(self) -> dict[int, str]:
        line = self.rows[self.heading_line] if self.rows else []
        trim = str if self.source.record else str.strip
        headings = {
            at: trim(shown_text(cell)) for at, cell in enumerate(line) if not is_blank(cell)
        }
        if self.source.record or self.first_line >= len(self.rows):
            return headings
        # A line of units under the headings belongs to them.
        units = {
            at: shown_text(c).strip(" ()[]") for at, c in enumerate(self.rows[self.first_line])
        }
        joined = {
            at: f"{text} ({units[at]})"
            for at, text in headings.items()
            if units.get(at, "-") not in ("", "-")
        }
        matches = [
            m
            for text in joined.values()
            if (m := match_heading(text)) and m.field.kind is not Kind.TEXT
        ]
        has_figures = any(parse_number(text) for text in units.values())
        if (
            not has_figures
            and matches
            and 2 * sum(m.unit is not None for m in matches) > len(matches)
        ):
            self.first_line += 1
            return headings | {at: text for at, text in joined.items() if match_heading(text)}
        return headings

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

    def _product_lines(self) -> list[int]:
        if record := self.source.record:
            last = min(max(record.blank_rows, default=0), MOST_PRODUCTS)
            rows = self.rows + [[]] * (last + 1 - len(self.rows))
            lines = [
                line
                for line in range(self.first_line, len(rows))
                if line in record.blank_rows or any(cell is not None for cell in rows[line])
            ]
            at = self.positions.get("product")
            names = ("" if at is None else shown_text(cell_at(rows[line], at)) for line in lines)
            # The products that were saved are products, however unfinished or oddly named.
            if names_checksum(names) == record.names:
                self.rows = rows
                return lines
        place = self.heading_line, self.first_line, self.positions
        return product_lines(self.rows, *place, self._line_name, self.remarks)

    def inputs(self, progress: Progress) -> Inputs:
        figures = [at for at, match in self.matches.items() if match.field.kind is not Kind.TEXT]
        self._check_row_lengths(figures)
        rows = [self.rows[line] for line in self.lines]
        used = {at for row in rows for at, cell in enumerate(row) if cell is not None}
        used = used.union(self.headings)
        if len(used) * len(rows) > MOST_CELLS:
            raise too_many_cells(self.source.sheet or "The table")
        cells = {at: [cell_at(row, at) for row in rows] for at in sorted(used)}
        raw = {at: RawColumn(self.headings[at], self.matches[at], cells[at]) for at in figures}
        reader = FigureColumns(
            raw, self.choices, self.settings, self.remarks, self.source.usual_mark
        )
        reader.check_agreement(self.source.sheet or "The table")
        columns = []
        for at, column in cells.items():
            progress.check()
            if at in raw:
                columns.append(reader.read(at))
            elif at in self.matches and (name := self.matches[at].field.name) != "product":
                self.positions[name] = at
                columns.append(Column(name, tuple(map(self._name, column))))
            elif at in self.matches or self._holds_unheaded_names(at, column):
                self.positions["product"] = at
                columns.append(Column("product", tuple(map(self._name, column))))
            elif at in self.headings or not all(map(is_blank, column)):
                heading = self.headings.get(at) or f"Column {_letter(at)}"
                columns.append(Column(heading, tuple(map(_own_cell, column)), own=True))
        origin = replace(self.origin, product_lines=tuple(self.lines), field_lines=self.positions)
        return Inputs(tuple(columns), origin=origin)

    def _check_row_lengths(self, figures: list[int]) -> None:
        rows, separator = self.source.rows, self.source.separator
        if separator and self.origin.sideways:
            ragged.question_uneven_rows(rows, sorted(self.matches), self.remarks)
        elif separator:
            needed = max(self.matches, default=-1) + 1
            ragged.note_short_rows(rows, self.lines, needed, self._line_name, self.remarks)
            ragged.mark_long_rows(
                rows, self.lines, len(rows[self.heading_line]), figures, separator
            )

    def _holds_unheaded_names(self, at: int, cells: list[Cell]) -> bool:
        is_in_front = at < min(self.positions.values(), default=0)
        if at in self.headings or "product" in self.positions or not is_in_front:
            return False
        if all(isinstance(c, str) and c.strip() and parse_number(c) is None for c in cells):
            note = f"Column {_letter(at)} has no heading and is read as the product names."
            self.remarks.guesses.append(note)
            return True
        return False

    def _name(self, cell: Cell) -> Cell:
        if cell is None or isinstance(cell, BadCell):
            return cell
        return (shown_text(cell) if self.source.record else shown_text(cell).strip()) or None

    def preview(self) -> list[PreviewColumn]:
        first = [self.rows[line] for line in self.lines[:PREVIEW_ROWS]]
        return [
            PreviewColumn(
                heading,
                _meaning(self.matches.get(at)),
                [shown_text(cell_at(row, at)) for row in first],
                at not in self.matches or self.matches[at].unit is not None,
            )
            for at, heading in self.headings.items()
        ]


def _meaning(match: Match | None) -> Meaning:
    if match is None or match.unit is None:
        return Meaning(match.field.name if match else None)
    return Meaning(match.field.name, PERCENT if match.unit.is_percent else match.unit.time)


def _letter(column: int) -> str:
    return cell_address(0, column)[:-1]


def _own_cell(cell: Cell) -> Cell:
    if isinstance(cell, Percent):
        return Percent(cell.share)
    return (shown_text(cell) or None) if isinstance(cell, str | Code | BadCell) else cell
