"""Random markets that a published method accepts, and the groups of methods."""

from tests.market.strategies import tiny_markets

ENUMERATIONS = ["enumerate-assignments", "enumerate-prices"]
EXACT_SCHEMES = ["benders", "benders-two-phase", "benders-early-switch", "benders-box"]
PRICE_HEURISTICS = ["gls", "vnd"]
LOCATION_HEURISTICS = ["ls-gls", "ls-vnd", "vns-vns", "sa-vns"]
LOCATION = ("open", "opening_cost", "required")
RULES = ("unit_cost", "min_price", "max_price", "price_step")


def markets_without(*fields, pricing="mill"):
    return tiny_markets(pricing).map(lambda instance: {k: v for k, v in instance.items() if k not in fields})


def assert_brackets(result, optimum):
    """No plan is above the optimum, and no bound below it, at any time."""
    for _, value, bound in result.trace:
        assert value is None or value <= float(optimum)
        assert bound is None or bound >= float(optimum)


def assert_proves(result, optimum):
    assert (result.status, result.objective) == ("optimal", float(optimum))
    assert_brackets(result, optimum)
