"""From working hours since the start to dates and times of day."""

import datetime as dt
import math

from epq_desktop.inputs.settings import Settings


class WorkingTime:
    """A working day may run past midnight; it belongs to the date on which it starts."""

    def __init__(self, settings: Settings) -> None:
        self.first_date = settings.start_date or dt.date.today()
        self.weekdays = settings.work_days or tuple(range(math.ceil(settings.days_per_week)))
        self.holidays = frozenset(settings.holidays)
        self._day_seconds = settings.hours_per_day * 3600
        self.day_start = settings.day_start or dt.time(min(8, int(24 - settings.hours_per_day)))
        self._starts: list[dt.datetime] = []
        dates = (
            self.first_date + dt.timedelta(day) for day in range(math.ceil(settings.horizon_days))
        )
        self.horizon_hours = sum(map(self.is_working, dates)) * settings.hours_per_day

    def is_working(self, date: dt.date) -> bool:
        return date.weekday() in self.weekdays and date not in self.holidays

    @property
    def days_in_first_year(self) -> int:
        return sum(self.is_working(self.first_date + dt.timedelta(day)) for day in range(365))

    def moment(self, hours: float, is_end: bool = False) -> dt.datetime:
        """To the second. An end at closing time stays on its day; a start moves to the next."""
        day, seconds = divmod(round(hours * 3600), self._day_seconds)
        if is_end and day and not seconds:
            day, seconds = day - 1, self._day_seconds
        while len(self._starts) <= day:
            date = self._starts[-1].date() + dt.timedelta(1) if self._starts else self.first_date
            while not self.is_working(date):
                date += dt.timedelta(1)
            self._starts.append(dt.datetime.combine(date, self.day_start))
        return self._starts[int(day)] + dt.timedelta(seconds=seconds)
