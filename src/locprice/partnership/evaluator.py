"""Say what a partnership plan is worth. It works from the yearly figures, not from the models that methods use."""

from typing import Any

import numpy as np

from locprice.model.arrays import Flags, Floats
from locprice.model.money import plain
from locprice.model.result import Evaluation
from locprice.partnership.data.projects import Projects
from locprice.partnership.plan import Plan
from locprice.partnership.problem import Partnership


def evaluate(problem: Partnership, plan: Plan) -> tuple[float | None, Evaluation]:
    """Check every rule, and add up what each party gets. That the reply is the best was proved when it was found."""
    if plan.refusal:
        return None, Evaluation(None, None, reason=plan.refusal)
    flags = {name: plan.choice[part] for name, part in problem.game.parts().items()}
    kinds = (problem.infrastructure, problem.ecology, problem.production, problem.ecology)
    groups = dict(zip(flags, kinds, strict=True))
    spending = {"state": np.zeros(problem.years), "investor": np.zeros(problem.years)}
    projects: dict[str, dict[str, Any]] = {name: {} for name in groups}
    for name, kind in groups.items():
        payer = "state" if name in ("infrastructure", "state_ecology") else "investor"
        spending[payer] += (kind.cost - kind.cash_flow)[flags[name]].sum(axis=0)
        projects[name] = {kind.ids[at]: _worth(problem, kind, at, payer) for at in np.flatnonzero(flags[name]).tolist()}
    value, profit, consent = (
        sum((figures[key] for group in projects.values() for figures in group.values()), 0.0)
        for key in ("state_value", "investor_value", "consent")
    )
    if (
        broken := _broken_duty(problem, flags)
        or _broken_need(problem, flags)
        or _broken_limit(problem, spending, consent, profit)
    ):
        return None, Evaluation(None, None, reason=broken)
    described = {name: list(group) for name, group in projects.items()} | {"investor_objective": profit}
    details = {
        "tolerance": problem.tolerance,
        "consent": consent,
        "state_spending": plain(spending["state"]),
        "investor_spending": plain(spending["investor"]),
        "projects": projects,
    }
    if (other := plan.under_other_ties) is not None and abs(other - value) > 2 * problem.tolerance:
        details["tie_values"] = {"optimistic": max(value, other), "pessimistic": min(value, other)}
    return value, Evaluation(value, described, details)


def _worth(problem: Partnership, kind: Projects, at: int, payer: str) -> dict[str, float]:
    public = kind.wages[at] + kind.benefit[at] - kind.damage[at]
    income = kind.cash_flow[at] - kind.cost[at]
    return {
        "state_value": float((kind.tax[at] + public + income * (payer == "state")) @ problem.state.weights()),
        "investor_value": float(income @ problem.investor.weights()) if payer == "investor" else 0.0,
        "consent": float(public @ problem.investor.weights()),
    }


def _broken_duty(problem: Partnership, flags: dict[str, Flags]) -> str | None:
    done = np.concatenate(
        [flags["infrastructure"], flags["state_ecology"] | flags["investor_ecology"], flags["production"]]
    )
    wrong = np.where(done, problem.is_excluded, problem.is_required)
    how = "is excluded" if (done & wrong)[wrong.argmax()] else "is required, and is not carried out"
    return f"{problem.labels[wrong.argmax()]!r} {how}" if wrong.any() else None


def _broken_need(problem: Partnership, flags: dict[str, Flags]) -> str | None:
    if (twice := flags["state_ecology"] & flags["investor_ecology"]).any():
        return f"both parties pay for {problem.ecology.ids[twice.argmax()]!r} (rule 5)"
    for needs, kind, done in (
        (problem.infrastructure_needs, problem.infrastructure, flags["infrastructure"]),
        (problem.ecology_needs, problem.ecology, flags["state_ecology"] | flags["investor_ecology"]),
    ):
        for project, need in needs.tolist():
            if flags["production"][project] and not done[need]:
                return f"{problem.production.ids[project]!r} lacks {kind.ids[need]!r} (rule 4)"
    return None


def _broken_limit(problem: Partnership, spending: dict[str, Floats], consent: float, profit: float) -> str | None:
    # Twice the methods' allowance, since these sums are taken in another order.
    excess = np.concatenate(
        [spending["state"] - problem.state.budget, spending["investor"] - problem.investor.budget, [-consent, -profit]]
    )
    names = [f"the {party} overspends in year {year}" for party in spending for year in problem.calendar]
    names += ["the public does not consent (rule 2)", "the investor makes a loss (rule 3)"]
    broken = excess > 2 * np.delete(problem.game.allowance, problem.game.duty_rules)
    return names[broken.argmax()] if broken.any() else None
