"""From a sheet's rows to the product table."""

from dataclasses import dataclass, replace

from epq_desktop.files.file_format import TableRecord
from epq_desktop.files.grid import Code, Row, cell_at, is_blank, shown_text, transposed
from epq_desktop.files.reading.choices import PERCENT, Choices, Meaning, PreviewColumn, Remarks
from epq_desktop.files.reading.columns import assign_fields
from epq_desktop.files.reading.heading_units import Unit
from epq_desktop.files.reading.headings import Match, match_heading
from epq_desktop.files.reading.locate import HeadingLine, find_headings, product_lines
from epq_desktop.files.reading.numbers import parse_number
from epq_desktop.files.reading.size_limits import too_many_products
from epq_desktop.files.reading.values import decimal_marks, duration_hours, field_value
from epq_desktop.model.cells import BadCell, Cell, Percent
from epq_desktop.model.errors import list_names
from epq_desktop.model.fields import MOST_PRODUCTS, Kind
from epq_desktop.model.inputs import Column, Inputs, Origin, cell_address
from epq_desktop.model.progress import Progress
from epq_desktop.model.settings import Settings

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
        self.rows = transposed(source.rows) if found.sideways else source.rows
        self.origin = Origin(source.sheet, found.sideways)
        self.heading_line, self.first_line = found.line, found.line + 1
        if found.sideways:
            remarks.guesses.append("The table lies sideways: each column is read as a product.")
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
        name = f"column {cell_address(0, line)[:-1]}" if self.origin.sideways else f"row {line + 1}"
        return f"{name} of {self.source.sheet}" if self.source.sheet else name

    def _product_lines(self) -> list[int]:
        record, rows = self.source.record, self.rows
        if record is None:
            return product_lines(
                rows,
                self.heading_line,
                self.first_line,
                self.positions,
                self._line_name,
                self.remarks,
            )
        rows += [[]] * (min(max(record.blank_rows, default=0), MOST_PRODUCTS) + 1 - len(rows))
        # What was saved as a product stays one; only rows added below it are judged.
        saved_end = min(self.first_line + record.products, len(rows))
        judged = Remarks()
        kept = set(
            product_lines(
                rows, self.heading_line, self.first_line, self.positions, self._line_name, judged
            )
        )
        saved = [
            line
            for line in range(self.first_line, saved_end)
            if line in record.blank_rows or any(cell is not None for cell in rows[line])
        ]
        added = [line for line in range(saved_end, len(rows)) if not all(map(is_blank, rows[line]))]
        if any(line not in kept for line in added):
            self.remarks.guesses += judged.guesses
        return saved + [line for line in added if line in kept]

    def inputs(self, progress: Progress) -> Inputs:
        width = max((len(self.rows[line]) for line in self.lines), default=0)
        cells = {
            at: [cell_at(self.rows[line], at) for line in self.lines]
            for at in range(max(width, max(self.headings, default=-1) + 1))
        }
        self._mark_shifted_rows(cells)
        figures = [at for at, match in self.matches.items() if match.field.kind is not Kind.TEXT]
        marks = {at: decimal_marks(cells[at]) for at in figures}
        all_marks = set().union(*marks.values())
        if len(all_marks) > 1:
            self.remarks.guesses.append(
                "Some numbers have a decimal point and some a decimal comma; each is read as written."
            )
        self._check_currencies([cell for at in figures for cell in set(cells[at])])
        columns = []
        for at, raw in cells.items():
            progress.check()
            if at in marks:
                columns.append(self._figures(at, raw, self._mark(at, raw, marks[at] or all_marks)))
            elif at in self.matches:
                columns.append(Column("product", tuple(map(self._name, raw))))
            elif at in self.headings or not all(map(is_blank, raw)):
                columns.append(self._own(at, raw))
        origin = replace(self.origin, product_lines=tuple(self.lines), field_lines=self.positions)
        return Inputs(tuple(columns), {}, origin)

    def _mark_shifted_rows(self, cells: dict[int, list[Cell]]) -> None:
        """In a text file, a stray separator moves every later figure into the wrong column."""
        separator = self.source.separator
        if separator is None or not self.lines:
            return
        raw = self.source.rows
        sideways = self.origin.sideways
        lines = sorted(self.matches) if sideways else self.lines
        if sideways:
            longer = [at for at in lines if len(raw[at]) != len(raw[lines[0]])]
            for at in longer:
                self.remarks.ask(
                    f"Row {at + 1}",
                    "It has a different number of cells than the first row.",
                    "Look for a stray separator.",
                )
            return
        expected, short = len(raw[self.heading_line]), []
        # A separator at the end of every row but the headings is harmless.
        trailing = all(len(raw[line]) > expected and is_blank(raw[line][-1]) for line in lines)
        figures = [
            at
            for name, at in sorted(self.positions.items(), key=lambda p: p[1])
            if name != "product"
        ]
        for row, line in enumerate(lines):
            if len(raw[line]) < expected and len(raw[line]) <= max(self.matches, default=0):
                short.append(self._line_name(line))
            elif figures and len(raw[line]) > expected + trailing:
                for at in cells:
                    if at in figures or at >= expected:
                        cells[at][row] = None
                cells[figures[0]][row] = BadCell(
                    separator.join(map(shown_text, raw[line])),
                    f"The row has {len(raw[line])} cells under {expected} headings.",
                    f"Put quotes around any number or name that contains “{separator}”.",
                )
        if short:
            self.remarks.guesses.append(
                f"There are fewer cells than headings in {list_names(short)}; the last ones are taken as blank."
            )

    def _mark(self, at: int, raw: list[Cell], shown: set[str]) -> str | None:
        if self.choices.decimal or len(shown) == 1:
            return self.choices.decimal or min(shown)
        numbers = ((cell, parse_number(cell)) for cell in raw if isinstance(cell, str))
        doubtful = [(cell, n) for cell, n in numbers if n and n.other is not None]
        usual = None if shown else self.source.usual_mark
        if doubtful and self.matches[at].field.kind is not Kind.SHARE:
            text, number = doubtful[0]
            if usual is None:
                self.remarks.unsure_of_decimal_mark = True
            elif self.source.separator == "," and (
                grouped := [d for d in doubtful if d[1].mark == ","]
            ):
                text, number = grouped[0]
                self.remarks.guesses.append(
                    f"“{text}” under “{self.headings[at]}” is read as {number.under(usual):g}. "
                    "If the comma is a decimal mark, say so (--decimal)."
                )
        return usual

    def _check_currencies(self, cells: list[Cell]) -> None:
        texts = (
            cell
            for cell in cells
            if isinstance(cell, str) and not cell.replace(".", "").isdecimal()
        )
        found = {
            number.currency for text in texts if (number := parse_number(text)) and number.currency
        }
        for match in self.matches.values():
            named = dict(match.unit.measures).get("currency") if match.unit and found else None
            found.update(filter(None, [named]))
        if len(found) > 1:
            cause = f"The costs are in different currencies: {list_names(sorted(found))}."
            self.remarks.ask(self.source.sheet or "The table", cause, "Give them all in one.")

    def _figures(self, at: int, raw: list[Cell], mark: str | None) -> Column:
        field, unit = self.matches[at].field, self.matches[at].unit or Unit()
        if field.kind is Kind.TIME and unit.time is None:
            filled = [cell for cell in raw if not is_blank(cell)]
            timed = [duration_hours(cell, mark, self.settings) is not None for cell in filled]
            plain = [
                c
                for c, is_timed in zip(filled, timed, strict=True)
                if not is_timed and c not in (0.0, "0")
            ]
            if any(timed) and not plain:
                unit = Unit("hour")
            elif any(timed):
                self.remarks.guesses.append(
                    f"“{self.headings[at]}” mixes durations with plain numbers; those are read as {self.settings.time_unit}s."
                )
        values = tuple(field_value(cell, field, unit, mark, self.settings) for cell in raw)
        if unit.is_percent and not any(isinstance(c, Percent) or "%" in shown_text(c) for c in raw):
            shares = [
                v.share if isinstance(v, Percent) else v
                for v in values
                if isinstance(v, float | Percent)
            ]
            if (
                shares
                and 0 < max(shares) <= 0.01
                and self.headings[at] not in self.choices.meanings
            ):
                self.remarks.guesses.append(
                    f"“{self.headings[at]}” holds nothing above 1, and {max(shares) * 100:g} is read as "
                    f'{max(shares) * 100:g}%. If these are fractions, say so (--map "{self.headings[at]}={field.name}:none").'
                )
        return Column(field.name, values, unit.time)

    def _name(self, cell: Cell) -> Cell:
        if cell is None or isinstance(cell, BadCell):
            return cell
        return (shown_text(cell) if self.source.record else shown_text(cell).strip()) or None

    def _own(self, at: int, raw: list[Cell]) -> Column:
        def kept(cell: Cell) -> Cell:
            if isinstance(cell, Percent):
                return Percent(cell.share)
            return shown_text(cell) or None if isinstance(cell, str | Code | BadCell) else cell

        heading = self.headings.get(at) or f"Column {cell_address(0, at)[:-1]}"
        if (
            at not in self.headings
            and "product" not in self.positions
            and at < min(self.positions.values(), default=0)
        ):
            if all(isinstance(cell, str) and parse_number(cell) is None for cell in raw):
                self.remarks.guesses.append(
                    f"{heading} has no heading and is read as the product names."
                )
                self.positions["product"] = at
                return Column("product", tuple(map(self._name, raw)))
        return Column(heading, tuple(map(kept, raw)), own=True)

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
