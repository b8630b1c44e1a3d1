"""The partnership problem: known optima, proofs and certified gaps, and `search` against the dissertation's methods."""

import csv
from concurrent.futures import ThreadPoolExecutor

import locprice
from benchmarks.harness import CASES, Table, cases

FOLDER = CASES / "partnership"
OPEN = "uniform-90-1"
PROOF_SECONDS, OPEN_SECONDS, OPEN_GAP = 20, 60, 0.04
"""Every other case is to be proved."""
SEARCH_SECONDS, SEARCH_SHORTFALL = 10, 0.003
ROUNDED = 1e-5
"""Reference values have six decimals."""


def _instances(settings):
    with (FOLDER / "reference.csv").open(newline="") as file:
        rows = settings.chosen(list(csv.DictReader(file)), lambda row: row["file"])
    return [(row["file"].removesuffix(".json"), locprice.read(FOLDER / row["file"]), row) for row in rows]


def small(settings):
    """The small cases: each proved at its optimum, or proved infeasible."""
    table = Table(settings, "partnership-cases")
    chosen = settings.chosen(cases("partnership") + cases("partnership-rules"), lambda case: case[0])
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
    """`auto` on the larger cases: a proof in 20 s, or a certified gap in 60 s."""
    table = Table(settings, "partnership-proofs")
    for name, problem, reference in _instances(settings):
        goal, seconds = (OPEN_GAP, OPEN_SECONDS) if name == OPEN else (0, PROOF_SECONDS)
        result = locprice.solve(problem, time_limit=settings.seconds(seconds), threads=settings.threads)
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


def _searched(settings, problem):
    return locprice.solve(problem, "search", time_limit=settings.seconds(SEARCH_SECONDS), threads=settings.threads)


def _shortfall(result, optimum):
    share = None if result.objective is None else max(0.0, 1 - result.objective / optimum)
    return {"search": result.objective, "shortfall": share, "met": share is not None and share <= SEARCH_SHORTFALL}


def search(settings):
    """`search` in 10 s against each proved optimum."""
    table = Table(settings, "partnership-search")
    for name, problem, reference in _instances(settings):
        if reference["proved"] == "yes":
            optimum = float(reference["best_known"])
            table.add(instance=name, optimum=optimum, **_shortfall(_searched(settings, problem), optimum))


def generated(settings):
    """`auto` in 60 s and `search` in 10 s on fresh instances of the two largest sizes that are proved."""
    table = Table(settings, "partnership-generated")
    sizes = {"regional": (90, 30), "uniform": (50, 20)}
    draws = {f"{family}-{sizes[family][0]}-seed-{seed}": (family, seed) for family in sizes for seed in range(2, 6)}
    for name in settings.chosen(list(draws)):
        family, seed = draws[name]
        projects, infrastructure = sizes[family]
        problem = locprice.generate(
            "partnership",
            production=projects,
            infrastructure=infrastructure,
            ecology=projects,
            family=family,
            seed=seed,
        )
        result = locprice.solve(problem, time_limit=settings.seconds(OPEN_SECONDS), threads=settings.threads)
        proof = {"status": result.status, "objective": result.objective, "gap": result.gap, "seconds": result.seconds}
        table.add(instance=name, **proof, **_shortfall(_searched(settings, problem), result.objective))


def heuristics(settings):
    """`search` in 10 s against `move` and `rand` in 20 s, which are not run where `search` has a proved optimum."""
    table, found = Table(settings, "partnership-heuristics"), []
    for name, problem, reference in _instances(settings):
        ours = _searched(settings, problem)
        is_optimal = reference["proved"] == "yes" and ours.objective >= float(reference["best_known"]) - ROUNDED
        found.append((name, problem, ours, is_optimal))
    # The published methods use one thread each, so they run side by side.
    with ThreadPoolExecutor(settings.threads) as pool:
        published = {
            (name, method): pool.submit(locprice.solve, problem, method, time_limit=settings.seconds(20), threads=1)
            for name, problem, _, is_optimal in found
            for method in ("move", "rand")
            if not is_optimal
        }
    for name, problem, ours, is_optimal in found:
        move, rand = (None if is_optimal else published[name, method].result().objective for method in ("move", "rand"))
        no_worse = all(theirs is None or ours.objective >= theirs - problem.tolerance for theirs in (move, rand))
        table.add(
            instance=name,
            search=ours.objective,
            found_at=ours.trace[-1][0],
            optimal=is_optimal,
            move=move,
            rand=rand,
            no_worse=no_worse,
        )


SUITES = {
    "partnership-cases": small,
    "partnership-proofs": proofs,
    "partnership-search": search,
    "partnership-generated": generated,
    "partnership-heuristics": heuristics,
}
