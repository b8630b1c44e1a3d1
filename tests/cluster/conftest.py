import pytest

from locprice.cluster import errands, subtrees
from locprice.market.offers import plain_bound, prepare
from locprice.market.search.method import search_prepared
from tests.cluster.support import explore_one_node


@pytest.fixture
def tree_alone(monkeypatch):
    """A poor first plan, no search later, and one node a round: the subtrees must find the optimum themselves."""

    def begin(market, run):
        prepared = prepare(market)
        prepared.tighten(run, plain_bound(prepared.offers))
        search_prepared(prepared, run.phase(iterations=0))
        return prepared

    monkeypatch.setattr(subtrees, "begin", begin)
    monkeypatch.setattr(subtrees, "IDLE_SECONDS", 0)
    monkeypatch.setattr(errands, "explore_round", explore_one_node)
