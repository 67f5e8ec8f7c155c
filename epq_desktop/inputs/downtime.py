"""When machines stand still."""

import datetime as dt
from collections.abc import Sequence
from typing import NamedTuple

from epq_desktop.base.errors import Fault
from epq_desktop.inputs.document import Inputs
from epq_desktop.inputs.settings import Settings


class Downtime(NamedTuple):
    start: dt.datetime
    end: dt.datetime
    machine: str | None  # None: every machine
    reason: str


def read_downtime(
    inputs: Inputs,
    settings: Settings,
    machines: Sequence[str],
    faults: list[Fault],
    notes: list[str],
) -> tuple[Downtime, ...]:
    return ()
