"""Make random partnerships."""

from typing import Any

import numpy as np

from locprice.model.arrays import Ints
from locprice.model.errors import InputError
from locprice.partnership.fields import SERIES
from locprice.partnership.problem import Partnership

MOST_FIGURES = 2_000_000
STATE_SHARE, INVESTOR_SHARE = 0.3, 0.4
Figures = dict[str, dict[str, Ints]]


def generate(*, production: int, infrastructure: int, ecology: int, years: int, family: str, seed: int) -> Partnership:
    """Return a random partnership. `uniform` draws each figure from 0 to 100; `regional` builds, and then earns.

    A project needs about 1.5 infrastructure and 2 ecological projects, and the state can afford 30% of all costs.
    """
    counts = {"production": production, "infrastructure": infrastructure, "ecology": ecology}
    if sum(counts.values()) * years > MOST_FIGURES:
        raise InputError(f"{sum(counts.values())} projects x {years} years is more than the limit of {MOST_FIGURES:,}")
    rng = np.random.default_rng(seed)
    if family == "regional":
        figures = _regional(rng, counts, years)
    else:
        figures = {kind: {key: rng.integers(0, 101, (counts[kind], years)) for key in SERIES[kind]} for kind in SERIES}
    records: dict[str, list[dict[str, Any]]] = {
        kind: [
            {"id": f"{kind[0].upper()}{at + 1}"} | {key: table[at] for key, table in figures[kind].items()}
            for at in range(count)
        ]
        for kind, count in counts.items()
    }
    for record in records["production"]:
        record["needs"] = [
            records[kind][at]["id"]
            for kind, mean in (("infrastructure", 1.5), ("ecology", 2.0))
            if (count := counts[kind])
            for at in rng.choice(count, rng.binomial(count, min(0.5, mean / count)), replace=False)
        ]
    costs = figures["infrastructure"]["cost"].sum(axis=0) + figures["ecology"]["cost"].sum(axis=0)
    outlays = np.maximum(0, -figures["production"]["cash_flow"]).sum(axis=0)
    return Partnership(
        {"discount": 0.05, "budget": np.floor(STATE_SHARE * costs)},
        {"discount": 0.15, "budget": 100 + np.floor(INVESTOR_SHARE * outlays)},
        records["production"],
        records["infrastructure"],
        records["ecology"],
    )


def _regional(rng: np.random.Generator, counts: dict[str, int], years: int) -> Figures:
    def draw(kind: str, low: int, high: int) -> Ints:
        return rng.integers(low, high + 1, (counts[kind], years))

    year, stage = np.arange(years), min(3, years // 4)
    begins = rng.integers(0, stage + 1, (counts["production"], 1))
    earns = begins + rng.integers(min(2, stage), stage + 1, (counts["production"], 1))
    building, earning, laying = (year >= begins) & (year < earns), year >= earns, year < max(1, stage)
    return {
        "production": {
            "cash_flow": earning * draw("production", 60, 160) - building * draw("production", 40, 140),
            "tax": earning * draw("production", 10, 60),
            "wages": (year >= begins) * draw("production", 5, 30),
            "damage": (year >= begins) * draw("production", 0, 70),
        },
        "infrastructure": {
            "cost": laying * draw("infrastructure", 80, 260),
            "tax": ~laying * draw("infrastructure", 0, 20),
            "wages": laying * draw("infrastructure", 5, 30),
            "damage": draw("infrastructure", 0, 8),
        },
        "ecology": {"cost": draw("ecology", 5, 35), "benefit": draw("ecology", 0, 16), "wages": draw("ecology", 0, 6)},
    }
