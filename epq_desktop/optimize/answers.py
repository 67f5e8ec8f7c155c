"""What an engine returns, and the steps from a payoff table to it that both engines share."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from epq_desktop.base.arrays import Floats
from epq_desktop.inputs.settings import Settings
from epq_desktop.optimize.rules import CapError, Payoff, Rule, end_forced_by_caps, rule_for


class Choice(NamedTuple):
    pace: float
    x: Floats
    cost: float
    space: float
    gap: float


class Answers(NamedTuple):
    payoff: Payoff
    choices: dict[str, Choice]
    refusals: dict[str, CapError]
    seconds: float = 0.0
    cpu_seconds: float = 0.0


def answer_methods(
    settings: Settings,
    methods: Sequence[str],
    payoff: Payoff,
    end: Callable[[str], Choice],
    best: Callable[[Sequence[Rule]], list[Choice]],
) -> Answers:
    choices, refusals, to_search = {}, {}, {}
    for method in methods:
        rule = rule_for(method, payoff, settings)
        try:
            forced = end_forced_by_caps(method, rule, payoff)
        except CapError as error:
            refusals[method] = error
            continue
        if forced:
            choices[method] = end(forced)
        else:
            to_search[method] = rule
    choices.update(zip(to_search, best(list(to_search.values())), strict=True))
    return Answers(payoff, {m: choices[m] for m in methods if m in choices}, refusals)
