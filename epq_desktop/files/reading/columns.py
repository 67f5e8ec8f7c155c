"""Decides which column is which field, and says what it guessed and what it left out."""

import datetime as dt
import re
from collections.abc import Callable, Collection, Mapping

from epq_desktop.base.errors import list_names
from epq_desktop.base.wording import joined, marked, named
from epq_desktop.files.grid import is_blank, shown_text
from epq_desktop.files.reading.choices import Meaning, Remarks, map_flag, meaning_of
from epq_desktop.files.reading.column_questions import ask_for_unit, doubt_about
from epq_desktop.files.reading.heading_units import Unit, read_unit, words_of
from epq_desktop.files.reading.headings import (
    Match,
    Strength,
    chosen_match,
    match_heading,
    without_unit,
)
from epq_desktop.files.reading.periods import Periods, period_groups, period_in
from epq_desktop.files.reading.values import means_none
from epq_desktop.inputs.cells import BadCell, Cell, Percent
from epq_desktop.inputs.changeovers import forbids
from epq_desktop.inputs.fields import Kind
from epq_desktop.inputs.measures import PLAIN
from epq_desktop.inputs.tables import PRODUCTS, TableKind

# Planners keep columns of their own under these names too, so reading one is worth a word.
OFTEN_OWN = frozenset([
    "family", "machine", "current_machine", "efficiency", "max_lot", "on_hand", "demand_sd",
    "scrap_sd", "fill_rate_target", "safety_stock", "current_lot",
])  # fmt: skip
_FIGURE = re.compile(r"(?:per |/|\W{0,3}|[A-Za-z]{3} ?)\d|[-–—]$|(?:[ECM]|EA|each)$")


class ColumnPlan:
    """`matches` is by position. The columns that it lacks are the planner's own."""

    def __init__(
        self,
        kind: TableKind,
        headings: Mapping[int, str],
        meanings: Mapping[str, Meaning],
        known_own: Collection[int],
        first_cells: Callable[[int], list[Cell]],
        place: Callable[[int], str],
        remarks: Remarks,
        is_ours: bool,
    ) -> None:
        self.kind, self.headings, self.place, self.remarks = kind, headings, place, remarks
        self._first_cells, self.is_ours = first_cells, is_ours
        self.matches: dict[int, Match] = {}
        self.settled = set(known_own)  # own columns that need no further word
        self.doubtful: set[int] = set()
        # A meaning goes by a heading's exact text where there is such a heading.
        exact = {text: one for text, one in meanings.items() if text in headings.values()}
        loose = {text: one for text, one in meanings.items() if text not in exact}
        for at, heading in headings.items():
            told = exact.get(heading) or meaning_of(heading, loose)
            if told and told.field:
                self.matches[at] = chosen_match(
                    heading, kind.fields[told.field], told.unit, kind.name
                )
            elif told:
                self.settled.add(at)
            elif at not in known_own:
                match = match_heading(heading, kind.name)
                if match and (
                    (is_ours and match.strength is Strength.NAME) or self._fits(at, match)
                ):
                    self.matches[at] = match
        if kind.name == PRODUCTS:
            self._find_periods()
        for name in dict.fromkeys(match.field.name for match in self.matches.values()):
            self._name_parts(name) if kind.fields[name].repeats else self._choose(name)

    def positions_of(self, name: str) -> list[int]:
        return sorted(at for at, match in self.matches.items() if match.field.name == name)

    def _filled(self, at: int) -> list[Cell]:
        return [cell for cell in self._first_cells(at) if not (is_blank(cell) or means_none(cell))]

    def _holds_figures(self, at: int) -> bool:
        cells = self._filled(at)
        figures = sum(
            isinstance(cell, float | Percent | BadCell | dt.time | dt.timedelta)
            or (isinstance(cell, str) and _is_figure_text(cell))
            for cell in cells
        )
        return 2 * figures >= len(cells)

    def _fits(self, at: int, match: Match) -> bool:
        """A name that may well mean something else counts only over cells that bear it out."""
        field, is_loose = match.field, match.strength is Strength.LOOSE
        if field.kind not in (Kind.TEXT, Kind.DATE):
            is_unsure = is_loose or field.feeds or field.name in OFTEN_OWN
            is_unit_usable = match.unit is not None or field.required or not is_loose
            return not is_unsure or (is_unit_usable and self._holds_figures(at))
        if not is_loose or self.kind.name != PRODUCTS:
            return True
        texts = [shown_text(cell).strip() for cell in self._filled(at)]
        if field.name == "product":
            return len(set(texts)) == len(texts) > 0
        # "Line" may also be a row's number or a range of products.
        is_line_name = all(re.search(r"\d|line|linie", text.lower()) for text in texts)
        are_numbers = all(map(str.isdecimal, texts)) and len(set(texts)) == len(texts)
        return self.headings[at].lower() != "line" or (is_line_name and not are_numbers)

    def _find_periods(self) -> None:
        free = {
            at: heading
            for at, heading in self.headings.items()
            if at not in self.settled and self._holds_figures(at)
            if at not in self.matches or self.matches[at].strength < Strength.SYNONYM
        }
        groups = [(one, unit) for one in period_groups(free) if (unit := self._demand_unit(one))]
        if not groups or self.positions_of("period_demand"):
            return
        (group, unit), *others = groups
        first = min(group.labels)
        for other, _ in others:
            at = min(other.labels)
            is_summary = other.rest == group.rest  # quarters beside months
            if not (is_summary or self.positions_of("demand")):
                cause = (
                    f"The columns from “{self.headings[at]}” and those from "
                    f"“{self.headings[first]}” ({self.place(first)}) could both be the demand."
                )
                flag = map_flag(self.headings[first], "period_demand")
                self.remarks.ask(
                    self.place(at), cause, f"Say which ({flag}), or delete the others."
                )
        for at, label in group.labels.items():
            field = self.kind.fields["period_demand"]
            self.matches[at] = Match(field, Strength.LOOSE, unit, part=label)

    def _demand_unit(self, group: Periods) -> Unit | None:
        """None if the columns hold something else, such as each month's price."""
        field, match = self.kind.fields["period_demand"], match_heading(group.rest)
        unit = read_unit(field, words_of(group.rest))
        if unit is None and re.fullmatch(r"volume|orders|actuals?|plan|budget", group.rest):
            unit = Unit()
        if unit is None and match and match.field.name == "demand":
            unit = match.unit
        return unit and unit._replace(
            time=group.unit, measure=unit.measure._replace(span=group.span), lone_time=""
        )

    def _spread_choice_of_periods(self) -> None:
        """Saying that one month is demand says it of the months beside it."""
        chosen = self.positions_of("period_demand")
        free = {at: text for at, text in self.headings.items() if at not in self.settled}
        for group in period_groups(free):
            told = [self.matches[at] for at in chosen if at in group.labels]
            if not (told := [one for one in told if one.strength is Strength.CHOSEN]):
                continue
            unit = told[0].unit or self._demand_unit(group) or Unit()
            if not unit.time:
                unit = unit._replace(
                    time=group.unit, measure=unit.measure._replace(span=group.span)
                )
            for at, label in group.labels.items():
                self.matches[at] = told[0]._replace(unit=unit, part=label)

    def _name_parts(self, name: str) -> None:
        if name == "period_demand":
            self._spread_choice_of_periods()
        positions, taken = self.positions_of(name), set()
        for at in positions:
            match, label = self.matches[at], self.kind.fields[name].label
            own_name = without_unit(self.headings[at])
            needs_part = len(positions) > 1 and own_name.lower() != label.lower()
            base = part = match.part or (own_name if needs_part else "")
            number = 1
            while part in taken:
                number += 1
                part = f"{base} #{number}".strip()
            taken.add(part)
            self.matches[at] = match._replace(part=part)

    def _choose(self, name: str) -> None:
        def rank(at: int) -> tuple[int, bool]:
            match = self.matches[at]
            return match.strength, match.strength is Strength.LOOSE and _has_time(match)

        at, *others = sorted(self.positions_of(name), key=rank, reverse=True)
        best = self.matches[at]
        for other in others:
            is_tie = rank(other) == rank(at) and name != "product"
            rival = self.matches.pop(other)
            if best.strength is Strength.CHOSEN and not is_tie:
                self.settled.add(other)
                continue
            both = marked(
                "“{}” and “{}” ({}) could both be {}.",
                *(self.headings[other], self.headings[at], self.place(at), named(name)),
            )
            if is_tie and (best.field.required or best.strength > Strength.LOOSE):
                flag = map_flag(self.headings[other], table=self.kind.name)
                remedy = f"Rename one, or keep one as your own column ({flag})."
                self.remarks.ask(self.place(other), both, remedy)
            elif is_tie or rival.strength > Strength.LOOSE:
                kept = " The second is used; the first is kept as your own."
                self.remarks.guesses.append(both + kept)
                self.settled.add(other)

    def report(self) -> None:
        """Once it is known which columns the plan needs."""
        figures = {at: m for at, m in sorted(self.matches.items()) if m.field.feeds != "demand"}
        for at, match in self.matches.items():
            if match.unit is None:
                ask_for_unit(self.headings[at], match, self.place(at), self.kind.name, self.remarks)
        guessed = [
            marked("“{}” as {}", self.headings[at], named(match.field.name))
            for at, match in figures.items()
            if match.strength < Strength.NAME
        ]
        if guessed:
            *most, last = guessed
            self.remarks.guesses.append("Read " + joined([joined(most, ", "), last], " and ") + ".")
        if not self.is_ours and self.kind.name == PRODUCTS:
            self._note_uses(figures)
        given = {name for m in self.matches.values() for name in (m.field.name, m.field.feeds)}
        free = self.kind.fields.keys() - given
        for at, heading in self.headings.items():
            if at in self.matches or at in self.settled or not self._filled(at):
                continue
            if doubt := doubt_about(heading, self._holds_figures(at), free, self.kind):
                self.doubtful.add(at)
                self.remarks.doubts.append(f"{self.place(at)}: " + doubt)

    def _note_uses(self, figures: Mapping[int, Match]) -> None:
        periods = [self.matches[at] for at in self.positions_of("period_demand")]
        if periods and periods[0].strength is Strength.LOOSE:
            self.remarks.guesses.append(
                f"Demand is the mean of the {len(periods)} columns from {periods[0].part} to "
                f"{periods[-1].part}."
            )
        used = [
            self.headings[at]
            for at, match in figures.items()
            if match.field.name in OFTEN_OWN or match.field.feeds
            if match.strength is not Strength.CHOSEN
        ]
        if used:
            self.remarks.notes.append(
                f"The plan uses {list_names([f'“{heading}”' for heading in used], 25)}. To keep a "
                f"column out of it, make it your own ({map_flag(used[0])})."
            )


def _has_time(match: Match) -> bool:
    return bool(match.unit and (match.unit.time or match.unit.measure != PLAIN))


def _is_figure_text(text: str) -> bool:
    text = text.strip()
    is_date = (period := period_in(text)) and period.date
    return (forbids(text) and len(text) > 3) or (bool(_FIGURE.match(text)) and not is_date)
