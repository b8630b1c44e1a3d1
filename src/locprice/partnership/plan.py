"""Define a partnership plan: the state's choices with the investor's proved reply."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from locprice.model import checks
from locprice.model.arrays import Flags
from locprice.model.errors import InputError
from locprice.partnership.evaluation.investor import Investor
from locprice.partnership.problem import Partnership
from locprice.runtime.run import Run

KEYS = ("infrastructure", "state_ecology", "production", "investor_ecology", "investor_objective")


@dataclass(frozen=True, eq=False)
class Plan:
    """A plan is a `choice`, laid out as `Game` describes. Where the investor has no reply, `refusal` says why."""

    choice: Flags
    under_other_ties: float | None = None
    """Its value if the investor broke ties the other way, where that is known."""
    refusal: str | None = None


def offer(run: Run[Plan], investor: Investor, funded: Flags) -> float:
    """Offer the state's plan with its proved reply, and return its value: minus infinity if it is infeasible."""
    reply = investor.reply(funded)
    if reply is None:
        return -np.inf
    value = float(investor.game.value @ reply.choice)
    run.offer(value, Plan(*reply))
    return value


def read_plan(problem: Partnership, given: Mapping[str, Any]) -> Plan:
    """Return the state's part of a user's plan. Any reply that comes with it is ignored, and found afresh."""
    checks.known_keys("key", given, KEYS)
    if given and not any(key in given for key in KEYS[:2]):
        raise InputError("infrastructure and state_ecology are both missing: a plan lists what the state funds")
    for breach in problem.broken_rules(given).values():
        raise InputError(breach)
    game, funded = problem.game, problem.funded(given)
    alone = np.zeros(game.size, dtype=bool)
    alone[game.state] = funded
    if not game.is_affordable(funded):
        return Plan(alone, refusal=_overspending(problem, alone))
    investor = Investor(game, Run())
    reply = investor.reply(funded)
    return Plan(alone, refusal=_no_reply(problem, investor.conflict(funded))) if reply is None else Plan(*reply)


def saved_plan(problem: Partnership, given: Mapping[str, Any]) -> Plan:
    """Return a result's plan with its own reply. Finding one again is slow, and may end at another of equal worth."""
    choice = np.zeros(problem.game.size, dtype=bool)
    for group, part in problem.game.parts().items():
        kind = group.rpartition("_")[2]
        choice[part] = checks.subset(group, given.get(group, ()), (f"{kind} project", getattr(problem, kind).ids))
    return Plan(choice)


def _overspending(problem: Partnership, choice: Flags) -> str:
    spent = problem.game.load[problem.game.state_rules] @ choice
    year = int(np.argmax(spent - problem.state.budget))
    return (
        f"in year {problem.calendar[year]} the state spends {spent[year]:.15g}, "
        f"over its budget of {problem.state.budget[year]:.15g}"
    )


def _no_reply(problem: Partnership, rules: Flags) -> str:
    game = problem.game
    years = [str(problem.calendar[year]) for year in np.flatnonzero(rules[game.investor_rules][: problem.years])]
    demands = [f"keep to its budget in year{'s' * (len(years) > 1)} {', '.join(years)} (rule 1)"] if years else []
    if rules[game.duty_rules].any():
        demands.append("see the required projects carried out")
    if rules[game.consent_rule]:
        demands.append("win public consent (rule 2)")
    if rules[game.loss_rule]:
        demands.append("avoid a loss (rule 3)")
    return f"the investor has no reply: it cannot {'at once ' * (len(demands) > 1)}{' and '.join(demands)}"
