"""Answer what the table of engines asks about a market's shape. No answer needs a kernel."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from locprice.algorithms.site_rules.rules import SiteRules
    from locprice.market.engines.kept_offers import KeptOffers, Scale
    from locprice.market.problem import Market

FEW_SITES, FEW_CUSTOMERS, FEW_SETS = 6, 300, 100
"""Up to all of these numbers of open sites, customers and ways to choose the sites, the envy bound does not pay."""
MANY_CUSTOMERS = 20_000
"""With more customers, the envy bound pays only if the sites contest enough of them."""
FEW_LOGIT_CUSTOMERS, SHARP_CHOICE = 20, 8
"""With a spread, the envy bound pays beyond so many customers, if a typical best margin is so many spreads."""
MILP_LEAST_SETS, MILP_MOST_OFFERS = 5000, 60_000
"""A MILP beats the site tree only with more ways to choose the sites than this, and no more offers."""


def envy_pays(rules: "SiteRules", customers: int) -> bool:
    """Return whether the envy bound should beat the site tree, under these rules and with so many customers."""
    opened = max(rules.sizes, default=0)
    return opened > 2 and (opened > FEW_SITES or customers > FEW_CUSTOMERS or rules.most_sets(FEW_SETS) > FEW_SETS)


def is_small_mill(market: "Market") -> bool:
    """Return whether the site tree and the price tree are the fastest for all of a mill market."""
    return not envy_pays(market.site_rules, len(market.customers))


def is_one_envy_tree(market: "Market") -> bool:
    """Return whether rules tie the sites together, and the customers are few enough for the envy bound to pay."""
    rules = market.site_rules
    return rules.only_set is None and not rules.is_separable and len(market.customers) <= MANY_CUSTOMERS


def suits_logit_envy(market: "Market") -> bool:
    """Return whether enough sites set their prices, and logit customers choose sharply enough, for the envy bound."""
    import numpy as np

    priced = int(np.sum(market.may_open & (market.lowest_price < market.highest_price)))
    if min(priced, max(market.site_rules.sizes, default=0)) <= FEW_SITES or len(market.demand) <= FEW_LOGIT_CUSTOMERS:
        return False
    site, customer, cost = market.routes
    prices = np.minimum(market.lowered_budget[customer] - cost + market.appeal[site], market.highest_price[site])
    best = np.zeros(len(market.demand))
    np.maximum.at(best, customer, prices - market.unit_cost[site])
    return bool(market.demand @ (best * (best - SHARP_CHOICE * market.spread)) > 0)


def sites_hinder(market: "Market") -> bool:
    """Return whether, under uniform or discriminatory pricing, one more open site can lower what a customer yields."""
    if market.max_price is None:
        return market.pricing == "uniform" and len(set(market.units.unit_cost[market.may_open].tolist())) > 1
    scale = _kept_offers(market)[1]
    return not scale.earns_alike and (market.pricing == "uniform" or scale.cap is not None)


def is_location(market: "Market") -> bool:
    """Return whether a market with discriminatory pricing is a problem of facility location."""
    return market.site_rules.only_set is None and not sites_hinder(market)


def suits_site_tree(market: "Market") -> bool:
    """Return whether the site tree beats a MILP. Its bound does not see sites hinder each other, and a MILP does."""
    if market.site_rules.most_sets(MILP_LEAST_SETS) <= MILP_LEAST_SETS or not sites_hinder(market):
        return True
    return len(_kept_offers(market)[0].worth) > MILP_MOST_OFFERS


def _kept_offers(market: "Market") -> "tuple[KeptOffers, Scale]":
    # Every command loads this module, and these load NumPy.
    from locprice.market.engines.kept_offers import kept_offers
    from locprice.market.engines.transform import without_excluded

    return kept_offers(without_excluded(market))
