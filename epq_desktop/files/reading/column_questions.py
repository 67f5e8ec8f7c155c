"""What the reader asks or points out about one column, with a `--map` that answers it."""

import re
from collections.abc import Collection

from epq_desktop.base.wording import marked, named
from epq_desktop.files.reading.choices import NO_UNIT, PERCENT, Remarks, map_flag
from epq_desktop.files.reading.heading_units import TIME_OF_WORD, words_of
from epq_desktop.files.reading.headings import Match, lookalike, match_heading
from epq_desktop.files.reading.numbers import tidy
from epq_desktop.files.reading.periods import period_in
from epq_desktop.files.reading.vocabulary import SUSPECTS
from epq_desktop.inputs.fields import QUANTITY, Field, Kind
from epq_desktop.inputs.tables import PRODUCTS, TableKind

_NAMES_A_MACHINE = re.compile(r"\b(?:machines?|work ?cent(?:er|re)s?|line|press|resource)\b")


def ask_for_unit(heading: str, match: Match, place: str, table: str, remarks: Remarks) -> None:
    meaning, unit = _likely_unit(heading, match.field)
    remarks.ask(
        place,
        f"The unit “{match.unit_text}” in “{heading}” is not understood.",
        f"Put a known unit in the heading. Or, if the figures are {meaning}, say so "
        f"({map_flag(heading, match.field.name, unit, table)}).",
    )


def _likely_unit(heading: str, field: Field) -> tuple[str, str]:
    """In words, and for `--map`. It keeps whatever period the heading does name."""
    words = words_of(tidy(heading))
    times = [TIME_OF_WORD[word] for word in words if word in TIME_OF_WORD and len(word) > 1]
    if field.kind is Kind.SHARE:
        return "percentages", PERCENT
    if field.kind in (Kind.TIME, Kind.CALENDAR_TIME):
        time = times[-1] if times else "minute" if field.kind is Kind.TIME else "day"
        return f"{time}s", time
    if not field.has_time:
        return field.unit or "plain numbers", NO_UNIT
    if "shift" in words:
        return "for a shift of 8 hours", "per 8 hours"
    time = times[-1] if times else "hour" if field.name == "production_rate" else "year"
    return field.unit_text(time), time


def doubt_about(heading: str, holds_figures: bool, free: Collection[str], kind: TableKind) -> str:
    """Empty unless the unused column looks as if it would change the plan."""
    words = " ".join(words_of(tidy(heading)))
    unused = f"“{heading}” is not used in the plan, but looks like "
    field = lookalike(heading, free, kind.name)
    if field and (holds_figures or field.kind is Kind.TEXT) and field.name != "family":
        flag = map_flag(heading, field.name, table=kind.name)
        return unused + marked("{}. If it is, rename it or map it ({}).", named(field.name), flag)
    if not holds_figures:
        if kind.name != PRODUCTS or "machine" not in free or not _NAMES_A_MACHINE.search(words):
            return ""
        return unused + f"the machine. If it is, map it ({map_flag(heading, 'machine')})."
    if period_in(heading) and kind.name == PRODUCTS:
        return ""
    looks_like, name = next(((l, f) for rule, l, f in SUSPECTS if rule.search(words)), ("", ""))  # noqa: E741
    match = match_heading(heading, kind.name)
    if not looks_like:
        return ""
    if match and match.field.feeds != QUANTITY:
        name = match.field.name
    if name not in kind.fields:
        return unused + f"{looks_like}. Work it into the other columns if it matters."
    flag = map_flag(heading, name, table=kind.name)
    return unused + marked("{}. If it is the {}, map it ({}).", looks_like, named(name), flag)
