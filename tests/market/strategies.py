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


def with_what_ifs(instance, seed):
    """Some sites excluded, and under mill pricing some prices fixed, from the lowest to beyond all budgets."""
    rng, sites = np.random.default_rng([seed, 2]), len(instance["transport"])
    optional = [str(i + 1) for i in rng.permutation(sites) if str(i + 1) not in (instance.get("required") or ())]
    most = min(len(optional), sites - (instance.get("open") or 0))
    excluded = optional[: rng.integers(most + 1) if rng.random() < 0.5 else 0]
    if instance["pricing"] != "mill":
        return instance | {"excluded": excluded or optional[: min(most, 1)]}
    budget, lowest = np.max(instance["budget"]), instance.get("min_price") or 0
    step = instance.get("price_step") or (1 if budget > 1 else 0.1)
    highest = min(1.3 * budget + lowest, np.inf if instance.get("max_price") is None else instance["max_price"])
    steps = rng.integers(int((highest - lowest) / step + 1e-9) + 1, size=sites) // rng.choice([1, 2], sites)
    fixed = np.where(rng.random(sites) < rng.choice([0.3, 0.6, 1]), (lowest + steps * step).round(9), None)
    return instance | {"excluded": excluded, "fixed_price": fixed.tolist()}


@st.composite
def what_ifs(draw, markets):
    return with_what_ifs(draw(markets), draw(st.integers(0, 2**32)))


@st.composite
def capped_below_cost(draw):
    """The first site must sell at a loss, and the others could draw its customers off at a smaller one."""
    sites, cap = draw(st.integers(2, 3)), draw(st.integers(2, 5))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    instance = {"locprice": 1, "problem": "market", "transport": rng.integers(4, size=(sites, 4)).tolist()}
    unit_cost = [cap + int(rng.integers(1, 9)), *rng.integers(cap - 2, cap + 2, sites - 1).tolist()]
    rules = {"unit_cost": unit_cost, "max_price": cap, "price_step": int(rng.integers(1, 3))}
    return instance | {"budget": rng.integers(3, 10, 4).tolist()} | rules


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
