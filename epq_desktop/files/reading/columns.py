"""Decides which column is which field, and says what it guessed."""

from collections.abc import Callable, Mapping

from epq_desktop.base.errors import list_names
from epq_desktop.files.reading.choices import PERCENT, Meaning, Remarks
from epq_desktop.files.reading.heading_units import Unit
from epq_desktop.files.reading.headings import (
    Match,
    Strength,
    chosen_match,
    lookalike,
    match_heading,
)
from epq_desktop.inputs.fields import FIELDS, Kind
from epq_desktop.inputs.units import ALL_TIME_UNITS


def _match(heading: str, meaning: Meaning | None) -> Match | None:
    if meaning is None:
        return match_heading(heading)
    if meaning.field is None:
        return None
    time = meaning.unit if meaning.unit in ALL_TIME_UNITS else None
    unit = None if meaning.unit is None else Unit(time, meaning.unit == PERCENT)
    return chosen_match(heading, FIELDS[meaning.field], unit)


def assign_fields(
    headings: Mapping[int, str],
    meanings: Mapping[str, Meaning],
    known_own: set[int],
    place: Callable[[int], str],
    remarks: Remarks,
) -> dict[int, Match]:
    """By position. Columns that are left out are the planner's own."""
    rivals: dict[str, list[tuple[int, Match]]] = {}
    unused = []
    for at, heading in headings.items():
        if at in known_own and heading not in meanings:
            continue
        if match := _match(heading, meanings.get(heading)):
            rivals.setdefault(match.field.name, []).append((at, match))
        elif heading not in meanings:
            unused.append(at)

    assigned = {}
    for name, candidates in rivals.items():
        (at, match), *others = sorted(candidates, key=lambda pair: -pair[1].strength)
        assigned[at] = match
        for other, rival in others:
            both = f"“{headings[other]}” and “{headings[at]}” ({place(at)}) could both be {name}."
            if rival.strength == match.strength and name != "product":
                remedy = f'Rename one, or keep one as your own column (--map "{headings[other]}=").'
                remarks.ask(place(other), both, remedy)
            elif match.strength < Strength.CHOSEN:
                remarks.guesses.append(f"{both} The second is used; the first is kept as your own.")
        if match.unit is None:
            _ask_for_unit(headings[at], match, place(at), remarks)

    guessed = [
        f"“{headings[at]}” as {m.field.name}"
        for at, m in assigned.items()
        if m.strength < Strength.NAME
    ]
    if guessed:
        remarks.guesses.append(f"Read {list_names(guessed, most=25)}.")
    for at in unused:
        if field := lookalike(headings[at], set(FIELDS) - set(rivals)):
            remarks.guesses.append(
                f"{place(at)}: “{headings[at]}” is not used in the plan, but looks like "
                f"{field.name}. If it is, rename it or map it (--map "
                f'"{headings[at]}={field.name}").'
            )
    _check_measures(assigned, place, remarks)
    return assigned


def _ask_for_unit(heading: str, match: Match, place: str, remarks: Remarks) -> None:
    field = match.field
    wanted, example = {
        Kind.RATE: ("per hour, day, week, month or year", "week"),
        Kind.TIME: ("minutes, hours, days or weeks", "hour"),
        Kind.SHARE: ("% or no unit", PERCENT),
    }.get(field.kind, (f"“{field.unit}” or no unit", "none"))
    remarks.ask(
        place,
        f"The unit “{match.unit_text}” in “{heading}” is not understood.",
        f'Use {wanted}, or say what the figures are in (--map "{heading}={field.name}:{example}").',
    )


def _check_measures(
    assigned: Mapping[int, Match], place: Callable[[int], str], remarks: Remarks
) -> None:
    first: dict[str, tuple[int, str]] = {}
    for at, match in sorted(assigned.items()):
        for kind, measure in match.unit.measures if match.unit else ():
            earlier, expected = first.setdefault(kind, (at, measure))
            if measure != expected:
                cause = f"This column is in {measure}, but {place(earlier)} is in {expected}."
                remarks.ask(place(at), cause, f"Give all figures in one {kind} unit.")
