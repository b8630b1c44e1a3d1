"""Work out, in plain NumPy, what customers make of their offers, and what they would do without any one.

An offer is its customer's position, its surplus and the firm's earning on a unit. Not buying has 0 of both.
"""

from typing import Any, NamedTuple

import numpy as np

from locprice.model.arrays import Floats

_NEARLY_ALL = 0.999
"""Taking a larger share than this from the whole would leave too few digits, so the rest is added up afresh."""


class Option(NamedTuple):
    """An option stands for a whole choice: one offer that would draw customers, and earn on them, as all of it does."""

    surplus: Floats
    earning: Floats

    def at(self, spots: Any) -> "Option":
        return Option(self.surplus.take(spots), self.earning.take(spots))


def pooled(customer: Any, offered: Option, count: int, spread: float, leaving: float = 0) -> tuple[Option, Any]:
    """Return each customer's whole choice, and each offer's share in it. Not buying has the surplus `leaving`.

    With a spread s the surplus is s ln Σ exp(surplus / s). With none it is the largest, and a tie goes to the earning.
    """
    best = np.full(count, float(leaving))
    np.maximum.at(best, customer, offered.surplus)
    behind = offered.surplus - best.take(customer)
    if spread:
        with np.errstate(over="ignore"):
            attraction = np.exp(behind / spread)
            total = np.bincount(customer, attraction, count) + np.exp((leaving - best) / spread)
        share = attraction / total.take(customer)
        mean: Any = np.bincount(customer, share * offered.earning, count) + 0.0
        return Option(best + spread * np.log(total), mean), share
    tied, earned = np.flatnonzero(behind == 0), np.where(best > leaving, -np.inf, 0)
    np.maximum.at(earned, customer[tied], offered.earning[tied])
    tied = tied[offered.earning[tied] == earned[customer[tied]]]
    taken, share = np.full(count, -1), np.zeros(len(customer))
    taken[customer[tied]] = tied
    share[taken[taken >= 0]] = 1
    return Option(best, earned), share


def rests(customer: Any, offered: Option, count: int, spread: float, asked: Any) -> tuple[Option, Option]:
    """Return each customer's whole choice, and for each offer at the positions `asked`, the choice without it."""
    whole, share = pooled(customer, offered, count, spread)
    own, taken = customer.take(asked), share.take(asked)
    most = np.flatnonzero(taken > _NEARLY_ALL)
    taken[most], rest = 0, whole.at(own)
    if spread:
        rest = Option(
            rest.surplus + spread * np.log1p(-taken), (rest.earning - taken * offered.earning.take(asked)) / (1 - taken)
        )
    if len(most):
        is_afresh = np.zeros(count, dtype=bool)
        is_afresh[own[most]] = True
        others = np.flatnonzero(is_afresh.take(customer) & (share <= _NEARLY_ALL))
        afresh = pooled(customer[others], offered.at(others), count, spread)[0]
        rest.surplus[most], rest.earning[most] = afresh.at(own[most])
    return whole, rest


def share_taken(lead: Floats, spread: float) -> Floats:
    """Return the share of a logit customer that takes an offer whose surplus is `lead` above that of the rest."""
    with np.errstate(over="ignore"):
        return 1 / (1 + np.exp(lead / -spread))


def earning_with(rest: Option, offered: Option, spread: float) -> Floats:
    """Return what the firm earns on a unit of demand that has one more offer beside the rest of its choice."""
    lead, gain = offered.surplus - rest.surplus, offered.earning - rest.earning
    return rest.earning + gain * (share_taken(lead, spread) if spread else (lead > 0) | ((lead == 0) & (gain > 0)))
