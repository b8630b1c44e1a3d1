"""A competition and its plans, on the terminal."""

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any

import numpy as np
from rich.console import RenderableType

from locprice.competition.problem import Competition
from locprice.competition.report.explanation import money, reply_sentence, reply_table, ties_sentence
from locprice.report.wording import amount, caveats, counted, distances, span, table

MOST_ROWS = 60


def of_problem(game: Competition) -> Iterator[str]:
    yield f"competition: {counted(len(game.sites), 'site')}, {counted(len(game.markets), 'market')}"
    yield f"open: the leader {game.leader_sites}, then the follower {game.follower_sites}"
    if game.leader_required or game.follower_required:
        yield f"required: the leader {len(game.leader_required)}, the follower {len(game.follower_required)}"
    if game.excluded or game.leader_excluded:
        leaders = len(set(game.leader_excluded) - set(game.excluded))
        yield f"excluded: for both firms {len(game.excluded)}, for the leader alone {leaders}"
    if game.ties != "optimistic":
        yield f"ties: {game.ties}"
    is_served = np.isfinite(game.cost)
    yield span("cost", game.cost[is_served])
    if not is_served.all():
        yield f"out of reach: {np.count_nonzero(~is_served):,} of {counted(is_served.size, 'pair')}"
    earnings: Mapping[str, Any] = game.demand or {"profit": game.profit}
    for name, values in earnings.items():
        yield span(name, values)
    yield from distances(game.geography.details())


def of_plan(game: Competition, plan: dict[str, Any], details: dict[str, Any]) -> Iterator[RenderableType]:
    by_site, by_market = details["sites"], plan["markets"]
    required = {*game.leader_required, *game.follower_required}
    sites = [
        [site, row["holder"] + " (required)" * (site in required), amount(row["markets"]), money(game, row["profit"])]
        for site, row in by_site.items()
    ]
    yield table(["Site", "Firm", "Markets", "Profit"], sites[:MOST_ROWS], text_columns=2)
    if is_priced := game.demand is not None:
        markets = [_market_row(game, market, row) for market, row in islice(by_market.items(), MOST_ROWS)]
        yield table(["Market", "Firm", "Site", "Price", "Quantity", "Profit"], markets, text_columns=3)
    if details["captured"]:
        reply = islice(zip(*reply_table(plan, details).values(), strict=True), MOST_ROWS)
        rows = [[site, taken, money(game, profit), money(game, loss)] for site, taken, profit, loss in reply]
        yield table(["Follower's site", "Takes", "Earns", "Leader loses"], rows, text_columns=2)
    holders = Counter(row["holder"] for row in by_market.values())
    lines = [f"The leader holds {holders['leader']:,} of {counted(len(by_market), 'market')}."]
    if holders[None]:
        lines.append(f"Neither firm reaches {counted(holders[None], 'market')}.")
    if plan["follower"]:
        lines.append(reply_sentence(game, plan, details))
    if ties := ties_sentence(game, details):
        lines.append(ties)
    if len(by_site) > MOST_ROWS or (is_priced and len(by_market) > MOST_ROWS):
        lines.append(f"A table shows its first {MOST_ROWS} rows; --json gives all.")
    yield "\n".join(lines + caveats(details))


def _market_row(game: Competition, market: str, row: dict[str, Any]) -> list[str]:
    quantity = amount(round(row["quantity"], 2) if row["quantity"] >= 1 else float(f"{row['quantity']:.3g}"))
    price, profit = money(game, row["price"]), money(game, row["profit"])
    return [market, row["holder"] or "-", row["site"] or "-", price, quantity, profit]
