"""Tiny markets with awkward numbers: real distances, thirds, mixed magnitudes, and huge amounts that cannot matter.

Each is made from a market in small whole numbers, so that a brute force knows its optimum or a lower limit on it.
A solve that has no proof after `STALL_SECONDS` has stalled.
"""

import math
from collections import Counter

import numpy as np
import pytest

import locprice
from tests.market.capacitated.brute_force import optimum, random_case
from tests.market.logit.brute_force import Logit, random_logit_market
from tests.market.strategies import with_what_ifs
from tests.soak.markets import MONEY, tight_case
from tests.soak.seeds import seeds

STALL_SECONDS = 20
ROUNDING = 1e-7
"""The share of the largest possible sales by which rounding the data may move an optimum."""


def times(amounts, factor):
    if isinstance(amounts, list):
        return [times(amount, factor) for amount in amounts]
    return None if amounts is None else float(f"{amounts * factor:.16g}")


def scaled(case, money=1, demand=1):
    factors = dict.fromkeys((*MONEY, "appeal"), money) | {"opening_cost": money * demand}
    factors |= {"demand": demand, "capacity": demand}
    return case | {key: times(case[key], factor) for key, factor in factors.items() if key in case}


def has_capacities(case):
    return any(limit is not None for limit in case["capacity"])


# Each kind returns a market's keywords, the value of a plan or None, and whether that is the optimum.


def distances(case, rng):
    sites, customers = (3 * rng.random((len(case[key]), 2)) for key in ("transport", "budget"))
    case = case | {"transport": np.linalg.norm(sites[:, None] - customers, axis=2).tolist()}
    if rng.random() < 0.5:
        case["price_step"] = case["price_step"] or 1
    return case, optimum(case), case["price_step"] is not None


def thirds_of_money(case, rng):
    factor = 1 / rng.choice([3, 7, 60])
    return scaled(case, money=factor), times(optimum(case), factor), True


def thirds_of_demand(case, rng):
    factor = rng.choice([1, 4, 1000]) / 3
    return scaled(case, demand=factor), times(optimum(case), factor), True


def cents_or_billions(case, rng):
    money, demand = rng.choice([0.01, 1.05, 10**6 + 3]), rng.choice([0.001, 1, 10**7 + 19])
    exact = {
        key: np.round(np.array(value, dtype=float), 5)
        for key, value in scaled(case, money, demand).items()
        if key in (*MONEY, "appeal", "demand", "capacity") and value is not None
    }
    listed = {key: np.where(np.isnan(value), None, value).tolist() for key, value in exact.items()}
    return case | listed, times(optimum(case), money * demand), True


def mixed_demands(case, rng):
    sizes = 10 ** rng.choice([0, 0, 4, 9], len(case["demand"]))
    case = case | {"demand": (sizes * case["demand"]).tolist()}
    case["capacity"] = [limit and int(limit * rng.choice(sizes)) for limit in case["capacity"]]
    return case, optimum(case | {"single_source": True}), case["single_source"] or not has_capacities(case)


def fine_prices(case, rng):
    """Millions of prices lie between two thresholds, and no two trips tie."""
    case = scaled(case, money=10**6) | {"price_step": None}
    case["transport"] = [[cost and cost + int(rng.integers(10**6)) for cost in row] for row in case["transport"]]
    return case, None, False


def with_idle_customer(case, rng):
    """A huge customer who can reach no site, or afford none."""
    trip, budget = ((None, 1e15), (1e15, 1e12))[rng.integers(2)]
    return case | {
        "transport": [[*row, trip] for row in case["transport"]],
        "budget": [*case["budget"], budget],
        "demand": [*(case.get("demand") or [1] * len(case["budget"])), float(rng.choice([1, 1e9, 1e15]))],
    }


def with_idle_site(case, rng):
    """A site whose fee is prohibitive, or one that is excluded and has a rich customer to itself."""
    sites, customers = len(case["transport"]), len(case["budget"])
    own = {"opening_cost": 1e15, "unit_cost": 0, "appeal": 0, "capacity": None, "fixed_price": None}
    could_be_needed = "capacity" in case and has_capacities(case)
    if case.get("opening_cost") is not None and not could_be_needed and rng.random() < 0.7:
        changes = {"transport": [*case["transport"], [0] * customers]}
    else:
        own |= {"unit_cost": 1e14, "appeal": 1e12}
        changes = {
            "excluded": [*case.get("excluded", ()), str(sites + 1)],
            "transport": [*([*row, None] for row in case["transport"]), [0] * (customers + 1)],
            "budget": [*case["budget"], 1000],
            "demand": [*(case.get("demand") or [1] * customers), 1e9],
        }
    return case | changes | {key: [*case[key], value] for key, value in own.items() if case.get(key) is not None}


def sure_case(seed, rng):
    case = with_what_ifs(random_case(seed), seed) if rng.random() < 0.3 else random_case(seed)
    if rng.random() < 0.4:
        case["capacity"] = [None] * len(case["capacity"])
    kinds = (distances, thirds_of_money, thirds_of_demand, cents_or_billions, mixed_demands, fine_prices)
    kind = kinds[rng.integers(len(kinds))]
    return kind.__name__, *kind(case, rng)


def proved(market, method, seed):
    result = locprice.solve(market, method, threads=1, seed=seed, time_limit=STALL_SECONDS)
    assert result.status in ("optimal", "infeasible") or (method, result.stopped_by) == ("milp", "finished"), "a stall"
    return result


def check_sure_choices(seed, rng):
    kind, case, known, is_optimum = sure_case(seed, rng)
    plain = locprice.Market(**case)
    slack = ROUNDING * max(plain.demand.sum() * plain.budget.max(), abs(known or 0))
    idle = (None, with_idle_customer, with_idle_site)[rng.integers(3)]
    market = locprice.Market(**idle(case, rng)) if idle else plain
    result = proved(market, "auto", seed)
    value = -math.inf if result.objective is None else result.objective
    if is_optimum:
        assert result.objective == pytest.approx(known, abs=slack), kind
    elif known is not None:
        assert value >= known - slack, kind
    if result.plan is not None:
        assert locprice.evaluate(market, result).objective == result.objective == result.bound, kind
    if not is_optimum:
        assert_milp_agrees(market, result, seed)
    return kind


def assert_milp_agrees(market, result, seed):
    """HiGHS may leave the last digits unproved, but must find nothing better."""
    other = proved(market, "milp", seed)
    assert other.objective is None or (result.objective is not None and other.objective <= result.objective)
    assert other.objective == result.objective or other.status in ("feasible", "unknown")


def check_tight_capacities(seed, rng):
    market = locprice.Market(**tight_case(int(rng.integers(2**40))))
    assert_milp_agrees(market, proved(market, "auto", seed), seed)
    return "tight capacities"


def check_logit(seed, rng):
    case = random_logit_market(seed, sites=int(rng.integers(1, 4)), customers=int(rng.integers(1, 6)))
    case.pop("rival_offers", None)
    if "price_step" not in case:
        case = scaled(case, money=1 / 3)
    known = Logit(case).best(points=500)
    case = (with_idle_customer, with_idle_site)[rng.integers(2)](case, rng)
    result = proved(
        locprice.Market(**{k: v for k, v in case.items() if k not in ("locprice", "problem")}), "auto", seed
    )
    assert result.bound >= known - 1e-9 * (1 + abs(known))
    assert result.bound - result.objective <= 1e-6 * abs(result.objective) + 1e-9
    return "spread"


def test_awkward_numbers_change_no_answer_and_stall_no_proof():
    kinds = Counter()
    for seed in seeds(30):
        check = check_logit if seed % 6 == 0 else check_tight_capacities if seed % 12 == 1 else check_sure_choices
        try:
            kinds[check(seed, np.random.default_rng([seed, 3]))] += 1
        except Exception as error:
            error.add_note(f"seed {seed}")
            raise
    print(f"{kinds.total()} instances: {dict(kinds)}")
