"""Small cases under site rules, with their next best plans."""

import json
import math

import locprice
from benchmarks.harness import CASES, Table


def site_rules_cases(settings):
    """Prove each case with site rules, and its three next best plans."""
    table = Table(settings, "site-rules-cases")
    cases = map(json.loads, (CASES / "site-rules.jsonl").read_text().splitlines())
    for case in settings.chosen(cases, lambda case: case["name"]):
        problem = locprice.read(case["instance"])
        result = locprice.solve(problem, alternatives=3, threads=settings.threads, time_limit=settings.seconds(60))
        plans = [plan for plan in (result, *result.alternatives) if plan.status == "optimal"]
        known = [] if case["optimum"] is None else [case["optimum"], *case["next"]]
        agrees = len(plans) == len(known) and all(
            math.isclose(plan.objective, value, rel_tol=2e-4, abs_tol=1e-6)
            for plan, value in zip(plans, known, strict=True)
        )
        table.add(case=case["name"], status=result.status, proved=len(plans), agrees=agrees, seconds=result.seconds)


SUITES = {"site-rules-cases": site_rules_cases}
