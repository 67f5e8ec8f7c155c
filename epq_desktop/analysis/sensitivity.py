"""What happens when an input is off: with the plan redone, and with today's plan kept."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from epq_desktop.base.errors import list_names, refusal
from epq_desktop.base.figures import percent
from epq_desktop.base.progress import Progress
from epq_desktop.inputs.cells import Percent
from epq_desktop.inputs.fields import FIELDS, NUMERIC_FIELDS, Kind
from epq_desktop.inputs.setting_table import SETTINGS
from epq_desktop.model.limit_use import broken_limits
from epq_desktop.model.objective import LEAST_COST, LEAST_SPACE
from epq_desktop.model.plan import Plan
from epq_desktop.model.problem import Problem, vary_data, vary_settings
from epq_desktop.optimize.variations import replan
from epq_desktop.presentation.plan_tables import per_time
from epq_desktop.presentation.tables import Chart, Table, Value, series_from_rows

_KEPT = "A kept plan has the same cycle and shortage shares; its lots follow demand."
_NOT_VARIED = ("pack_size", "every", "efficiency", "on_hand", "current_lot", "fill_rate_target")


@dataclass(frozen=True)
class Input:
    """A setting, or a field of all products or of one."""

    name: str
    product: int | None = None

    def label(self, problem: Problem) -> str:
        label = SETTINGS[self.name].label if self.name in SETTINGS else FIELDS[self.name].label
        return label if self.product is None else f"{label} of {problem.products[self.product]}"

    def changed(self, problem: Problem, change: float) -> Problem | None:
        """None where a product could then not keep up with its demand."""
        if self.name in SETTINGS:
            value = getattr(problem.settings, self.name) * (1 + change)
            return vary_settings(problem, **{self.name: value})
        values = getattr(problem.data, self.name).copy()
        varied = np.ones(len(values), bool) if self.name != "max_shortage" else values < 1
        if self.product is not None:
            varied &= np.arange(len(values)) == self.product
        values[varied] *= 1 + change
        if FIELDS[self.name].kind is Kind.SHARE:
            values = np.minimum(values, 1)
        arrays = {self.name: values}
        if self.name == "unit_cost":  # a holding cost given as a percentage follows it
            holding = problem.document.inputs.column("holding_cost")
            follows = [isinstance(cell, Percent) for cell in holding.cells] if holding else False
            arrays["holding_cost"] = problem.data.holding_cost * (1 + change * (varied & follows))
        changed = vary_data(problem, **arrays)
        return changed if changed.data.can_keep_up else None


class Outcome(NamedTuple):
    change: float
    cost: float | None  # with the plan redone; None if there is none
    space: float | None
    kept_cost: float | None
    broken: tuple[str, ...]  # the limits that the kept plan breaks


class Sweep(NamedTuple):
    label: str
    outcomes: list[Outcome]
    holds_from: float | None  # the kept plan is feasible between these; None past the sweep
    holds_to: float | None


def inputs_of(problem: Problem) -> list[Input]:
    """Those that the planner gave and that a percentage can change."""
    data = problem.data
    in_use = {
        "max_shortage": (data.max_shortage > 0) & (data.max_shortage < 1),
        "backorder_share": (data.backorder_share < 1) & (data.backorder_share > 0),
        "max_interval": np.isfinite(data.max_interval),
        "max_lot": np.isfinite(data.max_lot),
        "shelf_life": np.isfinite(data.shelf_life),
        "safety_stock": data.safety_stock > 0,
    }
    names = [
        field.name
        for field in NUMERIC_FIELDS
        if field.name not in _NOT_VARIED and in_use.get(field.name, getattr(data, field.name)).any()
    ]
    names += [name for name in ("budget", "shortage_limit") if getattr(problem.settings, name)]
    return [Input(name) for name in names]


def named_input(problem: Problem, name: str, product: str | None) -> Input:
    known = [one.name for one in inputs_of(problem)]
    if name not in known:
        raise refusal("--sweep", f"“{name}” is not an input here.", f"Use {', '.join(known)}.")
    if product is not None and (product not in problem.products or name in SETTINGS):
        raise refusal("--product", f"There is no {name} of “{product}”.", "Check the spelling.")
    return Input(name, None if product is None else problem.products.index(product))


def _broken_if_kept(plan: Plan, changed: Problem | None) -> tuple[str, ...]:
    if changed is None:
        return ("Production rate",)
    return tuple(broken_limits(plan.kept_for(changed)))


def _redone(kept: Plan, progress: Progress) -> Plan | None:
    """At the kept plan's space cost, so that the two costs compare like with like.

    Applying the method afresh would also move its ideal values, and with them the balance:
    a shorter setup could then appear to raise the cost.
    """
    if kept.method == "cost" or not kept.space_cost:
        return replan(kept, kept.problem, LEAST_COST, progress)
    within = replace(LEAST_COST, space_cap=kept.space_cost)
    return replan(kept, kept.problem, within, progress) or replan(
        kept, kept.problem, LEAST_SPACE, progress
    )


def outcome(plan: Plan, varied: Input, change: float, progress: Progress) -> Outcome:
    changed = varied.changed(plan.problem, change)
    broken = _broken_if_kept(plan, changed)
    if changed is None:
        return Outcome(change, None, None, None, broken)
    kept = plan.kept_for(changed)
    kept_cost, redone = kept.total_cost, _redone(kept, progress.quiet()) if change else plan
    if redone is None:
        return Outcome(change, None, None, kept_cost, broken)
    return Outcome(change, redone.total_cost, redone.space_cost, kept_cost, broken)


def tornado(plan: Plan, span: float, progress: Progress) -> list[tuple[str, Outcome, Outcome]]:
    """Each input lowered and raised by `span`, the widest swing first."""
    inputs, bars = inputs_of(plan.problem), []
    for done, varied in enumerate(inputs):
        progress.report(done / len(inputs), "Varying the inputs")
        low, high = (outcome(plan, varied, change, progress) for change in (-span, span))
        bars.append((varied.label(plan.problem), low, high))

    def swing(bar: tuple[str, Outcome, Outcome]) -> float:
        return sum(
            abs((o.cost or o.kept_cost or plan.total_cost) - plan.total_cost) for o in bar[1:]
        )

    return sorted(bars, key=swing, reverse=True)


def sweep(plan: Plan, varied: Input, span: float, progress: Progress) -> Sweep:
    outcomes = []
    for step in range(-10, 11):
        progress.report((step + 10) / 21, "Sweeping")
        outcomes.append(outcome(plan, varied, span * step / 10, progress))

    def edge(outward: list[Outcome]) -> float | None:
        fails = next((one.change for one in outward if one.broken), None)
        holds = 0.0
        while fails is not None and abs(fails - holds) > 1e-6:
            middle = (holds + fails) / 2
            if _broken_if_kept(plan, varied.changed(plan.problem, middle)):
                fails = middle
            else:
                holds = middle
        return None if fails is None else holds

    return Sweep(varied.label(plan.problem), outcomes, edge(outcomes[9::-1]), edge(outcomes[11:]))


def _redone_note(plan: Plan) -> str:
    redone = "A redone plan is the cheapest" + " with the same frequencies" * plan.is_wheel
    if plan.method != "cost" and plan.space_cost:
        redone += " that takes no more space than the kept one, or else the least space"
    return f"{_KEPT} {redone}."


def tornado_table(plan: Plan, bars: list[tuple[str, Outcome, Outcome]]) -> Table:
    def moved(cost: float | None) -> float | None:
        change = None if cost is None else cost - plan.total_cost
        return change and change * (abs(change) > 1e-7 * plan.total_cost)

    span = percent(bars[0][2].change, 0)
    rows: list[tuple[Value, ...]] = [
        (
            label,
            *map(moved, (low.cost, high.cost, low.kept_cost, high.kept_cost)),
            "; ".join(
                f"{sign}{span}: {list_names(one.broken)}"
                for sign, one in (("−", low), ("+", high))
                if one.broken
            ),
        )
        for label, low, high in bars
    ]
    headings = {
        "input": "Input",
        "lower": f"Redone, −{span}",
        "higher": f"Redone, +{span}",
        "kept_lower": f"Kept, −{span}",
        "kept_higher": f"Kept, +{span}",
        "kept_breaks": "Kept plan breaks",
    }
    label = f"Change in total cost ({per_time(plan)})"
    chart = Chart("bar", "input", ("lower", "higher"), label, rows=10)
    note = f"{label}; a blank means no plan. {_redone_note(plan)}"
    series = series_from_rows(headings, rows)
    return Table("tornado", f"Each input {span} off", series, note, chart=chart)


def holds_text(result: Sweep) -> str:
    edges = [
        f"{way} by more than {percent(abs(edge))}" if abs(edge) > 1e-4 else f"{way} at all"
        for way, edge in (("falls", result.holds_from), ("rises", result.holds_to))
        if edge is not None
    ]
    if not edges:
        return "Today's plan stays feasible over the whole sweep."
    return f"Today's plan stops being feasible if this input {' or '.join(edges)}."


def sweep_table(plan: Plan, result: Sweep) -> Table:
    headings = {
        "change": "Change",
        "total_cost": f"Redone: total cost ({per_time(plan)})",
        "space_cost": "Redone: space cost",
        "kept_cost": f"Kept: total cost ({per_time(plan)})",
        "kept_breaks": "Kept plan breaks",
    }
    rows = [
        (Percent(o.change), o.cost, o.space, o.kept_cost, list_names(o.broken))
        for o in result.outcomes
    ]
    chart = Chart(
        "scatter", "change", ("total_cost", "kept_cost"), f"Total cost ({per_time(plan)})"
    )
    note = f"{holds_text(result)} {_redone_note(plan)}"
    series = series_from_rows(headings, rows)
    return Table("sweep", f"Sweep: {result.label}", series, note, chart=chart)
