"""What a plan takes for granted, for the report."""

from epq_desktop.base.figures import exact, percent
from epq_desktop.inputs.methods import METHODS
from epq_desktop.inputs.setting_table import SETTINGS
from epq_desktop.model.plan import Plan


def assumptions(plan: Plan) -> list[str]:
    settings, data = plan.problem.settings, plan.problem.data
    lines = [
        "Demand is steady and known, and arises in working time. There is no safety stock.",
        f"One machine works {exact(settings.hours_per_day)} hours a day, "
        f"{exact(settings.days_per_week)} days a week and {exact(settings.days_per_year)} days a "
        "year. A setup does not depend on what ran before.",
    ]
    if data.defect_rate.any():
        lines.append("Defects are reworked straight after each run, at the production rate.")
    if data.max_shortage.any():
        lines.append("When stock runs out, the backorder share of demand waits; the rest is lost.")
    if settings.lost_sale_factor != 1:
        lines.append(f"Lost sales count {exact(settings.lost_sale_factor)} times their cost.")
    if plan.space_cost:
        lines.append("Each product has floor of its own for its peak stock.")
    given = [
        f"{SETTINGS[name].label}: "
        f"{percent(value, 0) if SETTINGS[name].high == 1 else exact(value)}."
        for name in METHODS[plan.method].parameters
        if (value := getattr(settings, name)) is not None
    ]
    return lines + [" ".join(given)] * bool(given and plan.space_cost)
