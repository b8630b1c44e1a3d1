"""Give a partnership as `locprice check` describes it."""

from collections.abc import Iterator

from locprice.partnership.problem import Partnership
from locprice.report.wording import amount, counted, span


def of_problem(game: Partnership) -> Iterator[str]:
    counts = ", ".join(f"{len(getattr(game, kind))} {kind}" for kind in ("production", "infrastructure", "ecology"))
    needs = len(game.infrastructure_needs) + len(game.ecology_needs)
    yield f"partnership: {counts} projects; {counted(needs, 'need')}; {counted(game.years, 'year')}"
    for name, party in (("state", game.state), ("investor", game.investor)):
        yield f"{span(f'{name} budget', party.budget)} a year, discounted at {amount(100 * party.discount)}%"
    if game.ties == "pessimistic":
        yield "ties: of its equally good replies the investor takes the worst for the state"
