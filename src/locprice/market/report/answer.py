"""Report the rivals' answer to a plan: what it costs the firm, who moves their prices, and by how much."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from locprice.market.data.rivals import MOST_REGRET
from locprice.market.data.units import at_precision
from locprice.market.problem import Market
from locprice.model.family import Document
from locprice.report.content import Section, Solved, Table
from locprice.report.grids import figure_text
from locprice.report.sections import largest_first
from locprice.report.wording import counted, percent

LEAST_MOVE = 0.01
"""A price counts as moved if it changes by more than this share of the spread."""
BRIEF_OWNERS = 10
_DECIMALS = 9
"""A change is rounded to so many decimals, below which it is the noise of the iteration."""


def rival_columns(market: Market, plan: Document, details: Document) -> dict[str, list[Any]]:
    """Return the table of the rivals, with their prices before and after their answer."""
    rivals = market.sellers
    assert rivals is not None
    today, after = at_precision(market, rivals.price), np.array([plan["rival_prices"][name] for name in rivals.ids])
    return {
        "id": list(rivals.ids),
        "owner": list(rivals.owner),
        "price_today": today.tolist(),
        "price_after": after.tolist(),
        "price_change": np.round(after - today, _DECIMALS).tolist(),
        "unit_cost": list(map(details["answer"]["unit_costs"].get, rivals.ids)),
        "is_implied": np.isinf(rivals.unit_cost).tolist(),
    }


def answer(solved: Solved) -> Section | None:
    """Return the answer by owner."""
    market, rivals = solved.problem, solved.problem.sellers
    if "answer" not in solved.details:
        return None
    change, owner = np.array(rival_columns(market, solved.plan, solved.details)["price_change"]), rivals.owner_numbers
    first, least = np.unique(owner, return_index=True)[1], LEAST_MOVE * market.spread
    change[np.abs(change) <= least] = 0
    cut, rise = np.zeros((2, len(first)))
    np.maximum.at(cut, owner, -change)
    np.maximum.at(rise, owner, change)
    columns = {
        "owner": [rivals.owner[rival] or rivals.ids[rival] for rival in first],
        "sites": np.bincount(owner).tolist(),
        "moved": np.bincount(owner, change != 0).tolist(),
        "mean": (np.bincount(owner, change) / np.bincount(owner)).tolist(),
        "cut": cut.tolist(),
        "rise": rise.tolist(),
    }
    headings = {"owner": "Rival owner", "sites": "Sites", "moved": "Prices moved", "mean": "Mean change"}
    headings |= {"cut": "Largest cut", "rise": "Largest rise"}
    rows = largest_first(np.bincount(owner, np.abs(change)))
    table = Table(columns, headings, rows[: BRIEF_OWNERS if solved.is_brief else None])
    moves = (
        f"Of {counted(len(change), 'rival')}, {(change < 0).sum():,} cut and {(change > 0).sum():,} raise "
        f"their price by more than {figure_text(least)}."
    )
    text = (
        "Once the sites are open, the firm and each owner charge what is best against the others' prices. "
        "The other sections hold the rivals at those prices unless they say otherwise. Those who move most come first."
    )
    return Section("How rivals answer", text, table, [_profits(solved), moves, *_doubts(solved.details)])


def rival_prices(solved: Solved) -> Section | None:
    """Return every rival's price before and after the answer."""
    if solved.is_brief or "answer" not in solved.details:
        return None
    columns = solved.tables["rivals"]
    headings = {"id": "Rival"} | ({"owner": "Owner"} if any(columns["owner"]) else {})
    headings |= {"price_today": "Today", "price_after": "After", "price_change": "Change", "unit_cost": "Unit cost"}
    table = Table(columns, headings, largest_first(np.abs(columns["price_change"])))
    return Section("Rivals' prices", "The largest changes come first.", table, is_folded=True)


def _profits(solved: Solved) -> str:
    before, after = solved.details["answer"]["profit_before"], solved.answer.objective
    change = f" ({(after - before) / abs(before):+z.1%})" if before else ""
    return (
        f"The plan earns {figure_text(before)} if rivals keep today's prices, "
        f"and {figure_text(after)}{change} once all prices have settled."
    )


def _doubts(details: Document) -> Iterator[str]:
    """Yield how far the prices are from an equilibrium, and how well the model explains today's."""
    found, regret = details["answer"], details["regret"]
    if regret > MOST_REGRET:
        who = found["most_tempted"] or "the firm"
        yield f"No equilibrium was reached: at these prices {who} could gain {percent(regret)} by a large change."
    else:
        yield f"This is an equilibrium: no owner was found to gain {percent(MOST_REGRET)} by other prices."
    if implied := found["implied_costs"]:
        above = found["margins_above_price"]
        hint = " Many such margins mean that the spread is wrong." * bool(above)
        yield f"Unit costs implied by today's prices: {implied:,}, {above:,} with a margin above the price.{hint}"
    if restless := found["restless_today"]:
        yield f"Even today {counted(restless, 'rival')} would gain by another price, so not every move is an answer."
