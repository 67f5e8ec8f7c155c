"""The unit in a heading. One that is not understood is an error, never ignored."""

import re
from typing import NamedTuple

from epq_desktop.files.reading.choices import NO_UNIT, PERCENT
from epq_desktop.files.reading.numbers import CURRENCY_SIGNS, CURRENCY_WORDS, same_currency
from epq_desktop.inputs.fields import Field, Kind
from epq_desktop.inputs.units import ALL_TIME_UNITS, UNIT_OF_WORD

PERIOD_ADJECTIVES = (
    "annual",
    "annually",
    "yearly",
    "quarterly",
    "monthly",
    "weekly",
    "daily",
    "hourly",
)
_FILLER = frozenset(
    [
        "per",
        "in",
        "of",
        "a",
        "an",
        "the",
        "working",
        "work",
        "unit",
        "units",
        "each",
        "ea",
        "pc",
        "pcs",
        "piece",
        "pieces",
        "item",
        "items",
        "part",
        "parts",
        "qty",
        "quantity",
        "money",
        "currency",
        "cost",
    ]
)
_PER_RUN = "run runs setup setups batch lot changeover order"
_OWN_FILLER = {
    "setup_cost": _PER_RUN,
    "setup_time": _PER_RUN,
    "min_lot": _PER_RUN,
    "pack_size": "pack",
    "holding_cost": "value",
    "unit_cost": "started",
    "rework_cost": "reworked",
    "backorder_cost": "waiting",
    "lost_sale_cost": "lost",
    "unit_space": "area",
    "space_cost": "area",
    "every": "period periods",
}
_SHARE_WORDS = frozenset(["fraction", "share", "ratio", "proportion", "decimal", "lot", "demand"])
_QUANTITIES = {
    "kg": "kg kgs kilogram kilograms",
    "tonnes": "t ton tons tonne tonnes",
    "lb": "lb lbs",
    "litres": "l litre litres liter liters",
    "cases": "case cases",
    "boxes": "box boxes",
    "pallets": "pallet pallets",
    "bottles": "bottle bottles",
    "metres": "metre metres meter meters",
}
_QUANTITY_OF = {word: name for name, words in _QUANTITIES.items() for word in words.split()}
_AREA_OF = {"m2": "m²", "sqm": "m²", "ft2": "ft²", "sqft": "ft²", "m3": "m³", "ft3": "ft³"}
_COUNT_WORDS = frozenset(["pc", "pcs", "piece", "pieces", "each", "ea"])


class Unit(NamedTuple):
    time: str | None = None
    is_percent: bool = False
    # Which currency, quantity and area it names. They are not converted, so they must agree.
    measures: tuple[tuple[str, str], ...] = ()


def unit_choices(field: Field) -> tuple[str, ...]:
    """What a planner may say that a column of this field is in."""
    times = ALL_TIME_UNITS if field.has_time or field.name == "space_cost" else ()
    percent = (PERCENT,) if field.kind is Kind.SHARE or field.name == "holding_cost" else ()
    return (*times, *percent, NO_UNIT)


def words_of(text: str) -> list[str]:
    """Of text that is already in lower case."""
    text = re.sub(r"\bp\.\s?a\b\.?", " annual ", text.replace("/", " per ").replace("^", ""))
    text = re.sub(r"\b(?:sq|square)\.?\s*(m|f)(?:t|eet|oot|et(?:re|er)s?)?\b", r"\g<1>2", text)
    text = re.sub(r"\bset[- _]up", "setup", text).replace("#", " no ")
    text = re.sub(r"\b(back|change)[- _](order|over)", r"\1\2", text)
    return ["ft2" if w == "f2" else w for w in re.findall(rf"[^\W_]+|[%{CURRENCY_SIGNS}]", text)]


def read_unit(field: Field, words: list[str]) -> Unit | None:
    """None if the words are not a unit of this field."""
    if field.kind is Kind.TIME and words in (
        ["h", "mm"],
        ["hh", "mm"],
        ["hh", "mm", "ss"],
        ["h", "mm", "ss"],
    ):
        return Unit("hour")
    if field.kind is Kind.SHARE and words in (["0", "1"], ["0", "to", "1"]):
        return Unit()
    is_money = field.name.endswith("_cost")
    times, measures, is_percent = set(), {}, False
    for at, word in enumerate(words):
        after_per = any(
            w in ("per", "a", "an") for w in words[max(at - 1 - ("working" in words), 0) : at]
        )
        if word in UNIT_OF_WORD and (word != "a" or (after_per and at == len(words) - 1)):
            # "minutes per unit" is the inverse of a rate, and "per hour" is not a duration.
            is_rate = after_per or word in (*PERIOD_ADJECTIVES, "pa") or len(words) == 1
            if field.kind in (Kind.TIME, Kind.CALENDAR_TIME):
                fits = not after_per and word not in PERIOD_ADJECTIVES
            else:
                fits = is_rate and (field.kind is Kind.RATE or field.name == "space_cost")
            if not fits:
                return None
            times.add(UNIT_OF_WORD[word])
        elif word in ("%", "pct", "percent", "percentage"):
            if field.kind is not Kind.SHARE and field.name != "holding_cost":
                return None
            is_percent = True
        elif is_money and (word in CURRENCY_SIGNS or word in CURRENCY_WORDS):
            measures["currency"] = same_currency(word)
        elif word in _AREA_OF and field.name in ("unit_space", "space_cost"):
            measures["area"] = _AREA_OF[word]
        elif (
            word in _QUANTITY_OF
            and field.kind in (Kind.RATE, Kind.AMOUNT)
            and field.name not in ("setup_cost", "space_cost")
        ):
            measures["quantity"] = _QUANTITY_OF[word]
        elif not _is_filler(field, word):
            return None
        elif word in _COUNT_WORDS:
            measures["quantity"] = "pieces"
    time = min(times, default=None)
    if len(times) > 1 or (is_percent and time not in (None, "year", "quarter", "month")):
        return None
    return Unit(time, is_percent, tuple(measures.items()))


def _is_filler(field: Field, word: str) -> bool:
    if word in _OWN_FILLER.get(field.name, "").split():
        return True
    if field.name in ("setup_cost", "setup_time"):  # "per unit" would be another figure
        return word in ("per", "in", "working", "money", "currency")
    return word in _FILLER or (field.kind is Kind.SHARE and word in _SHARE_WORDS)
