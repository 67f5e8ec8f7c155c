"""A pandas table as rows of cells."""

import datetime as dt
from numbers import Real
from typing import Any

import pandas as pd

from epq_desktop.files.grid import Row
from epq_desktop.inputs.cells import Cell


def frame_rows(frame: pd.DataFrame) -> list[Row]:
    """The headings, then the rows. A named index is a column like any other."""
    if any(frame.index.names):
        frame = frame.reset_index()
    rows = frame.astype(object).itertuples(index=False)
    return [
        [str(name) for name in frame.columns],
        *([_cell(value) for value in row] for row in rows),
    ]


def _cell(value: Any) -> Cell:
    if value is None or value is pd.NA or value != value:
        return None
    if isinstance(value, pd.Timestamp):
        return value.tz_localize(None).to_pydatetime()
    if isinstance(value, pd.Timedelta):
        return value.to_pytimedelta()
    if isinstance(value, bool | dt.date | dt.time | dt.timedelta):
        return value
    return float(value) if isinstance(value, Real) else str(value)
