"""Markets with capacities: the small cases, and real towns beside HiGHS."""

import locprice
from benchmarks.harness import Table, cases
from benchmarks.towns import CASES, town_market
from locprice.market.engines.milp.formulation import export_model
from locprice.runtime.highs import Solver
from locprice.runtime.run import Run

SHARE = 0.7


def _limited(settings):
    """mill-50x1000 in each country, with every capacity at 70% of the largest load in its optimum without them."""
    files = sorted((settings.data / "towns").glob("*.csv"))
    for path in settings.chosen(files, lambda path: f"{path.stem} mill-50x1000"):
        if (market := town_market(path, *CASES["mill-50x1000"])) is not None:
            free = locprice.solve(market, time_limit=settings.seconds(60), threads=settings.threads)
            largest = max(site["demand"] for site in free.details["sites"].values())
            yield f"{path.stem} mill-50x1000", market.replace(capacity=SHARE * largest), free


def market_capacity(settings):
    """The small cases; then `auto`, and HiGHS on the exported model, for 60 s on each town case."""
    small, seconds = settings.chosen(cases("market-capacity"), lambda case: case[0]), settings.seconds(60)
    results = [locprice.solve(market, time_limit=5, threads=settings.threads) for _, market, _ in small]
    optima = [("optimal", optimum) for _, _, optimum in small]
    proved = sum((result.status, result.objective) == best for result, best in zip(results, optima, strict=True))
    slowest = max((result.seconds for result in results), default=None)
    Table(settings, "market-capacity-cases").add(cases=len(small), proved=proved, slowest_seconds=slowest)
    table = Table(settings, "market-capacity")
    for name, market, free in _limited(settings):
        result = locprice.solve(market, time_limit=seconds, threads=settings.threads)
        within = (at for at, value, bound in result.trace if value and bound and value >= 0.95 * bound)
        highs = Solver(export_model(market), threads=settings.threads).solve(Run(time_limit=seconds))
        table.add(
            case=name,
            capacity=float(market.capacity[0]),
            uncapacitated=free.objective,
            plan=result.objective,
            bound=result.bound,
            gap_percent=100 * result.gap,
            seconds_to_5_percent=next(within, None),
            seconds=result.seconds,
            highs_plan=highs.objective,
            highs_bound=highs.bound,
        )


def market_capacity_towns(settings):
    """`auto` for 60 s on 300 sites and 10,000 towns of each country, with a capacity of 2,500."""
    table, files = Table(settings, "market-capacity-towns"), sorted((settings.data / "towns").glob("*.csv"))
    for path in settings.chosen(files, lambda path: path.stem):
        if (market := town_market(path, *CASES["mill-300x10000"])) is not None:
            limited = market.replace(capacity=2500)
            result = locprice.solve(limited, time_limit=settings.seconds(60), threads=settings.threads)
            outcome = {"plan": result.objective, "bound": result.bound, "gap_percent": 100 * result.gap}
            table.add(case=path.stem, **outcome, seconds=result.seconds)


SUITES = {"market-capacity": market_capacity, "market-capacity-towns": market_capacity_towns}
