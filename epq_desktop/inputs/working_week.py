"""One calendar from the settings that describe it: what is not given follows from what is."""

import math
from collections.abc import Mapping
from typing import Any

from epq_desktop.inputs.shifts import Shifts, clock_text, weekdays_text

# What `shifts` says for itself.
SET_BY_SHIFTS = ("hours_per_day", "days_per_week", "work_days", "day_start")
_MOST_WEEKS = 52.5  # a five-day week gives a year at most 262 working days


def derived(given: Mapping[str, Any]) -> dict[str, Any]:
    """The calendar figures that follow from the checked settings which the planner gave.

    >>> derived({"work_days": (0, 1, 2, 3, 4)}), derived({"days_per_year": 300})
    ({'days_per_week': 5.0, 'days_per_year': 261.0}, {'days_per_week': 6.0})
    """
    figures: dict[str, Any] = {}
    if shifts := given.get("shifts"):
        days = float(len(shifts.work_days))
        figures = {
            "work_days": shifts.work_days,
            "days_per_week": days,
            "hours_per_day": shifts.weekly_hours / days,
        }
    elif "days_per_week" not in given and "work_days" in given:
        figures["days_per_week"] = float(len(given["work_days"]))
    elif "days_per_week" not in given and "days_per_year" in given:
        figures["days_per_week"] = float(_shortest_week(given["days_per_year"]))
    week = figures.get("days_per_week", given.get("days_per_week"))
    if week and "days_per_year" not in given:
        figures["days_per_year"] = float(max(1, round(week * 365 / 7)))
    return figures


def _shortest_week(days_per_year: float) -> int:
    return math.ceil(days_per_year / _MOST_WEEKS)


def conflicts(given: Mapping[str, Any]) -> list[str]:
    """A sentence for each pair of given settings that cannot both be true."""
    figures = {**given, **derived(given)}
    week, year = figures.get("days_per_week", 7), figures.get("days_per_year", 365)
    found = _overruled(given, figures, given["shifts"]) if "shifts" in given else []
    days = figures.get("work_days")
    if days and len(days) != week:
        outcome = "too little" if len(days) < week else "too much"
        found.append(
            f"work_days has {len(days)} days ({weekdays_text(days)}), but days_per_week is "
            f"{week:g}, so the schedule may make {outcome}. Clear days_per_week, and it follows "
            "work_days."
        )
        week = len(days)
    if year > week * 53:
        found.append(
            f"{year:g} working days a year do not fit in weeks of {week:g}. Check days_per_year, "
            "or clear it, and it follows the week."
        )
    elif _shortest_week(year) < math.floor(week):
        found.append(
            f"Weeks of {week:g} working days give a year about {week * 365 / 7:.0f}, but "
            f"days_per_year is {year:g}. Check it and days_per_week, or clear one of them."
        )
    return found


def _overruled(given: Mapping[str, Any], figures: Mapping[str, Any], shifts: Shifts) -> list[str]:
    def as_text(name: str, value: Any) -> str:
        return weekdays_text(value) if name == "work_days" else f"{value:.4g}"

    names = [name for name in SET_BY_SHIFTS if name in given and name != "day_start"]
    pairs = {name: (as_text(name, given[name]), as_text(name, figures[name])) for name in names}
    if "day_start" in given:
        first = shifts.days[shifts.work_days[0]][0][0]
        pairs["day_start"] = f"{given['day_start']:%H:%M}", clock_text(first)
    return [
        f"{name} is {typed}, but the shifts give {actual}, which is used. Clear {name}."
        for name, (typed, actual) in pairs.items()
        if typed != actual
    ]
