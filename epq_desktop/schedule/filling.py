"""From places for runs to quantities in whole packs."""

import math
from typing import NamedTuple

import numpy as np

from epq_desktop.base.arrays import Flags, Floats, Ints
from epq_desktop.schedule.line import LEAD_IN, NOTHING, Line, Slots
from epq_desktop.schedule.lot_rules import ON_A_STEP, multiples
from epq_desktop.schedule.stops import TOUCHING

_SMALLEST_SHARE = 0.2  # of its planned lot: a smaller run is not worth a setup
_SLOW_RUNS = 3  # a surplus that takes more runs than this to use up is merged away
_ON_PLAN = 0.005  # of a run's cover: a surplus below this is the plan, to a planner
_LOT_NOISE = 1e-9  # relative


class Lots(NamedTuple):
    """An entry per run, apart from `off_plan`, which has one per slot."""

    slot: Ints
    quantity: Floats
    due: Floats  # the latest production start that keeps the planned stock
    off_plan: Flags


def fill(line: Line, slots: Slots, runs_out: Floats, merging: bool = False) -> Lots:
    """Each run makes its product last as long as its slot says, from when today's stock runs out.

    Rounding the running total up keeps a product less than one pack ahead. A slot that is not
    needed stays empty, unless the changeover across it is forbidden or too long. With `merging`,
    a need below the min lot is made together with the next.
    """
    step, least, most = (part.tolist() for part in line.rules[:3])
    demand, per_unit = line.demand.tolist(), line.cover_per_unit.tolist()
    ahead, losing = line.ahead.tolist(), (1 - line.data.backorder_share).tolist()
    base, made = runs_out.tolist(), [0] * line.count  # it runs out at base + what is made
    product, period, start, planned_out, lasts_until, lost, _ = (part.tolist() for part in slots)
    steps, dues, off_plan = [0] * len(product), [0.0] * len(product), [False] * len(product)
    bridge = _Bridge(line, slots)

    for slot, i in enumerate(product):
        cover = step[i] * per_unit[i]  # of one step
        out = base[i] + made[i] * cover
        span = lasts_until[slot] - planned_out[slot]
        lot = (span - lost[slot] / demand[i]) / cover  # this and what follows: in steps
        noise = ON_A_STEP + _LOT_NOISE * abs(lot)
        surplus = out - planned_out[slot] - ahead[i] * per_unit[i]
        has_surplus = surplus > _ON_PLAN * span and period[slot] != LEAD_IN
        off_plan[slot] = has_surplus or period[slot] == LEAD_IN
        dues[slot] = out + noise * cover
        if has_surplus:
            base[i] += min(lost[slot] / demand[i], losing[i] * max(0, start[slot] - out))
        else:
            base[i] += lost[slot] / demand[i]
        need = (lasts_until[slot] - base[i]) / cover - made[i]
        if need <= noise:
            continue
        smallest, largest = round(least[i] / step[i]), most[i] / step[i]
        if has_surplus:
            is_slow = smallest - need > _SLOW_RUNS * (lot - smallest) and ahead[i] == step[i]
            if merging and is_slow and smallest > 1 and need + lot <= largest:
                need += lot
            need = max(need, _SMALLEST_SHARE * lot)
        steps[slot] = round(min(max(math.ceil(need - noise), smallest), largest))
        made[i] += steps[slot]
        for link in bridge.links_before(slot):
            j = product[link]
            steps[link] = round(least[j] / step[j])
            made[j] += steps[link]

    counts = np.array(steps, float)
    used = np.flatnonzero(counts)
    quantity = multiples(counts[used], line.rules.step[slots.product[used]])
    due = (np.array(dues) + slots.may_wait)[used]
    return Lots(used, quantity, due, np.array(off_plan, bool))


class _Bridge:
    """Finds the empty slots that must run after all, to lead from one product to another."""

    def __init__(self, line: Line, slots: Slots) -> None:
        self.line, self.slots, self.last = line, slots, -1

    def links_before(self, slot: int) -> list[int]:
        links = []
        first = slot
        while self.line.problem.changeovers and first > self.last + 1 and not self._reaches(first):
            first -= 1
            links.append(first)
        self.last = slot
        return links

    def _reaches(self, slot: int) -> bool:
        line, slots, last = self.line, self.slots, self.last
        before, after = slots.product[last] if last >= 0 else NOTHING, slots.product[slot]
        setups, free = line.setups_after(before), 0.0
        if last >= 0:
            cover = slots.lasts_until[last] - slots.runs_out[last]
            cover -= slots.lost[last] / line.demand[before]
            free = slots.start[last] + cover * line.load[before]
        room = max(slots.start[slot] - free, line.own_setup[after])
        return not setups.forbidden[after] and setups.time[after] <= room + TOUCHING
