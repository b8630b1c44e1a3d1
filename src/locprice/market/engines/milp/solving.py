"""Solve a market's mixed-integer model, and translate between its columns and plans."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from locprice.algorithms.lists import owners
from locprice.market.engines.assignment_prices import price_assignment
from locprice.market.engines.best_plans import best_plan_for
from locprice.market.engines.milp.formulation import Formulation, formulate
from locprice.market.engines.offers import CLOSED, Presolved, best_earnings
from locprice.market.engines.search.response import mill_profit, response_at
from locprice.market.plan import Plan
from locprice.model.arrays import Floats, Ints
from locprice.runtime.milp import Objective, solve_milp
from locprice.runtime.run import Run

HIGHEST_WORTH = 1000
"""Money is scaled down until no worth is higher."""
MOST_STEPS = 100_000
"""A finer price grid is lost in HiGHS's tolerances: it drops coefficients below 1e-9, and with them the prices."""


class Translation(NamedTuple):
    """A translation turns a plan into a start for HiGHS, and HiGHS's values into a (value, plan)."""

    start: Callable[[Presolved, Formulation, Plan], tuple[Ints, Floats]]
    plan: Callable[[Presolved, Formulation, Floats], tuple[int, Plan] | None]


def solve_model(presolved: Presolved, run: Run[Plan], translation: Translation | None = None) -> None:
    """Improve on the run's plan and bound with HiGHS."""
    if run.should_stop():
        return
    offers, translation = presolved.offers, translation or Translation(_start, _exact_plan)
    # That no plan exists is left to the tree to prove.
    objective = Objective(
        max(float(best_earnings(offers).sum() + np.abs(offers.fee).sum()), 1.0),
        lambda steps: steps * presolved.money_unit if math.isfinite(steps) else math.inf,
    )
    money = min(1.0, HIGHEST_WORTH / max(int(offers.by_site.worth.max(initial=0)), 1))
    formulation = formulate(presolved, money, 1 / objective.unit, MOST_STEPS)
    start = translation.start(presolved, formulation, run.best_plan) if run.best_plan else None

    def plan_of(values: Floats) -> tuple[int, Plan] | None:
        # HiGHS may pass a set that breaks a rule by less than its tolerance.
        is_allowed = presolved.rules.allows(values[formulation.is_open] > 0.5)
        return translation.plan(presolved, formulation, values) if is_allowed else None

    solve_milp(run, formulation.model, objective, plan_of, start=start)


def _start(presolved: Presolved, formulation: Formulation, plan: Plan) -> tuple[Ints, Floats]:
    """Return a plan's whole-number columns and their values. HiGHS finds the others."""
    if formulation.buy is None:
        return formulation.is_open, plan.is_open.astype(np.float64)
    offers, response = presolved.offers, response_at(presolved.offers, presolved.site_prices(plan))
    taken = response.chosen[offers.by_site.other] == owners(offers.by_site)
    return np.append(formulation.is_open, formulation.buy), np.append(plan.is_open, taken).astype(np.float64)


def _exact_plan(presolved: Presolved, formulation: Formulation, values: Floats) -> tuple[int, Plan]:
    """Return the (value, plan) with HiGHS's whole-number decisions, and prices worked out again in integers."""
    offers, is_open = presolved.offers, values[formulation.is_open] > 0.5
    if presolved.market.pricing != "mill":
        return best_plan_for(presolved, is_open)
    taken, site_of = values[formulation.buy] > 0.5, np.full(len(offers.demand), -1, dtype=np.int32)
    site_of[offers.by_site.other[taken]] = owners(offers.by_site)[taken]
    prices = np.where(is_open, offers.highest, CLOSED)
    price_assignment(offers, prices, site_of, len(prices) + 1, False)
    return mill_profit(offers, prices) * presolved.money_unit, presolved.plan(prices)
