"""The partnership problem: known optima, proofs and certified gaps, and `search` against the dissertation's methods."""

import csv
from concurrent.futures import ThreadPoolExecutor

import locprice
from benchmarks.harness import CASES, Table, cases, seconds_to_reach

FOLDER = CASES / "partnership"
GAP_GOALS = {"uniform-50-1": 0.05, "regional-90-1": 0.05, "uniform-90-1": 0.10}
"""The rest are to be proved."""
ROUNDED = 1e-5
"""Reference values have six decimals."""


def _instances(settings):
    with (FOLDER / "reference.csv").open(newline="") as file:
        rows = settings.chosen(list(csv.DictReader(file)), lambda row: row["file"])
    return [(row["file"].removesuffix(".json"), locprice.read(FOLDER / row["file"]), row) for row in rows]


def small(settings):
    """The small cases: each proved at its optimum, or proved infeasible."""
    table = Table(settings, "partnership-cases")
    chosen = settings.chosen(cases("partnership"), lambda case: case[0])
    for method in ("auto", "exact"):
        results = [(locprice.solve(problem, method, threads=settings.threads), best) for _, problem, best in chosen]
        table.add(
            method=method,
            cases=len(results),
            proved_optimal=sum(
                result.status == "optimal" and best is not None and abs(result.objective - best) <= ROUNDED
                for result, best in results
            ),
            proved_infeasible=sum(result.status == "infeasible" and best is None for result, best in results),
            slowest=max((result.seconds for result, _ in results), default=None),
        )


def proofs(settings):
    """`auto` on the larger cases: a proof in 10 s, or a certified gap in 120 s."""
    table = Table(settings, "partnership-proofs")
    for name, problem, reference in _instances(settings):
        goal = GAP_GOALS.get(name, 0)
        result = locprice.solve(problem, time_limit=settings.seconds(120 if goal else 10), threads=settings.threads)
        table.add(
            instance=name,
            status=result.status,
            objective=result.objective,
            bound=result.bound,
            gap=result.gap,
            seconds=result.seconds,
            nodes=result.statistics.get("nodes"),
            best_known=float(reference["best_known"]),
            high_point=float(reference["high_point"]),
            goal=goal,
            met=result.gap is not None and result.gap <= goal,
        )


def heuristics(settings):
    """`search` in 10 s against `move` and `rand` in 120 s."""
    table = Table(settings, "partnership-heuristics")
    instances = _instances(settings)
    # The published methods use one thread each, so they run side by side.
    with ThreadPoolExecutor(settings.threads) as pool:
        published = {
            (name, method): pool.submit(locprice.solve, problem, method, time_limit=settings.seconds(120), threads=1)
            for name, problem, _ in instances
            for method in ("move", "rand")
        }
    for name, problem, _ in instances:
        move, rand = (published[name, method].result() for method in ("move", "rand"))
        ours = locprice.solve(problem, "search", time_limit=settings.seconds(10), threads=settings.threads)
        theirs = max((result.objective for result in (move, rand) if result.plan), default=-float("inf"))
        reached = seconds_to_reach(ours, theirs - problem.tolerance)
        table.add(
            instance=name,
            search=ours.objective,
            move=move.objective,
            move_seconds=move.seconds,
            rand=rand.objective,
            rand_seconds=rand.seconds,
            search_matched_after=reached,
            met=reached is not None,
        )


SUITES = {"partnership-cases": small, "partnership-proofs": proofs, "partnership-heuristics": heuristics}
