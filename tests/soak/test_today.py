"""Today's network against a brute force: optima under each site's range of prices, steps and marginal values."""

import pytest

import locprice
from tests import today
from tests.soak.seeds import seeds


def check(case):
    kind = locprice.Market if case["problem"] == "market" else locprice.Location
    fields = {key: value for key, value in case.items() if key != "problem"}
    if kind is locprice.Market and not all(today.allowed_prices(case, site) for site in case["sites"]):
        with pytest.raises(locprice.InputError, match="has no allowed price"):
            kind(**fields)
        return
    result = locprice.solve(kind(**fields), threads=1)
    if "spread" in case and "price_step" not in case and case["pricing"] != "discriminatory":
        plan = result.plan and result.plan["prices"]  # The brute force cannot try every price, but must allow these.
        assert all(
            min(allowed := today.allowed_prices(case, site)) <= plan[site] <= max(allowed) for site in plan or ()
        )
        best = today.optimum(case) if len(case["sites"]) < 3 else None
        assert best is None or result.objective >= best - 1e-6 * abs(best) - 1e-9
    else:
        assert result.objective == today.less(today.optimum(case), 0)
    assert result.status in ("optimal", "infeasible")
    if result.plan is not None:
        today.check_explanation(case, result)


def test_random_networks():
    for seed in seeds(90):
        try:
            check(case := today.random_network(seed))
        except BaseException:
            print(f"seed {seed}: {case}")
            raise
