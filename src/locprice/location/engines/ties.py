"""Break ties under the covering goals: of the optimal plans, find that with the least sum of demand times trip.

It begins only once the first objective is proved, and its effort is bounded. The median engine
or the scores of the engine `services` come first. The mixed-integer model comes last. They only propose plans: the
evaluator says which tie, and what they travel.
"""

import itertools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from locprice.algorithms.site_rules.rules import Row, SiteRules
from locprice.location.data.trips import UNREACHABLE, ListedTrips
from locprice.location.engines.median.instance import Instance
from locprice.location.engines.median.proof import MedianProof
from locprice.location.engines.milp.formulation import plan_of
from locprice.location.engines.milp.ties import formulate_ties
from locprice.location.engines.services.scores import Scorer
from locprice.location.engines.services.search import descents
from locprice.location.evaluator import evaluate
from locprice.location.plan import Plan
from locprice.location.problem import Location, changed, plainer, plainer_run
from locprice.model.arrays import Flags, Floats
from locprice.model.money import TOTAL_LIMIT
from locprice.model.result import relative_gap
from locprice.runtime.milp import WIDEST_SPAN, Objective, solve_milp
from locprice.runtime.proof import search_and_prove
from locprice.runtime.run import Run

SECONDS, LIMIT_SHARE, LARGE = 3.0, 0.05, 3_000_000
"""The stage gets so many seconds or that share of the time limit, unless sites times customers is above the third."""
SHARE_IF_LARGE, PAIRS_PER_SECOND = 0.1, 2_000_000
"""A large problem gets this share of the first stage's time, if that is enough to list its trips at this pace."""
MOST_MODEL_PAIRS = 50_000
"""With more trips, HiGHS would not get through the root in the time."""
GAP, PROVED_GAP = 1e-6, 1e-5
"""The stage stops at the first gap. The second counts as a proof, as it allows for the rounding of the amounts."""
MOST_WEIGHT = 2**31
"""Demand is scaled to integers that add up to at most this."""
FIRST_PENALTY, PENALTY_GROWTH, PENALTIES = 4, 16, 5
"""A unit of uncovered demand costs so many dearest trips at first, and so many times more in each of so many turns."""

Offer = Callable[[Plan], bool]
"""An offer takes up a plan that ties and travels less, and answers whether the plan ties."""


def shorten_trips(location: Location, run: Run[Plan]) -> bool:
    """Give a proved run the tying plan with the shortest trips that can be found, and return whether that is proved."""
    location, run, ranks = plainer(location), plainer_run(location, run), itertools.count(-2, -1)
    seconds = max(SECONDS, LIMIT_SHARE * (run.elapsed() + run.remaining()) if run.remaining() < math.inf else 0)
    if len(location.sites) * len(location.customers) > LARGE:
        seconds = SHARE_IF_LARGE * run.elapsed()
        if seconds * PAIRS_PER_SECOND < len(location.customers) * math.isqrt(len(location.sites)):
            return False
    best: Any = run.best_value
    phase = run.phase(seconds).without_tolerance()
    ties = phase.nested(lambda _, plan: run.offer(best, plan, rank=next(ranks)), lambda _: None)
    ties.gap = GAP
    ties.tighten(0)

    def offer(plan: Plan) -> bool:
        value, evaluation = evaluate(location, plan)
        if is_tie := value is not None and value >= best - run.tolerance:
            ties.offer(-evaluation.details["trips"].get("total", 0), plan)
        return is_tie

    def is_proved() -> bool:
        return relative_gap(ties.best_value, ties.bound) <= PROVED_GAP

    assert run.best_plan is not None
    offer(run.best_plan)
    is_plain = not (location.has_capacities or location.service_rules)
    if not ties.should_stop() and (is_plain or location.goal != "worst"):
        (_by_median if is_plain else _by_scores)(location, best, ties, offer)
    if not (ties.should_stop() or is_proved()):
        _by_model(location, best, ties, offer)
    return is_proved()


def _tying_rules(location: Location, best: int) -> SiteRules:
    """Return the site rules, and under the goal `sites` also that the count or the fees stay at their best."""
    rules, fee = location.site_rules, location.units.fee
    if location.goal != "sites":
        return rules
    if location.opening_cost is None:
        return rules.of(rules.must_open, rules.may_open, -best, -best, rules.rows)
    return rules.with_rows(Row(np.arange(len(fee)), fee, -best))


def _by_scores(location: Location, best: float, ties: Run[Plan], offer: Offer) -> None:
    """Take the sets in the order of their trips to the nearest sites, if they are few. Otherwise search a while."""
    if len(location.sites) * len(location.customers) > LARGE:
        return
    scorer, phase = Scorer(location, _tying_rules(location, int(best))), ties.phase(ties.remaining() / 2)
    if listed := scorer.of_all(ties):
        sets, scores = listed
        hopeful, unsettled = np.flatnonzero((scores.value >= best) & (scores.lack == 0)), -math.inf
        for at in hopeful[np.argsort(scores.travel[hopeful], kind="stable")]:
            ties.tighten(max(-scores.travel[at], unsettled, ties.best_value))
            if ties.should_stop():
                return
            if location.has_capacities:
                one = ties.nested(lambda *_: None, lambda _: None)
                _by_model(changed(location, site_rules=SiteRules.of(sets[at], sets[at])), best, one, offer)
                unsettled = max(unsettled, min(one.bound, -scores.travel[at]))
            else:
                offer(Plan(sets[at]))
        ties.tighten(max(unsettled, ties.best_value))
    if listed or location.has_capacities:
        return

    def take(is_open: Flags) -> Flags:
        offer(Plan(is_open))
        assert ties.best_plan is not None
        return ties.best_plan.is_open

    assert ties.best_plan is not None
    for done in descents(scorer, ties.best_plan.is_open, ties.rng, take):
        if done == len(location.sites) or phase.should_stop():
            return


def _by_median(location: Location, best: int, ties: Run[Plan], offer: Offer) -> None:
    """Pose the stage as a median problem, on the trips or under the row that keep the first objective at its best.

    Where some demand U* is left uncovered, no row can. A plan then costs its trips and M (U - U*), which for every
    tying plan is its trips alone, so each bound holds. The penalty M grows until the cheapest plan ties.
    """
    units, rules, demand = location.units, _tying_rules(location, best), location.demand
    left = max(math.fsum(demand) - location.to_money(best), 0) if location.goal == "coverage" else 0
    is_partial = location.goal == "coverage" and (best < units.demand.sum() or demand[units.demand == 0].any())
    trips, decimals = (units.all_trips, units.all_decimals) if is_partial else (units.trips, units.decimals)
    longest = -best if location.goal == "worst" else trips.dearest
    if trips.count_within(longest) > max(LARGE, PAIRS_PER_SECOND * ties.remaining()):
        return
    pairs = trips.within(longest)
    is_far = is_partial and units.trips.between(pairs.site, pairs.customer) == UNREACHABLE
    # Weights and costs are rounded down where their products would overflow, which keeps the bounds valid.
    scale = min(10.0**units.demand_decimals, MOST_WEIGHT / demand.sum())
    weight, dearest = np.floor(demand * scale + 1e-6).astype(np.int64), int(pairs.cost.max()) + 1
    may_be_stranded = (np.bincount(pairs.customer, minlength=len(demand)) < len(rules.status)) | (best == 0)
    for turn in range(PENALTIES if is_partial else 1):
        times = FIRST_PENALTY * PENALTY_GROWTH**turn * int(is_partial)
        step = 1 + 4 * (times + 1) * dearest * int(weight.sum()) // TOTAL_LIMIT
        penalty, unit = times * (dearest // step + 1), step / scale / 10**decimals
        listed = ListedTrips(pairs._replace(cost=pairs.cost // step + penalty * is_far), len(rules.status), len(demand))
        fallback = np.where((demand == 0) & (location.goal == "coverage"), 1, UNREACHABLE)
        if is_partial:  # One who may reach no open site at all then travels nothing, and is counted so throughout.
            fallback = np.where(may_be_stranded, penalty, UNREACHABLE)
        constant = -penalty * math.ceil(left * scale - 1e-6)
        instance = Instance(listed, weight, fallback, np.zeros_like(units.fee), rules, constant)
        nested = ties.nested(lambda _, is_open: offer(Plan(is_open)), lambda bound, by=unit: ties.tighten(bound * by))  # type: ignore[misc]
        assert ties.best_plan is not None
        nested.offer(-(instance.cost_of(ties.best_plan.is_open) or 0), ties.best_plan.is_open)
        search_and_prove(MedianProof(instance, nested, "auto"), nested)
        if ties.should_stop() or nested.best_plan is None or offer(Plan(nested.best_plan)):
            return


def _by_model(location: Location, best: float, ties: Run[Plan], offer: Offer) -> None:
    """Solve the stage on HiGHS, if its model is small."""
    if location.units.all_trips.count_within(location.units.all_trips.dearest) > MOST_MODEL_PAIRS:
        return
    (model, is_open, share), pairs, unit = formulate_ties(location, best, WIDEST_SPAN)

    def take(values: Floats) -> Any:
        chosen = values[is_open] > 0.5
        offer(Plan(chosen) if share is None else plan_of(location, pairs, chosen, values[share]))

    start = None if ties.best_plan is None else (is_open, ties.best_plan.is_open.astype(np.float64))
    objective = Objective(WIDEST_SPAN, lambda steps: steps * unit, is_whole=False)
    solve_milp(ties, model, objective, take, start=start, deciding=is_open if share is None else None)
