"""After `locprice compile` no solve compiles: each kernel is found, and called only with the types that it declares."""

import gc
from contextlib import suppress

import numba
import numpy as np
import pytest

import locprice
from locprice.runtime.kernel_list import Kernel, kernels_in

KERNELS = kernels_in("locprice")


def market(pricing="mill", sites=8, **changes):
    return locprice.generate("market", sites=sites, customers=12, layout="random", pricing=pricing).replace(**changes)


def location(goal, **options):
    return locprice.generate("location", sites=12, customers=30, goal=goal, **options)


def enlarged(problem):
    """Amounts that do not fit 32 bits."""
    return problem.replace(budget=problem.budget * 10**8 + 1, demand=np.arange(1, 13) * 100)


GOALS = {"cost": {"open": 4}, "coverage": {"open": 3, "radius": 25}, "worst": {"open": 4}, "sites": {"radius": 45}}
VARIANTS = {"sure": {}, "logit": {"spread": 2}, "capacities": {"capacity": 3}, "capped": {"max_price": 9}}
PROBLEMS = {
    "mill": market,
    "few sites": lambda: market(sites=3),
    "sharp logit": lambda: locprice.generate("market", sites=12, customers=40, open=8).replace(spread=0.5),
    "fees": lambda: market(sites=3, opening_cost=7.25),
    "large amounts": lambda: enlarged(market(sites=3)),
    "large quotes": lambda: enlarged(market("discriminatory", open=3)),
    **{
        f"{pricing}, {name}": lambda pricing=pricing, changes=changes: market(pricing, open=3, **changes)
        for pricing in ("mill", "uniform", "discriminatory")
        for name, changes in VARIANTS.items()
    },
    **{goal: lambda goal=goal: location(goal, **GOALS[goal]) for goal in GOALS},
    **{f"{goal}, capacities": lambda goal=goal: location(goal, capacity=70, **GOALS[goal]) for goal in GOALS},
    "single source": lambda: location("cost", open=4, capacity=50, single_source=True),
    "competition": lambda: locprice.generate("competition", sites=10, markets=15),
    "partnership": lambda: locprice.generate("partnership", production=6, infrastructure=3, ecology=6, years=5),
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_solves_call_kernels_with_their_declared_types(name):
    problem = PROBLEMS[name]()
    for method in problem.family.methods:
        if problem.family.can_solve(problem, method):
            options = {"max_vectors": 10**18} if method.name.startswith("enumerate") else None
            locprice.solve(problem, method.name, time_limit=0.05, threads=1, iterations=3, options=options)
            modules = *method.kernels, *problem.family.engine_for(problem).kernels_for(problem, proves=True)
            assert all(kernels_in(f"locprice.{module}") for module in modules)
    assert_declared_types()


@pytest.mark.parametrize("name", PROBLEMS)
def test_every_engine_that_accepts_a_problem_does_so(name):
    problem = PROBLEMS[name]()
    for engine in problem.family.engines:
        with suppress(locprice.InputError):
            locprice.solve(problem, "exact", time_limit=0.1, threads=1, options={"engine": engine.name})
    assert_declared_types()


def assert_declared_types():
    for kernel in KERNELS:
        assert set(kernel.dispatcher.signatures) <= {kernel.signature}, kernel


def test_every_kernel_is_found():
    found = set(KERNELS)
    assert all(kernel.dispatcher for kernel in found)
    loaded = {
        Kernel(each.py_func.__module__, each.py_func.__name__)
        for each in gc.get_objects()
        if type(each) is numba.core.registry.CPUDispatcher and not each.targetoptions.get("no_cpython_wrapper")
    }
    assert {kernel for kernel in loaded if kernel.module.startswith("locprice.")} == found
