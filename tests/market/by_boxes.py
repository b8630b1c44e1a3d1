"""A solve by the box tree alone."""

import math

import pytest

import locprice
from locprice.market.engines import table as dispatch
from locprice.market.engines.uncompiled import box_tree
from locprice.market.engines.uncompiled import method as uncompiled
from locprice.market.exclusion import among_allowed


def by_boxes(problem, nodes=math.inf, **limits):
    """With no re-pricing the tree has to find the optimum itself, so a wrong pruning shows."""

    def method(market, run):
        market, run = among_allowed(market, run)
        if run.best_plan is None:
            uncompiled.first_plan(market, run)
        uncompiled.prove(market, run, nodes)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(dispatch, "exact", method)
        patch.setattr(box_tree.PriceSearch, "repriced", lambda search, prices, _: (search.profit(prices), prices))
        return locprice.solve(problem, "exact", **limits)
