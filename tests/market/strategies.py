"""Random markets full of ties."""

import numpy as np
from hypothesis import strategies as st

PRICINGS = ("mill", "uniform", "discriminatory")


def random_market(seed, *, sites, customers, top, pricing=None, rules=True):
    """A JSON instance with money up to `top`, and each switch and business rule on at random."""
    rng = np.random.default_rng(seed)
    unit = int(rng.choice([1, 1, 10]))

    def money(low, high, size=None):
        return (rng.integers(low, high + 1, size) / unit).tolist()

    transport = money(0, 2 * top // 3, (sites, customers))
    gaps = rng.random((sites, customers)) < rng.choice([0, 0.2, 0.7])
    instance = {
        "locprice": 1,
        "problem": "market",
        "pricing": pricing or str(rng.choice(PRICINGS)),
        "transport": np.where(gaps, None, transport).tolist(),
        "budget": money(top // 4, top, customers),
    }
    count = int(rng.integers(0 if rng.random() < 0.1 else 1, sites + 1))
    lowest = int(rng.integers(0, top // 3 + 1))
    optional = {
        "open": (0.5, count),
        "opening_cost": (0.5, money(0, top, sites)),
        "demand": (0.4, rng.choice([0, 0.5, 1, 1, 2, 7], customers).tolist()),
    }
    if rules:
        optional |= {
            "unit_cost": (0.4, money(0, top // 2, sites) if rng.random() < 0.7 else money(0, top // 2, 1) * sites),
            "required": (0.25, [str(i + 1) for i in rng.permutation(sites)[: rng.integers(count + 1)]]),
            "min_price": (0.25, lowest / unit),
            "max_price": (0.35, (lowest + int(rng.integers(0, top // 2 + 1))) / unit),
            "price_step": (0.25, int(rng.integers(1, top // 3 + 2)) / unit),
        }
    return instance | {key: value for key, (chance, value) in optional.items() if rng.random() < chance}


@st.composite
def tiny_markets(draw, pricing=None, rules=True):
    """Small enough for brute force."""
    sites = draw(st.integers(1, 4))
    top = draw(st.integers(3, 5 if sites == 4 else 9))
    seed, customers = draw(st.integers(0, 2**32)), draw(st.integers(1, 7))
    return random_market(seed, sites=sites, customers=customers, top=top, pricing=pricing, rules=rules)


@st.composite
def small_markets(draw, pricing=None):
    """Past brute force, and large enough for the trees to branch."""
    sites, customers, top = draw(st.integers(5, 9)), draw(st.integers(5, 12)), draw(st.sampled_from([6, 30, 1000]))
    return random_market(draw(st.integers(0, 2**32)), sites=sites, customers=customers, top=top, pricing=pricing)
