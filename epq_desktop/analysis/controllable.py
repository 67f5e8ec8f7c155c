"""The part of total cost that a plan decides."""

from epq_desktop.model.plan import Plan

# Making what is sold costs much the same under any plan.
MAKING_TERMS = ("production", "rework")


def controllable_cost(plan: Plan) -> float:
    """Setups, stock and shortages: total cost without production and rework."""
    return sum(cost for term, cost in plan.costs.items() if term not in MAKING_TERMS)
