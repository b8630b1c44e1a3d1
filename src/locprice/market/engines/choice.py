"""State how a customer chooses, for every method. The evaluator states the rule again by itself.

A customer takes the option with the largest pair (surplus, firm's earning), compared in that order. Not buying is the
pair (0, 0). Between equal pairs the profit is the same, so a method may take either.
"""

from typing import Any

from locprice.runtime.jit import inlined


def each_prefers(surplus: Any, earning: Any, rival_surplus: Any, rival_earning: Any) -> Any:
    """Return whether an option is strictly better than its rival, for numbers or arrays. Kernels call `prefers`."""
    return (surplus > rival_surplus) | ((surplus == rival_surplus) & (earning > rival_earning))


prefers = inlined(each_prefers)


@inlined
def reservation_price(worth: int, unit_cost: int, rival_surplus: int, rival_earning: int) -> int:
    """Return the highest whole price at which a customer takes an offer over its rival."""
    price = worth - rival_surplus
    return price - int(prefers(0, rival_earning, 0, price - unit_cost))
