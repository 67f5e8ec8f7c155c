"""A checked planning problem."""

from dataclasses import dataclass, field, replace
from typing import Any

from epq_desktop.base.arrays import Floats
from epq_desktop.base.errors import InputError
from epq_desktop.inputs.checks import TableCheck
from epq_desktop.inputs.document import Document
from epq_desktop.inputs.product_data import ProductData
from epq_desktop.inputs.settings import Settings, read_settings


@dataclass(frozen=True, eq=False)
class Problem:
    """Products and settings that passed every input check. Get one from `load`."""

    products: tuple[str, ...]
    settings: Settings
    warnings: tuple[str, ...]
    data: ProductData = field(repr=False)
    document: Document = field(repr=False)
    # What the file reader said, and the document as it was read, for safe saving.
    notes: tuple[str, ...] = field(default=(), repr=False)
    as_read: Document | None = field(default=None, repr=False)

    def with_settings(self, **settings: Any) -> "Problem":
        """A copy with other settings, checked like typed ones. None restores a default."""
        inputs = self.document.inputs.with_settings(settings)
        changed = build_problem(replace(self.document, inputs=inputs), self.notes)
        return replace(changed, as_read=self.as_read)


def build_problem(document: Document, notes: tuple[str, ...] = ()) -> Problem:
    """Check a document's inputs; raise one `InputError` with every fault."""
    inputs = document.inputs
    settings, faults = read_settings(inputs.settings, inputs.origin.setting_places)
    table = TableCheck(inputs, settings)
    if faults or table.faults:
        raise InputError([*faults, *table.faults])
    warnings = [*notes, *table.warnings]
    if settings.days_per_year > settings.days_per_week * 53:
        warnings.append(
            f"{settings.days_per_year:g} working days a year do not fit in weeks of "
            f"{settings.days_per_week:g}. Check days_per_year."
        )
    return Problem(inputs.names, settings, tuple(warnings), table.data, document, notes)


def vary_settings(problem: Problem, **settings: Any) -> Problem:
    """An unchecked what-if. Its `document` still holds the original inputs."""
    return replace(problem, settings=replace(problem.settings, **settings))


def vary_data(problem: Problem, **arrays: Floats) -> Problem:
    """An unchecked what-if. Its `document` still holds the original inputs."""
    return replace(problem, data=problem.data.changed(**arrays))
