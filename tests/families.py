"""Plants whose changeovers depend on families, for the tests and the benchmarks."""

from itertools import permutations
from typing import Any

import numpy as np

from epq_desktop.model.problem import Problem
from tests.plants import plant_from

COST_PER_DAY = 1500


def family_plant(
    products: int,
    families: int,
    load: float = 0.8,
    seed: int = 0,
    columns: dict[str, Any] | None = None,
    **others: Any,
) -> Problem:
    """Light to dark is quick, and dark to light is slow. `others` are settings or tables."""
    random = np.random.default_rng(seed)
    loads = random.dirichlet(np.ones(products)) * load
    rates = np.exp(random.uniform(np.log(300), np.log(6000), products)) * products
    table = {
        "product": [f"P{number + 1}" for number in range(products)],
        "demand": loads * rates,
        "production_rate": rates,
        "setup_cost": random.uniform(50, 200, products),
        "setup_time": random.uniform(0.01, 0.08, products) * min(1, 24 / products),
        "holding_cost": random.uniform(0.002, 0.008, products),
        "family": [f"F{n}" for n in random.permutation(products) % families],
    }
    pairs = list(permutations(range(families), 2))
    days = np.array([random.uniform(*((0.05, 0.15) if a < b else (0.3, 0.6))) for a, b in pairs])
    rules = {
        "from": [f"F{a}" for a, _ in pairs],
        "to": [f"F{b}" for _, b in pairs],
        "time": days,
        "cost": COST_PER_DAY * days,
    }
    given = {"changeovers": rules, "time_unit": "day", "policy": "flexible", "method": "cost"}
    return plant_from(table | (columns or {}), **(given | others))
