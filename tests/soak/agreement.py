"""What any two solves of one problem must agree on, whether or not they finished."""

import math
from functools import partial
from typing import NamedTuple

import pytest

import locprice


class Claim(NamedTuple):
    """The best plan and the lowest bound that a solve ever reported, in the original problem's money.

    Both are negated where the objective is minimised.
    """

    source: str
    value: float
    bound: float


def claim_of(source, result, scale=1, sense=1, in_floats=False):
    values = [sense * value for _, value, _ in result.trace if value is not None]
    bounds = [sense * bound for _, _, bound in [*result.trace, (0, 0, result.bound)] if bound is not None]
    bound = -math.inf if result.status == "infeasible" else min(bounds, default=math.inf)
    is_closed = result.objective is not None and result.objective == result.bound
    # A partnership, which is in floats, is proved to within a tolerance that its bound includes and its gap does not.
    is_closed |= result.problem == "partnership" and result.gap == 0
    is_closed |= in_floats and result.status == "optimal" and result.gap <= 1e-6
    assert (result.status == "optimal") == is_closed, source
    return Claim(source, max(values, default=-math.inf) / scale, bound / scale)


def unaided(problem, engine, **keywords):
    """With no search first, the engine must find the optimum as well as prove it, so a wrong pruning shows.

    `engine(patch)` may change thresholds, and returns a method, or a method and an engine as "exact by milp".
    """
    with pytest.MonkeyPatch.context() as patch:
        method, _, name = engine(patch).partition(" by ")
        return locprice.solve(problem, method, iterations=0, options={"engine": name} if name else None, **keywords)


def assert_agree(claims, tolerance=0.0):
    """No bound lies below any plan. Two proofs therefore have the same value."""
    best, lowest = max(claims, key=lambda claim: claim.value), min(claims, key=lambda claim: claim.bound)
    assert lowest.bound >= best.value - tolerance, f"{lowest} contradicts {best}"


def check_engines(problem, engines, poor_plan, relatives, rng, seconds, tolerance=0.0):
    """Run each engine, on one thread and on three, from nothing and from a poor plan; then each relative.

    `relatives` maps a name to (a problem with the same optimum once divided by a scale, that scale).
    A solve that runs out of its `seconds` still has plans and bounds to compare.
    Return whether two solves proved the optimum.
    """
    claim = partial(claim_of, sense=-1 if problem.is_minimised else 1)
    claims = [claim("search", locprice.solve(problem, "search", iterations=40, threads=1, time_limit=seconds))]
    settings = [(threads, start) for threads in (1, 3) for start in (None, poor_plan)]
    for turn, (name, engine) in enumerate(engines.items(), start=rng.integers(len(settings))):
        threads, start = settings[turn % len(settings)]
        result = unaided(problem, engine, threads=threads, start=start, time_limit=seconds)
        claims.append(claim(f"{name}, {threads} threads, {'poor' if start else 'no'} start", result))
    gap = float(rng.choice([0.001, 0.05, 0.3]))
    loose = unaided(problem, lambda _: "exact", gap=gap, threads=1, time_limit=seconds)
    assert loose.stopped_by == "time_limit" or loose.status == "infeasible" or loose.gap <= gap, f"gap {gap} is not met"
    claims.append(claim(f"gap {gap}", loose))
    for name, (relative, scale) in relatives.items():
        claims.append(claim(name, unaided(relative, lambda _: "exact", threads=1, time_limit=seconds), scale))
    assert_agree(claims, tolerance)
    return sum(bound <= value + tolerance for _, value, bound in claims) >= 2
