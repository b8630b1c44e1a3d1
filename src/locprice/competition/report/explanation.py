"""What the terminal and the page both say of a plan: the follower's reply, its ties, and prices."""

import math
from collections import defaultdict
from typing import Any

from locprice.competition.problem import Competition
from locprice.model.family import Document
from locprice.report.wording import amount, counted

MARKETS_NAMED = 3
USUAL_DECIMALS, LEAST_DIGITS = 2, 3


def to_precision(game: Competition, value: float) -> float:
    """Rounded to the instance's precision. Without one: to cents, or to three digits if that is finer."""
    if game.precision is not None:
        return round(value, game.precision)
    return round(value, USUAL_DECIMALS) if abs(value) >= 1 else float(f"{value:.{LEAST_DIGITS}g}")


def money(game: Competition, value: float | None) -> str:
    return amount(None if value is None else to_precision(game, value))


def reply_table(plan: Document, details: Document) -> dict[str, list[Any]]:
    """A row for each of the follower's sites, the most profitable first: what it takes, and what that is worth."""
    taken = defaultdict(list)
    for market in sorted(details["captured"], key=lambda market: -plan["markets"][market]["profit"]):
        taken[plan["markets"][market]["site"]].append(market)
    sites = sorted(plan["follower"], key=lambda site: -details["sites"][site]["profit"])
    return {
        "id": sites,
        "taken": [_named(taken[site]) for site in sites],
        "profit": [details["sites"][site]["profit"] for site in sites],
        "leader_loss": [_loss(details, taken[site]) for site in sites],
    }


def _named(markets: list[str]) -> str:
    others = len(markets) - MARKETS_NAMED
    return ", ".join(markets[:MARKETS_NAMED]) + f" and {others:,} more" * (others > 0) or "none"


def _loss(details: Document, markets: Any) -> float:
    return math.fsum(details["captured"][market]["leader_loss"] for market in markets)


def reply_sentence(game: Competition, plan: Document, details: Document) -> str:
    earned = f"The follower's best reply earns it {money(game, plan['follower_objective'])}"
    if not (captured := details["captured"]):
        return f"{earned}: it takes no market."
    lost = money(game, _loss(details, captured))
    return f"{earned}: it takes {counted(len(captured), 'market')} that would have earned the leader {lost}."


def ties_sentence(game: Competition, details: Document) -> str | None:
    """Both values of the plan, if the follower's ties matter to it."""
    if "tie_values" not in details:
        return None
    best, worst = (amount(details["tie_values"][rule]) for rule in ("optimistic", "pessimistic"))
    return (
        f"The follower has equally good replies: the leader earns {best} if ties are optimistic, and {worst} if they "
        f"are pessimistic. Here they are {game.ties}."
    )
