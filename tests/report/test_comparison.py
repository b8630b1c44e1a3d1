import locprice
from locprice.report.comparison import Seller, compare, outline
from locprice.report.content import Solved
from tests.report.solved import result_for, shops
from tests.support import ROOT


def compared(*pairs):
    return compare(*(outline(Solved(*pair)) for pair in pairs))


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
    pairs = [(one, locprice.solve(one, threads=1)) for one in (game, game.replace(leader_excluded=["Prague"]))]
    moves = compared(*pairs).moves
    assert len(moves) == 24
    assert all(move.before.site == move.after.site and move.before.holder != move.after.holder for move in moves)
