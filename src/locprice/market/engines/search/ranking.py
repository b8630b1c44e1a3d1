"""Location alone: each customer takes the open site that it ranks highest, and that earns a known amount.

Discriminatory pricing is such a problem, and so is uniform pricing at any one price.
"""

from typing import NamedTuple

import numpy as np

from locprice.market.engines.offers import Lists
from locprice.model.arrays import Array2D, Ints
from locprice.runtime.jit import inner


class Ranking(NamedTuple):
    """The lists' `worth` is the customer's preference, above zero. Offers ranked equal earn the same."""

    by_site: Lists
    site_earning: Ints
    by_customer: Lists
    customer_earning: Ints


class Choices(NamedTuple):
    """Each customer's first and second open site. "None" is the site one past the last, and earns nothing."""

    site: Array2D[np.int32]
    preference: Array2D[np.int64]
    earning: Array2D[np.int64]
    loss: Ints
    """Per site, what closing it would lose."""


def no_choices(sites: int, customers: int) -> Choices:
    preference, earning = np.zeros((2, customers, 2), dtype=np.int64)
    return Choices(np.full((customers, 2), sites, dtype=np.int32), preference, earning, np.zeros(sites + 1, np.int64))


@inner
def add_site(ranking: Ranking, choices: Choices, site: int) -> int:
    """Open a site, and return what that adds."""
    lists, gain = ranking.by_site, 0
    who, preference, earning = choices.site, choices.preference, choices.earning
    for offer in range(lists.start[site], lists.start[site + 1]):
        customer = lists.other[offer]
        if lists.worth[offer] > preference[customer, 1]:
            choices.loss[who[customer, 0]] -= earning[customer, 0] - earning[customer, 1]
            place = 1
            if lists.worth[offer] > preference[customer, 0]:
                place = 0
                gain += ranking.site_earning[offer] - earning[customer, 0]
                who[customer, 1], preference[customer, 1] = who[customer, 0], preference[customer, 0]
                earning[customer, 1] = earning[customer, 0]
            who[customer, place], preference[customer, place] = site, lists.worth[offer]
            earning[customer, place] = ranking.site_earning[offer]
            choices.loss[who[customer, 0]] += earning[customer, 0] - earning[customer, 1]
    return gain


@inner
def drop_site(ranking: Ranking, choices: Choices, is_open: np.ndarray, site: int) -> int:
    """Close a site that `is_open` already shows closed, and return what that loses."""
    lists, lost = ranking.by_customer, choices.loss[site]
    who, preference, earning = choices.site, choices.preference, choices.earning
    for mine in range(ranking.by_site.start[site], ranking.by_site.start[site + 1]):
        customer = ranking.by_site.other[mine]
        if who[customer, 0] != site and who[customer, 1] != site:
            continue
        choices.loss[who[customer, 0]] -= earning[customer, 0] - earning[customer, 1]
        if who[customer, 0] == site:
            who[customer, 0], preference[customer, 0] = who[customer, 1], preference[customer, 1]
            earning[customer, 0] = earning[customer, 1]
        who[customer, 1], preference[customer, 1], earning[customer, 1] = len(is_open), 0, 0
        for offer in range(lists.start[customer], lists.start[customer + 1]):
            if is_open[lists.other[offer]] and lists.other[offer] != who[customer, 0]:
                who[customer, 1], preference[customer, 1] = lists.other[offer], lists.worth[offer]
                earning[customer, 1] = ranking.customer_earning[offer]
                break
        choices.loss[who[customer, 0]] += earning[customer, 0] - earning[customer, 1]
    return lost


@inner
def try_site(ranking: Ranking, choices: Choices, site: int, refund: Ints) -> int:
    """What opening a site would add. `refund` gains, per open site, how much less closing it would then lose."""
    lists, gain = ranking.by_site, 0
    preference, earning = choices.preference, choices.earning
    for offer in range(lists.start[site], lists.start[site + 1]):
        customer = lists.other[offer]
        if lists.worth[offer] > preference[customer, 1]:
            kept = earning[customer, 0] if lists.worth[offer] > preference[customer, 0] else ranking.site_earning[offer]
            gain += ranking.site_earning[offer] - kept
            refund[choices.site[customer, 0]] += kept - earning[customer, 1]
    return gain
