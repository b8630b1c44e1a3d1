"""Give the figures and sections of a competition plan's report."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator

from locprice.competition.report.layers import COLOURS
from locprice.competition.report.results import shown_prices
from locprice.report.content import Figure, Section, Solved, Table, columns_of
from locprice.report.grids import figure_column
from locprice.report.sections import largest_first
from locprice.report.wording import amount, counted

MARKETS_NAMED = 3
MARKETS_UNFOLDED = 20


def figures(solved: Solved) -> Iterator[Figure]:
    game, holders = solved.problem, Counter(row["holder"] for row in solved.plan["markets"].values())
    yield Figure("Sites of the leader", game.leader_sites, whole=len(game.sites))
    yield Figure("Markets held by the leader", holders["leader"], whole=len(game.markets))
    yield Figure("Follower's sites", game.follower_sites)
    yield Figure("Follower's markets", holders["follower"])
    yield Figure("Follower's profit", solved.plan["follower_objective"])
    if holders[None]:
        yield Figure("Markets that neither reaches", holders[None])


def holdings(solved: Solved) -> Section:
    text = (
        "The leader opens first, and the follower then opens the sites that earn it most. "
        "A market goes to the firm that serves it more cheaply, and to the leader in a tie."
    )
    return Section("Who holds which market", text, plots=["map", "shares"])


def open_sites(solved: Solved) -> Section:
    sites = columns_of(solved.details["sites"])
    required = {*solved.problem.leader_required, *solved.problem.follower_required}
    firms = [firm + " (required)" * (site in required) for site, firm in zip(sites["id"], sites["holder"], strict=True)]
    rows = sorted(largest_first(sites["profit"]), key=lambda row: sites["holder"][row] != "leader")
    headings = {"id": "Site", "holder": "Firm", "markets": "Markets", "profit": "Profit"}
    colours = dict(enumerate(map(COLOURS.__getitem__, sites["holder"])))
    return Section("Open sites", table=Table(sites | {"holder": firms}, headings, rows, colours=colours))


def reply(solved: Solved) -> Section | None:
    """Say what each of the follower's sites takes from the leader, and what that is worth."""
    game, plan, captured = solved.problem, solved.plan, solved.details["captured"]
    if not game.follower_sites:
        return None
    taken = defaultdict(list)
    for market in sorted(captured, key=lambda market: -plan["markets"][market]["profit"]):
        taken[plan["markets"][market]["site"]].append(market)
    profits = [solved.details["sites"][site]["profit"] for site in plan["follower"]]
    losses = [math.fsum(captured[market]["leader_loss"] for market in taken[site]) for site in plan["follower"]]
    columns = {"id": plan["follower"], "taken": [_named(taken[site]) for site in plan["follower"]]}
    headings = {"id": "Site", "taken": "Takes", "profit": "Earns", "loss": "Leader loses"}
    table = Table(columns | {"profit": profits, "loss": losses}, headings, largest_first(profits), ("profit", "loss"))
    earned, lost = figure_column([plan["follower_objective"], math.fsum(losses)])
    takes = f"{counted(len(captured), 'market')} that would have earned the leader {lost}" if captured else "no market"
    findings = [f"The follower's best reply earns it {earned}: it takes {takes}."]
    if values := solved.details.get("tie_values"):
        findings.append(
            f"The follower has equally good replies: the leader earns {amount(values['optimistic'])} if ties are "
            f"optimistic, and {amount(values['pessimistic'])} if they are pessimistic. Here they are {game.ties}."
        )
    return Section("The follower's reply", table=table, findings=findings)


def _named(markets: list[str]) -> str:
    others = len(markets) - MARKETS_NAMED
    return ", ".join(markets[:MARKETS_NAMED]) + f" and {others:,} more" * (others > 0) or "none"


def markets(solved: Solved) -> Section | None:
    game = solved.problem
    if solved.is_brief and game.demand is None:
        return None
    columns = shown_prices(game, solved.tables["markets"])
    headings = {"id": "Market", "holder": "Held by", "site": "Served from", "cost": "Cost to serve"}
    headings |= {"price": "Price", "quantity": "Quantity", "profit": "Profit"}
    if game.follower_sites and not solved.is_brief:
        headings |= {"taken_from": "Taken from", "leader_loss": "Leader loses"}
    colours = dict(enumerate(map(COLOURS.__getitem__, columns["holder"])))
    table = Table(columns, headings, largest_first(columns["profit"]), colours=colours)
    return Section("Markets", "The most profitable come first.", table, is_folded=len(game.markets) > MARKETS_UNFOLDED)


SECTIONS = (holdings, open_sites, reply, markets)
