"""Checked settings, built from what the planner typed."""

import datetime as dt
import difflib
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from epq_desktop.base.errors import Fault
from epq_desktop.inputs.cells import BadCell, Cell, cell_text
from epq_desktop.inputs.setting_table import SETTINGS, Form, Setting
from epq_desktop.inputs.units import UNIT_OF_WORD, Calendar

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
# Beyond these, products of a few inputs overflow or vanish.
SMALLEST, LARGEST = 1e-20, 1e20


@dataclass(frozen=True)
class Settings:
    """None means the default that `SETTINGS` describes. Times are in `time_unit`."""

    budget: float | None = None
    shortage_limit: float | None = None
    area_limit: float | None = None
    fill_rate_target: float | None = None
    min_cycle: float | None = None
    max_cycle: float | None = None
    fixed_cycle: float | None = None
    lost_sale_factor: float = 1.0
    time_unit: str = "year"
    hours_per_day: float = 24.0
    days_per_week: float = 7.0
    days_per_year: float = 365.0
    method: str = "th"
    cost_weight: float = 0.5
    compensation: float = 0.5
    cost_goal: float | None = None
    space_goal: float | None = None
    space_cap: float | None = None
    cost_cap: float | None = None
    policy: str = "common"
    time_limit: float = 30.0
    current_cycle: float | None = None
    start_date: dt.date | None = None
    horizon_days: float = 91.0
    work_days: tuple[int, ...] | None = None
    day_start: dt.time | None = None
    holidays: tuple[dt.date, ...] = ()
    running: str | None = None
    currency: str | None = None
    area_unit: str | None = None

    @property
    def calendar(self) -> Calendar:
        return Calendar(self.hours_per_day, self.days_per_week, self.days_per_year)

    @property
    def notes(self) -> tuple[str, ...]:
        """Doubts about settings that are each valid."""
        if self.days_per_year <= self.days_per_week * 53:
            return ()
        return (
            f"{self.days_per_year:g} working days a year do not fit in weeks of "
            f"{self.days_per_week:g}. Check days_per_year.",
        )

    def per(self, unit: str) -> float:
        """How many `unit` make one time unit."""
        return self.calendar.ratio(self.time_unit, unit)

    @property
    def shortest_cycle(self) -> float:
        return self.min_cycle or min(1 / self.per("hour"), self.max_cycle or math.inf)

    @property
    def longest_cycle(self) -> float:
        return self.max_cycle or max(10 / self.per("year"), self.min_cycle or 0)


class _Unusable(Exception):
    """Carries a cause and a remedy."""


def split_duration(text: str) -> tuple[str, str] | None:
    """The amount and unit of a text such as "14 days".

    >>> split_duration("1.5 wks"), split_duration("14")
    (('1.5', 'week'), None)
    """
    match = re.fullmatch(r"(.*\d)\s*([a-z]+)\.?", text.strip().lower())
    return (match[1], UNIT_OF_WORD[match[2]]) if match and match[2] in UNIT_OF_WORD else None


def read_settings(
    typed: Mapping[str, Cell], places: Mapping[str, str] | None = None
) -> tuple[Settings, list[Fault]]:
    """Settings that are at fault keep their defaults, so that checking can go on."""
    settings, faults = Settings(), []

    def fault(name: str, cause: str, remedy: str) -> None:
        cell = (places or {}).get(name)
        place = f"{cell} (setting {name})" if cell else f"Setting {name}"
        faults.append(Fault(place, cause, remedy, setting=name))

    # Durations last: they are converted through the calendar.
    for name in sorted(typed, key=lambda n: n in SETTINGS and SETTINGS[n].form is Form.DURATION):
        try:
            settings = replace(settings, **{name: _read(name, typed[name], settings)})
        except _Unusable as unusable:
            fault(name, *unusable.args)
    if settings.shortest_cycle > settings.longest_cycle * (1 + 1e-12):
        fault("min_cycle", "The shortest cycle is above the longest.", "Lower it, or swap the two.")
    if settings.space_cap is not None and settings.cost_cap is not None:
        fault("cost_cap", "Both space_cap and cost_cap are given.", "Clear one of them.")
    return settings, faults


def _read(name: str, value: Cell, so_far: Settings) -> Any:
    if name not in SETTINGS:
        close = difflib.get_close_matches(name, SETTINGS, n=1)
        known = f"Did you mean {close[0]}?" if close else f"Known: {', '.join(SETTINGS)}."
        raise _Unusable("There is no such setting.", f"Rename or remove it. {known}")
    if isinstance(value, BadCell):
        raise _Unusable(value.cause, value.remedy)
    setting, text = SETTINGS[name], cell_text(value).strip()
    match setting.form:
        case Form.DURATION if parts := split_duration(text):
            return _number(setting, parts[0]) / so_far.per(parts[1])
        case Form.NUMBER | Form.DURATION:
            return _number(setting, text)
        case Form.CHOICE:
            return _choice(setting, text)
        case Form.DATE:
            return _date(text)
        case Form.DATES:
            return tuple(sorted({_date(part) for part in re.findall(r"[^,;\s]+", text)}))
        case Form.CLOCK:
            return _clock(text)
        case Form.WEEKDAYS:
            return _weekdays(text)
        case Form.TEXT:
            return text


def _number(setting: Setting, text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise _Unusable(f"“{text}” is not a number.", "Type a number, or leave it blank.")
    if number < 0 or number > setting.high or (setting.positive and number == 0):
        span = "above 0" if setting.positive else "of 0 or more"
        span += f", up to {setting.high:g}" if math.isfinite(setting.high) else ""
        raise _Unusable(f"{text} is out of range.", f"Give a number {span}.")
    if number and not SMALLEST <= number <= LARGEST:
        raise _Unusable(f"{text} is too extreme to compute with.", "Leave it blank instead.")
    return number


def _choice(setting: Setting, text: str) -> str:
    word = text.lower()
    if setting.name == "time_unit":
        word = UNIT_OF_WORD.get(word, word)
    if word not in setting.choices:
        raise _Unusable(f"“{text}” is not known.", f"Use one of {', '.join(setting.choices)}.")
    return word


def _date(text: str) -> dt.date:
    try:
        date = dt.date.fromisoformat(text)
    except ValueError:
        raise _Unusable(f"“{text}” is not a date.", "Write it as 2027-01-04.") from None
    if not 1900 < date.year < 3000:
        raise _Unusable(f"The year of {text} is out of range.", "Write it as 2027-01-04.")
    return date


def _clock(text: str) -> dt.time:
    match = re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(:00)?", text)
    if not match:
        raise _Unusable(f"“{text}” is not a time of day.", "Write it as 06:00.")
    return dt.time(int(match[1]), int(match[2]))


def _weekdays(text: str) -> tuple[int, ...]:
    unusable = _Unusable(f"“{text}” is not a list of weekdays.", "Write Mon-Fri, or Mon, Wed, Sat.")
    days: set[int] = set()
    for part in re.findall(r"[^,;\s]+", re.sub(r"\s*[-–]\s*", "-", text.lower())):
        ends = []
        for word in part.split("-", 1):
            matching = [i for i, day in enumerate(WEEKDAYS) if day.startswith(word)]
            if len(matching) != 1:
                raise unusable
            ends += matching
        days.update((ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1))
    if not days:
        raise unusable
    return tuple(sorted(days))
