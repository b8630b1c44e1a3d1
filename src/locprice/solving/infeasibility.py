"""Say why a problem has no plan."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from locprice.model.errors import InputError
from locprice.model.problem import Problem
from locprice.model.result import Result
from locprice.runtime.run import Run
from locprice.runtime.supervise import supervise
from locprice.siting.clashes import EXPLAINING_SECONDS, clash, irreducible
from locprice.siting.problem import SitingProblem
from locprice.siting.ruled import RuledProblem
from locprice.siting.rules import Rule


def rule_clash(problem: Problem, run: Run[Any], tick: Callable[[], None]) -> str | None:
    """Return which rules clash, if they allow no set of sites. That can take HiGHS a while, so Ctrl-C is heard."""
    if not isinstance(problem, RuledProblem) or (problem.site_rules.sizes and not problem.site_rules.has_rows):
        return None
    reasons: list[str | None] = []
    supervise(run, lambda: reasons.append(clash(problem, run)), tick)
    return next(iter(reasons), None)


def why_infeasible(problem: Problem, run: Run[Any], solve: Callable[[Problem, float], Result]) -> str | None:
    """Return the family's reason, for the problem without the rules that play no part in it.

    `solve` takes a variant of the problem and a number of seconds, and stops at the first plan.
    """
    if (why := getattr(problem.family.evaluator, "why_infeasible", None)) is None:
        return None
    if not isinstance(problem, SitingProblem) or problem.has_plain_rules:
        return why(problem)
    phase, names = run.phase(EXPLAINING_SECONDS), {rule.name for rule in problem.rules}

    def keeping(rules: list[Rule]) -> SitingProblem:
        return problem.without_rules(names - {rule.name for rule in rules})

    def do_clash(rules: list[Rule]) -> bool:
        with suppress(InputError):  # An excluded site's amounts may be too large to use.
            if phase.remaining() > 0:
                result = solve(keeping(rules), phase.remaining())
                if result.stopped_by == "interrupt" and result.plan is None:
                    phase.end_phase()
                return result.status == "infeasible"
        return False

    return why(keeping(irreducible(problem.rules, do_clash)))
