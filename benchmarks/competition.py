"""The leader-follower game: reference optima, the (r|p)-centroid, and the dissertation's methods beside ours."""

from concurrent.futures import ThreadPoolExecutor

import locprice
from benchmarks.harness import Table, cases

PUBLISHED = ("alternating", "hybrid")


def _proof(result):
    return {
        "objective": result.objective,
        "bound": result.bound,
        "gap": result.gap,
        "status": result.status,
        "seconds": result.seconds,
        "nodes": result.statistics.get("nodes"),
    }


def _published(settings, problems, seconds):
    """Each problem's objective by each published method. They use one thread each, so they run side by side."""

    def objective(problem, method):
        return locprice.solve(problem, method, time_limit=settings.seconds(seconds), threads=1).objective

    with ThreadPoolExecutor(settings.threads) as pool:
        runs = [{method: pool.submit(objective, problem, method) for method in PUBLISHED} for problem in problems]
    return [{method: run.result() for method, run in row.items()} for row in runs]


def _falling(settings, size):
    """Ten seeded games of 100 sites and 100 markets, half in the plane and half with independent costs."""
    options = {"sites": 100, "markets": 100, "leader_sites": size, "follower_sites": size}
    drawn = [(f"{layout}-{seed}", layout, seed) for layout in ("plane", "random") for seed in range(1, 6)]
    return [
        (name, locprice.generate("competition", layout=layout, seed=seed, **options))
        for name, layout, seed in settings.chosen(drawn, lambda item: item[0])
    ]


def reference_cases(settings):
    """Prove the reference cases; each 20 x 50 one should take under 0.3 s."""
    table = Table(settings, "competition-cases")
    for file in ("competition", "competition-20x50"):
        for name, problem, optimum in settings.chosen(cases(file), lambda case: case[0]):
            result = locprice.solve(problem, threads=settings.threads)
            table.add(instance=name, optimum=optimum, **_proof(result))


def shortfall(settings):
    """How far the dissertation's methods fall short of the 20 x 50 optima, by iterations allowed."""
    table = Table(settings, "competition-shortfall")
    for name, problem, optimum in settings.chosen(cases("competition-20x50"), lambda case: case[0]):
        for iterations in (10, 100, 1000, 10_000):
            row = {}
            for method in PUBLISHED:
                result = locprice.solve(problem, method, iterations=iterations, time_limit=settings.seconds(10))
                row |= {f"{method} short %": 100 * (1 - result.objective / optimum), f"{method} s": result.seconds}
            table.add(instance=name, optimum=optimum, iterations=iterations, **row)


def _centroid(size):
    def suite(settings):
        table = Table(settings, f"centroid-{size}")
        for row in settings.chosen(settings.references("centroid"), lambda row: row["file"]):
            path = settings.data / "centroid" / row["file"]
            problem = locprice.read(path, format="centroid", leader_sites=size, follower_sites=size)
            result = locprice.solve(problem, time_limit=settings.seconds(120), threads=settings.threads)
            published = int(row["optimum"]) if int(row["leader_sites"]) == size else None
            table.add(instance=row["file"], published=published, **_proof(result))

    suite.__doc__ = f"The 100 x 100 centroid files with {size} sites for each firm, in 120 s."
    return suite


def general_proofs(settings):
    """Prove 100 x 100 games with falling profits and 3 sites for each firm, in 30 s."""
    table = Table(settings, "competition-proofs")
    for name, problem in _falling(settings, 3):
        result = locprice.solve(problem, "exact", time_limit=settings.seconds(30), threads=settings.threads)
        table.add(instance=name, **_proof(result))


def _against_published(size):
    def suite(settings):
        table = Table(settings, f"competition-search-{size}")
        games = _falling(settings, size)
        theirs = _published(settings, [problem for _, problem in games], 10)
        for (name, problem), row in zip(games, theirs, strict=True):
            result = locprice.solve(problem, "search", time_limit=settings.seconds(5), threads=settings.threads)
            no_worse = all(value is None or result.objective >= value for value in row.values())
            table.add(instance=name, search=result.objective, found_at=result.trace[-1][0], **row, no_worse=no_worse)

    suite.__doc__ = f"`search` in 5 s against the dissertation's methods in 10 s, with {size} sites for each firm."
    return suite


def p_median(settings):
    """With no follower and profit = constant - cost, the game is the p-median problem: pmed1."""
    table = Table(settings, "competition-pmed")
    reference = next(row for row in settings.references("pmed") if row["file"] == "pmed1.txt")
    market = locprice.read(settings.data / "pmed" / reference["file"], format="pmed").to_dict()
    cost, constant = market["transport"], max(map(max, market["transport"]))
    profit = [[constant - entry for entry in row] for row in cost]
    problem = locprice.Competition(cost, profit, leader_sites=market["open"], follower_sites=0)
    result = locprice.solve(problem, threads=settings.threads)
    found = constant * len(problem.markets) - result.objective
    table.add(instance=reference["file"], published=int(reference["least_cost"]), least_cost=found, **_proof(result))


SUITES = {
    "competition-cases": reference_cases,
    "competition-shortfall": shortfall,
    **{f"centroid-{size}": _centroid(size) for size in (5, 7, 10)},
    "competition-proofs": general_proofs,
    **{f"competition-search-{size}": _against_published(size) for size in (5, 10)},
    "competition-pmed": p_median,
}
