import locprice
from locprice.report.comparison import Seller, compare_outlines, outline
from locprice.report.content import Solved
from tests.report.solved import result_for, shops
from tests.support import ROOT


def compared(*pairs):
    return compare_outlines(*(outline(Solved(*pair)) for pair in pairs))


def test_two_plans_are_compared_in_numbers():
    market, before = shops()
    after = result_for(market, {"prices": {"North": 2.5, "South": 3}})
    found = compared((market, before), (market, after))
    assert (found.change, found.is_better) == (after.objective - 4, after.objective > 4)
    assert (found.choices["open"], found.prices) == ((["South"], []), {"North": (3, 2.5)})
    assert [(old.value, new.value) for old, new in found.figures if old.label == "Sites open"] == [(1, 2)]
    assert ("c", Seller(None, None), Seller("South", None), 1) in found.moves


def test_a_market_moves_when_its_site_changes_hands():
    game = locprice.read(ROOT / "examples" / "competition")
    shut = game.replace(leader_excluded=["Prague"])
    before = locprice.evaluate(game, {"leader": ["Prague", "Brno", "Ostrava"]})
    after = locprice.evaluate(shut, {"leader": ["Most", "Brno", "Ostrava"]})
    moves = compared((game, before), (shut, after)).moves
    assert len(moves) == 24
    assert sum(move.before.site != move.after.site for move in moves) == 11
