"""A plan against SCIP's solution of the model as it is stated."""

from typing import NamedTuple

from epq_desktop.base.progress import Progress
from epq_desktop.model.plan import Plan
from epq_desktop.optimize.answers import SecondOpinion
from epq_desktop.optimize.stated_model import second_opinion

AGREEMENT = 1e-5  # of the score: ten times the gap that each engine proves


class EngineCheck(NamedTuple):
    """The distances are shares of the plan's score, and 0 within `AGREEMENT`."""

    opinion: SecondOpinion
    lead: float  # of SCIP's plan over this one; negative where it is behind
    above_bound: float  # of this plan over the best score that SCIP could not rule out


def check_engines(plan: Plan, progress: Progress) -> EngineCheck:
    opinion, rule = second_opinion(plan, progress), plan.rule
    own, size = (of(plan.total_cost, plan.space_cost) for of in (rule.value, rule.size))
    apart = ((own - other) / size for other in (opinion.score, opinion.bound))
    return EngineCheck(opinion, *(share * (abs(share) > AGREEMENT) for share in apart))
