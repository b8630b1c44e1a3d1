"""Find the next best plans. Each is the best under one more limit for every earlier plan, to keep it away from that."""

import logging
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from locprice.io.results import fingerprints
from locprice.model.errors import InputError
from locprice.model.family import Document
from locprice.model.result import Result, relative_gap
from locprice.runtime.run import Run
from locprice.siting.ruled import RuledProblem

FIRST_SHARE = 0.5
"""The best plan may take this share of the time limit. The alternatives share what it leaves equally."""
_log = logging.getLogger("locprice")

Solver = Callable[[RuledProblem, float, Document | None], Result]
"""From a problem, a time limit and a plan to repair and start from, to a result."""


def next_best(problem: RuledProblem, best: Result, count: int, differ_by: int, solve: Solver, run: Run[Any]) -> Result:
    """Return the best result with up to `count` alternatives, found in the time that the run has left."""
    found, latest = [best], best
    try:
        while len(found) <= count and latest.plan is not None and latest.stopped_by != "interrupt":
            if run.remaining() > 0:
                apart = problem.under(_kept_apart(problem, found, differ_by))
                latest = solve(apart, run.remaining() / (count + 1 - len(found)), latest.plan)
            if latest is found[-1] or latest.status == "unknown":
                _log.warning(f"warning: the solve ended with {len(found) - 1} of {count} alternatives; more may exist")
                break
            found += [latest] * (latest.plan is not None)
    except KeyboardInterrupt:
        latest = replace(latest, stopped_by="interrupt")
    except InputError as error:  # The plans so far must not be lost.
        _log.warning(f"warning: no further alternative can be sought: {error}")
    first, *others = _ranked(problem, found)
    stopped_by = latest.stopped_by if latest.stopped_by == "interrupt" else best.stopped_by
    return replace(first, alternatives=others, seconds=round(run.elapsed(), 6), stopped_by=stopped_by)


def _kept_apart(problem: RuledProblem, results: Sequence[Result], differ_by: int) -> list[Document]:
    """Return, for each result's sites S, the limit: (sites opened outside S) - (sites kept in S) >= differ_by - |S|."""
    prefix = max((limit.name for limit in problem.checked_limits), key=len, default="")  # So no name is the user's.
    return [
        {
            "name": f"{prefix} apart from plan {number}",
            "weights": dict(zip(problem.sites, (1 - 2 * is_open).tolist(), strict=True)),
            "min": min(differ_by, len(is_open) + 1) - int(is_open.sum()),
        }
        for number, is_open in enumerate(problem.opened(result.plan or {}) for result in results)
    ]


def _is_proved(problem: RuledProblem, result: Result) -> bool:
    """Return whether a solve proved its plan. It has not if the plan pays a fee for which the solve had a stand-in."""
    if result.status != "optimal" or result.objective is None or result.bound is None:
        return False
    return abs(result.bound - result.objective) <= 2 * problem.slack(result.objective)


def _ranked(problem: RuledProblem, found: list[Result]) -> list[Result]:
    """Return the results as the problem's own, best first, each with the bound that holds for its place.

    A solve that was not proved may be beaten by a later one. The bound of solve m holds for the plans apart from
    those of the solves before it, and so for any place that all of those plans come before.
    """
    family, sense = problem.family, -1 if problem.is_minimised else 1
    plans = [family.plan.saved_plan(problem, result.plan or {}) for result in found]
    evaluations = [family.evaluator.evaluate(problem, plan)[1] for plan in plans]
    values = [sense * (evaluation.objective or 0) for evaluation in evaluations]
    order, ranked = sorted(range(len(found)), key=lambda solve: -values[solve]), []
    recorded = {fingerprints.KEY: fingerprints.fingerprint(problem)}
    for place, solve in enumerate(order):
        value, valid = values[solve], found[: min(order[place:]) + 1]
        bound = max(value, min((sense * one.bound for one in valid if one.bound is not None), default=math.inf))
        proofs = [one for one in valid if _is_proved(problem, one) and value >= sense * (one.objective or 0)]
        stated = sense * bound if bound < math.inf else None
        evaluation = family.concluded(problem, plans[solve], evaluations[solve], stated)
        gaps = [relative_gap(value, bound), *(proof.gap or 0.0 for proof in proofs)] if stated is not None else []
        ranked.append(
            replace(
                found[solve],
                status="optimal" if proofs or bound == value else "feasible",
                objective=evaluation.objective,
                bound=stated,
                gap=min(gaps, default=None),
                plan=evaluation.plan,
                details=evaluation.details | recorded,
                trace=found[solve].trace if place == solve else [],
            )
        )
    return ranked
