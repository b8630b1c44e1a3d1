"""The optimum of a tiny market by trying every set of sites and every price. It imports nothing from locprice."""

from fractions import Fraction
from itertools import combinations, product
from math import gcd, lcm


def _exact(number):
    return Fraction(str(number))


def best_profit(instance):
    """The optimum of a JSON instance, as a fraction."""
    sites, customers = len(instance["transport"]), len(instance["budget"])
    names = instance.get("sites", [str(i + 1) for i in range(sites)])
    fee = [_exact(f) for f in instance.get("opening_cost", [0] * sites)]
    demand = [_exact(w) for w in instance.get("demand", [1] * customers)]
    cost = [_exact(u) for u in instance.get("unit_cost", [0] * sites)]
    worth = [
        [
            None if trip is None else _exact(budget) - _exact(trip)
            for trip, budget in zip(row, instance["budget"], strict=True)
        ]
        for row in instance["transport"]
    ]
    fixed = {i: _exact(p) for i, p in enumerate(instance.get("fixed_price", ())) if p is not None}
    amounts = [*cost, *fixed.values()]
    prices = _allowed_prices(instance, [w for row in worth for w in row if w is not None], amounts)
    # Whole numbers are many times faster than fractions.
    scale = lcm(*(x.denominator for x in [*prices, *amounts, *(w for row in worth for w in row if w is not None)]))
    weigh = lcm(*(w.denominator for w in demand))
    prices, cost = [int(p * scale) for p in prices], [int(u * scale) for u in cost]
    worth = [[None if w is None else int(w * scale) for w in row] for row in worth]
    demand = [int(w * weigh) for w in demand]

    def earned(customer, opened, asked):
        options = [
            (worth[i][customer] - p, p - cost[i])
            for i, p in zip(opened, asked, strict=True)
            if worth[i][customer] is not None
        ]
        return demand[customer] * max([(0, 0), *options])[1]

    def sales(opened):
        pricing = instance.get("pricing", "mill")
        if pricing == "discriminatory":
            return sum(
                max(earned(j, opened, asked) for asked in product(prices, repeat=len(opened))) for j in range(customers)
            )
        own = ([int(fixed[i] * scale)] if i in fixed else prices for i in opened)
        lists = product(*own) if pricing == "mill" else ([p] * len(opened) for p in prices)
        return max(sum(earned(j, opened, asked) for j in range(customers)) for asked in lists)

    allowed = [i for i in range(sites) if names[i] not in instance.get("excluded", ())]
    sizes = range(sites + 1) if "opening_cost" in instance else [len(allowed)]
    sizes = [instance["open"]] if "open" in instance else sizes
    required = {names.index(name) for name in instance.get("required", [])}
    return max(
        Fraction(sales(opened), scale * weigh) - sum(fee[i] for i in opened)
        for size in sizes
        for opened in combinations(allowed, size)
        if required <= set(opened)
    )


def _allowed_prices(instance, worths, amounts):
    """Every allowed price up to the first that nobody can afford; without a step, on the lattice of the data."""
    lowest = _exact(instance.get("min_price", 0))
    ceiling = _exact(instance["max_price"]) if "max_price" in instance else None
    if "price_step" in instance:
        step = _exact(instance["price_step"])
    else:
        numbers = [*worths, *amounts, lowest, ceiling or Fraction(0)]
        step = Fraction(gcd(*(x.numerator for x in numbers)) or 1, lcm(*(x.denominator for x in numbers)))
    prices = [lowest]
    while prices[-1] <= max(worths, default=0) and (ceiling is None or prices[-1] + step <= ceiling):
        prices.append(prices[-1] + step)
    return prices
