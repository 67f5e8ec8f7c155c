"""Why there is no plan, and the smallest changes that would give one."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from epq_desktop.analysis.levers import Lever, levers_for, round_onward
from epq_desktop.base.errors import InfeasibleError, InputError, list_names
from epq_desktop.base.figures import exact, percent
from epq_desktop.base.progress import Progress
from epq_desktop.inputs.document import Document, Inputs
from epq_desktop.inputs.setting_table import SETTINGS
from epq_desktop.model.cycle import Cycle
from epq_desktop.model.objective import CapError
from epq_desktop.model.problem import Problem, build_problem, vary_data, vary_settings
from epq_desktop.optimize.variations import has_common_plan
from epq_desktop.presentation.tables import Series, Table

_LIMITS = {
    "min_cycle": "the shortest cycle",
    "max_shortage": "the products' max shortage",
    "shortage_limit": "the shortage limit",
    "max_interval": "the products' max interval",
    "min_lot": "the products' min lot",
    "fixed_cycle": "the fixed cycle",
    "budget": "the budget",
    "max_cycle": "the longest cycle",
    "machine": "the machine's time",
}


@dataclass(frozen=True)
class Remedy:
    text: str
    inputs: Inputs
    moves: tuple[tuple[Lever, float], ...] = ()


@dataclass(frozen=True)
class Diagnosis:
    reasons: tuple[str, ...]
    remedies: tuple[Remedy, ...]

    def table(self) -> Table:
        remedies = Series("remedy", "Each of these gives a plan", [r.text for r in self.remedies])
        series = (remedies,) if self.remedies else ()
        return Table("diagnosis", "Why there is no plan", series, " ".join(self.reasons))


def diagnose(problem: Problem, error: InfeasibleError, progress: Progress) -> Diagnosis:
    inputs = problem.document.inputs
    if isinstance(error, CapError):
        least = round_onward(getattr(problem.settings, error.setting), error.least * (1 + 1e-9))
        text = f"Raise the {SETTINGS[error.setting].label.lower()} to {exact(least)}."
        return Diagnosis(
            (str(error),), (Remedy(text, inputs.with_settings({error.setting: least})),)
        )
    if has_common_plan(problem):  # so only a wheel's pins can be in the way
        unpinned = Remedy("Clear the pinned frequencies.", _unpinned(inputs))
        return Diagnosis((str(error),), (unpinned,))

    progress.report(0, "Looking for the cause")
    conflict = _conflict(problem)
    involved = list_names([_LIMITS[key] for key in conflict])
    reasons = [
        str(error),
        f"These conflict: {involved}." if len(conflict) > 1 else f"The obstacle is {involved}.",
    ]
    if "machine" in conflict:
        reasons.append(_machine_load(problem))
    search = _Search(inputs, progress)
    levers = [
        lever
        for lever in levers_for(problem)
        if lever.limit in conflict and (lever.name != "demand" or _loads(problem).sum() > 0.9)
    ]
    remedies = [remedy for lever in levers if (remedy := search.smallest([lever]))]
    freed = inputs.with_settings({"fixed_cycle": None})
    if problem.settings.fixed_cycle and search.has_plan(freed):
        remedies.append(Remedy("Leave the cycle free.", freed))
    helpless = [key for key in conflict if key != "fixed_cycle"]
    helpless = [k for k in helpless if not any(m.limit == k for r in remedies for m, _ in r.moves)]
    if all(remedy.moves and remedy.moves[0][0].name == "demand" for remedy in remedies):
        reasons.append("No change to one limit alone is enough.")
        remedies[:0] = filter(None, [search.fewest(levers_for(problem))])
    elif helpless:
        alone = list_names([_LIMITS[key] for key in helpless]).replace(" and ", " or ")
        reasons.append(f"Changing {alone} alone is not enough.")
    if problem.settings.policy == "wheel":
        reasons.append("The changes below give a common cycle; a wheel may need less.")
        if np.any(problem.data.every > 1):
            reasons.append("They also clear the pinned frequencies.")
            remedies = [replace(remedy, inputs=_unpinned(remedy.inputs)) for remedy in remedies]
    return Diagnosis(tuple(reasons), tuple(remedies))


def _unpinned(inputs: Inputs) -> Inputs:
    return inputs.with_columns(
        replace(column, cells=(None,) * inputs.row_count)
        if column is inputs.column("every")
        else column
        for column in inputs.columns
    )


def _conflict(problem: Problem) -> list[str]:
    """Drop each limit in turn, and keep it only if a plan then appears."""
    needed = []
    for key in _LIMITS:
        eased = _without(problem, key)
        if has_common_plan(eased):
            needed.append(key)
        else:
            problem = eased
    return needed[::-1]


def _without(problem: Problem, key: str) -> Problem:
    data, settings = problem.data, problem.settings
    match key:
        case "machine":
            rate = 1e6 * data.production_rate
            return vary_data(problem, production_rate=rate, setup_time=0 * data.setup_time)
        case "max_shortage":
            return vary_data(problem, max_shortage=np.ceil(data.max_shortage))
        case "min_lot":
            return vary_data(problem, min_lot=0 * data.min_lot)
        case "max_interval":
            return vary_data(problem, max_interval=data.max_interval + np.inf)
        case "min_cycle":
            return vary_settings(problem, min_cycle=settings.shortest_cycle / 1e4)
        case "max_cycle" if settings.max_cycle is not None:
            return vary_settings(problem, max_cycle=settings.longest_cycle * 1e4)
    return vary_settings(problem, **{key: None})


def _loads(problem: Problem) -> np.ndarray:
    one = np.ones(len(problem.products))
    return Cycle(problem.data, one, 0 * one).machine_time


def _machine_load(problem: Problem) -> str:
    loads = _loads(problem)
    text = f"To meet all demand the machine needs {percent(loads.sum())} of its time, before setups"
    if len(loads) <= 2:
        return text + "."
    top = np.argsort(-loads)[:2]
    names = list_names([problem.products[i] for i in top])
    return f"{text}; {names} take {percent(loads[top].sum())} of its time."


class _Search:
    def __init__(self, inputs: Inputs, progress: Progress) -> None:
        self.inputs, self.progress = inputs, progress

    def has_plan(self, inputs: Inputs) -> bool:
        self.progress.check()
        try:
            return has_common_plan(build_problem(Document(inputs)))
        except InputError:
            return False

    def _moved(self, values: dict[Lever, float]) -> Inputs:
        inputs = self.inputs
        for lever, value in values.items():
            inputs = lever.apply(inputs, value)
        return inputs

    def _works(self, efforts: dict[Lever, float]) -> bool:
        values = {lever: lever.value(min(effort, lever.most)) for lever, effort in efforts.items()}
        return self.has_plan(self._moved(values))

    def smallest(self, levers: Sequence[Lever]) -> Remedy | None:
        """Ease the levers together until there is a plan, then take back what each can spare."""
        most = max(lever.most for lever in levers)
        effort = _least(lambda e: self._works(dict.fromkeys(levers, e)), most)
        if effort is None:
            return None
        efforts = {lever: min(effort, lever.most) for lever in levers}
        for lever in levers if len(levers) > 1 else ():
            spare = _least(lambda e, one=lever: self._works(efforts | {one: e}), efforts[lever])  # type: ignore[misc]
            efforts[lever] = spare or efforts[lever]
        values = {lever: round_onward(lever.start, lever.value(e)) for lever, e in efforts.items()}
        text = list_names([lever.describe(value) for lever, value in values.items()])
        return Remedy(f"{text[0].upper()}{text[1:]}.", self._moved(values), tuple(values.items()))

    def fewest(self, levers: list[Lever]) -> Remedy | None:
        needed = [lever for lever in levers if lever.name != "demand"]
        for lever in needed[::-1]:
            others = [other for other in needed if other is not lever]
            if self._works(dict.fromkeys(others, math.inf)):
                needed = others
        return self.smallest(needed) if needed else None


def _least(works: Callable[[float], bool], most: float) -> float | None:
    """The least effort that works, to 0.1%."""
    low, high = 1e-9, min(1.0, most)
    while not works(high):
        if high >= most:
            return None
        low, high = high, min(high * 100, most)
    while high > low * 1.001:
        middle = math.sqrt(low * high)
        low, high = (low, middle) if works(middle) else (middle, high)
    return high
