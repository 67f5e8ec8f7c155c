"""Which field a heading names, and in what unit."""

import difflib
import re
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from epq_desktop.files.reading.heading_units import PERIOD_ADJECTIVES, Unit, read_unit, words_of
from epq_desktop.files.reading.numbers import tidy
from epq_desktop.inputs.fields import FIELDS, Field, Kind

_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")


class Strength(IntEnum):
    SYMBOL = 1
    SYNONYM = 2
    NAME = 3
    CHOSEN = 4


class Match(NamedTuple):
    field: Field
    strength: Strength
    unit: Unit | None  # None: not understood
    unit_text: str = ""


def _alias_table() -> dict[str, tuple[Field, Strength]]:
    """Keyed without spaces, so that setupCost and set-up cost are the same."""
    aliases = {}
    for field in FIELDS.values():
        names = [(name, Strength.SYNONYM) for name in field.synonyms.split(",") if name]
        for name, strength in [*names, (field.name, Strength.NAME), (field.label, Strength.NAME)]:
            key = "".join(words_of(name.lower()))
            aliases[key] = field, strength
            aliases.setdefault(key + "s", (field, strength))
    return aliases


_ALIASES = _alias_table()
_SYMBOLS = {field.symbol.lower(): field for field in FIELDS.values() if field.symbol}


def _parts(heading: str) -> tuple[list[str], list[list[str]], str]:
    """The words outside brackets, those in each bracket, and the brackets as typed."""
    text = tidy(heading)
    inside = [words_of(group) for group in _BRACKETS.findall(text)]
    return words_of(_BRACKETS.sub(" ", text)), inside, " ".join(_BRACKETS.findall(heading))


@lru_cache(maxsize=4096)
def match_heading(heading: str) -> Match | None:
    """
    >>> match = match_heading("Changeover time [min]")
    >>> match.field.name, match.unit.time
    ('setup_time', 'minute')
    """
    if len(heading) > 120:
        return None
    words, brackets, bracket_text = _parts(heading)
    lead = words[:1] if words and words[0] in (*PERIOD_ADJECTIVES, "%") else []
    words = words[len(lead) :]
    for length in range(len(words), 0, -1):
        key, rest = "".join(words[:length]), words[length:]
        if key in _ALIASES:
            field, strength = _ALIASES[key]
        elif key in _SYMBOLS and (not rest or rest[0] in ("per", "%")):
            field, strength = _SYMBOLS[key], Strength.SYMBOL
        elif key in ("setup", "changeover") and (rest or brackets):
            return _setup_by_unit([*rest, *(word for group in brackets for word in group)])
        else:
            continue
        if field.kind is Kind.TEXT:
            return None if rest or lead else Match(field, strength, Unit())
        if rest and rest[0] != "per" and read_unit(field, rest) is None:
            return None
        return _with_unit(
            field, strength, [lead, rest, *brackets], bracket_text or " ".join(lead + rest)
        )
    return None


def _with_unit(field: Field, strength: Strength, groups: list[list[str]], text: str) -> Match:
    """In "Holding cost (h)" the bracket repeats the symbol; it is no unit."""
    repeats = ([field.symbol.lower()], words_of(field.name), ["required"], ["optional"])
    words = [word for group in groups if group not in repeats for word in group]
    return Match(field, strength, read_unit(field, words), text)


def _setup_by_unit(words: list[str]) -> Match | None:
    """A bare "Setup" is a time if in minutes, and a cost if in money."""
    for name in ("setup_time", "setup_cost"):
        unit = read_unit(FIELDS[name], words)
        if unit and (unit.time or unit.measures):
            return Match(FIELDS[name], Strength.SYNONYM, unit)
    return None


def chosen_match(heading: str, field: Field, unit: Unit | None) -> Match:
    """The planner named the field. Unless they named the unit too, the heading's still counts."""
    if unit is not None or field.kind is Kind.TEXT:
        return Match(field, Strength.CHOSEN, unit or Unit())
    found = match_heading(heading)
    if found and found.field is field:
        return found._replace(strength=Strength.CHOSEN)
    words, brackets, text = _parts(heading)
    lead = [word for word in words if word in (*PERIOD_ADJECTIVES, "%")]
    rest = words[words.index("per") :] if "per" in words else []
    if not rest and len(words) > 1 and len(words[-1]) > 2 and read_unit(field, words[-1:]):
        rest = words[-1:]
    return _with_unit(field, Strength.CHOSEN, [lead, rest, *brackets], text or " ".join(rest))


def lookalike(heading: str, free: set[str]) -> Field | None:
    """A field without a column that this unused heading may have meant."""
    words = _parts(heading)[0]
    names = {key: field for key, (field, _) in _ALIASES.items() if field.name in free}
    for length in range(len(words), 0, -1):
        start = "".join(words[:length])
        if close := difflib.get_close_matches(start, names, n=1, cutoff=0.82):
            return names[close[0]]
    return None
