import pytest

from locprice.cluster import subtrees
from locprice.market.offers import plain_bound, prepare
from locprice.market.search.method import search_prepared


@pytest.fixture
def tree_alone(monkeypatch):
    """A poor first plan, no search later, and very short rounds: the subtrees must find the optimum themselves."""

    def begin(market, run):
        prepared = prepare(market)
        prepared.tighten(run, plain_bound(prepared.offers))
        search_prepared(prepared, run.phase(iterations=0))
        return prepared

    monkeypatch.setattr(subtrees, "begin", begin)
    monkeypatch.setattr(subtrees, "IDLE_SECONDS", 0)
    for name in ("SHORTEST_ROUND", "USUAL_ROUND", "LONGEST_ROUND"):
        monkeypatch.setattr(subtrees, name, 0.005)
