"""The best plan once the open sites are known, for the two pricings where that is easy."""

from locprice.market.engines.offers import Presolved
from locprice.market.engines.one_price import one_price_plan
from locprice.market.engines.quotes import quoted_plan
from locprice.market.plan import Plan
from locprice.model.arrays import Flags


def best_plan_for(presolved: Presolved, is_open: Flags) -> tuple[int, Plan]:
    """Return the value, in the market's units, of the best uniform or discriminatory plan with these sites, and it."""
    return (one_price_plan if presolved.market.pricing == "uniform" else quoted_plan)(presolved, is_open)
