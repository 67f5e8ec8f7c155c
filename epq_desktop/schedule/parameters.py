"""The plan as the planning parameters of an ERP system."""

from typing import NamedTuple

import numpy as np

from epq_desktop.base.arrays import Floats
from epq_desktop.model.plan import Plan
from epq_desktop.schedule.lot_rules import lot_rules, multiples


class Parameters(NamedTuple):
    """Per product. Where runs differ, the lot and interval are means and levels the highest."""

    lot_size: Floats  # the nearest that packs and lot limits allow
    rounding_value: Floats
    interval: Floats  # in the time unit
    reorder_point: Floats  # the planned stock, net of backlog, when the setup starts
    safety_stock: Floats
    maximum_level: Floats  # what a run brings that stock up to


def erp_parameters(plan: Plan) -> Parameters:
    rules, figures = lot_rules(plan), plan.by_product
    reorder_point, maximum = np.empty((2, len(plan.problem.products)))
    for timetable, rows in zip(plan.timetables, plan.rows, strict=True):
        good_units = timetable.cycle.lot_size * timetable.cycle.data.good_share
        reorder_point[rows] = timetable.order.largest(timetable.up_to - good_units)
        maximum[rows] = timetable.order.largest(timetable.up_to)
    steps = np.rint(np.clip(figures.lot_size, rules.least, rules.most) / rules.step)
    lot = multiples(steps, rules.step)
    return Parameters(
        lot, rules.step, figures.cycle_length, reorder_point, figures.safety_stock, maximum
    )
