"""What every search offers, so that they can be stacked: policies, machines, safety stock."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping

from epq_desktop.base.progress import Progress
from epq_desktop.model.objective import CapError, Payoff, Rule
from epq_desktop.model.plan import Plan
from epq_desktop.model.problem import Problem


class Planner(ABC):
    """Finds the best plans of one problem. It may keep what it learns from rule to rule."""

    @property
    @abstractmethod
    def payoff(self) -> Payoff:
        """The table that the methods score by. Raises `InfeasibleError` if there is no plan."""

    @abstractmethod
    def best(self, rule: Rule, method: str = "") -> Plan:
        """With its engine, gap, bound and warnings, and past `final_check.checked`.

        The rule may stem from another problem's payoff table; `method` only words a refusal.
        Raises `CapError` if the rule's caps leave no plan, `InfeasibleError` if the limits leave
        none, and `UnprovenError` if that could not be settled.
        """

    def best_of_each(self, rules: Mapping[str, Rule]) -> dict[str, Plan | CapError]:
        """By method. Override it where rules can share work."""
        answers: dict[str, Plan | CapError] = {}
        for method, rule in rules.items():
            try:
                answers[method] = self.best(rule, method)
            except CapError as error:
                answers[method] = error
        return answers


# How an outer search gets the planner of a part or a variant of its problem.
PlannerFactory = Callable[[Problem, Progress], Planner]
