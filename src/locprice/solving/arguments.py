"""Check the limits, the method and the options that a solve is given."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from locprice.model import checks
from locprice.model.errors import InputError, located
from locprice.model.options import converted, option_types
from locprice.model.problem import Problem

MOST_THREADS = 1024
MOST_ITERATIONS = 2**62


def checked_limits(time_limit: Any, gap: Any, seed: Any, threads: Any, iterations: Any) -> dict[str, Any]:
    """Return these keywords of `solve` as plain numbers. `threads` and `iterations` may stay None."""
    if threads is not None and checks.whole("threads", threads, minimum=1) > MOST_THREADS:
        raise InputError(f"threads: at most {MOST_THREADS}, got {threads}")
    return {
        "time_limit": math.inf if time_limit in (None, math.inf) else checks.number("time_limit", time_limit),
        "gap": checks.number("gap", gap),
        "seed": checks.whole("seed", seed),
        "threads": None if threads is None else int(threads),
        "iterations": None if iterations is None else min(checks.whole("iterations", iterations), MOST_ITERATIONS),
    }


def loaded_method(problem: Problem, method: str, options: Any) -> tuple[Callable[..., None], dict[str, Any]]:
    """Return the function of a method that honours all of the problem, and its options in their declared types."""
    problem.family.check_method(problem, method)
    function = problem.family.method(method).load()
    if not isinstance(options, Mapping | None):
        raise InputError(f"options: expected a dict, got {type(options).__name__}")
    with located(f"method {method}"):
        return function, converted(options, option_types(function)) if options else {}
