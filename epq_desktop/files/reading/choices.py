"""What the planner can tell the reader, and what the reader tells them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from epq_desktop.base.errors import Fault
from epq_desktop.inputs.cells import Cell
from epq_desktop.inputs.document import Document
from epq_desktop.inputs.fields import FIELDS

PERCENT, NO_UNIT = "%", "none"


class Meaning(NamedTuple):
    """`field` None keeps a column as the planner's own. `unit` None leaves it to the heading."""

    field: str | None
    unit: str | None = None  # a time unit, PERCENT or NO_UNIT


@dataclass(frozen=True)
class Choices:
    sheet: str | None = None
    meanings: Mapping[str, Meaning] = field(default_factory=dict)  # by heading
    decimal: str | None = None
    encoding: str | None = None
    settings: Mapping[str, Cell] = field(default_factory=dict)  # for converting durations


@dataclass
class Remarks:
    """Guesses are reported. Questions stop the import until a choice answers them."""

    guesses: list[str] = field(default_factory=list)
    questions: list[Fault] = field(default_factory=list)
    unsure_of_decimal_mark: bool = False

    def ask(self, place: str, cause: str, remedy: str) -> None:
        self.questions.append(Fault(place, cause, remedy))


class PreviewColumn(NamedTuple):
    heading: str
    meaning: Meaning
    first_cells: list[str]
    unit_is_known: bool


@dataclass(frozen=True)
class Reading:
    document: Document
    remarks: Remarks
    columns: list[PreviewColumn]
    sheet: str = ""
    sheets: tuple[str, ...] = ()
    guessed_encoding: str | None = None
    is_ours: bool = False
    may_be_partial: bool = False  # pasted columns need not make a whole table

    @property
    def needs_preview(self) -> bool:
        remarks = self.remarks
        lacks_columns = any(
            f.required and not self.document.inputs.column(f.name) for f in FIELDS.values()
        )
        unsure = remarks.unsure_of_decimal_mark or (lacks_columns and not self.may_be_partial)
        return bool(remarks.questions or (not self.is_ours and unsure) or remarks.guesses)
