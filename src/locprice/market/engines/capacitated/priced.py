"""A bound for mill pricing from the market without capacities, in which each unit of capacity has a price instead.

For prices u >= 0, a plan's profit is at most its profit plus sum over open sites of u_i (K_i - load_i). That is its
profit with unit costs c_i + u_i and fees f_i - u_i K_i, which the methods without capacities can bound.
"""

import numpy as np

from locprice.market.engines.exact.method import TreeProof
from locprice.market.engines.offers import CLOSED, presolve
from locprice.market.engines.search.mill import MillWalker
from locprice.market.engines.search.response import response_at
from locprice.market.plan import Plan
from locprice.market.problem import Market, with_units
from locprice.model.arrays import Floats, Ints
from locprice.model.money import TOTAL_LIMIT
from locprice.runtime.proof import search_first
from locprice.runtime.run import Run

ROUNDS, ITERATIONS = 40, 20
FIRST_STEP, HALVED_AFTER = 0.25, 8
"""A site that is overfilled by its whole capacity gets dearer by this share of the mean margin, at first."""
MOST_SHARE = 0.15
"""The steps end early once this share of the time that was left has passed."""
CLOSE_ENOUGH = 0.03
"""The relaxation is left once its own gap is this share of the market's."""


def _relaxed(market: Market, prices: Ints) -> Market:
    """Return the market that has these prices on its capacities in place of the capacities."""
    units = market.units
    return with_units(
        market, capacity=None, unit_cost=units.unit_cost + prices, fee=units.fee - prices * units.capacity
    )


class PricedRelaxation:
    """Subgradient steps find the prices, with a short search for each. The proof without capacities then runs."""

    def __init__(self, market: Market, run: Run[Plan], start: Plan) -> None:
        self._market, self._run, self._rounds, units = market, run, 0, market.units
        self._last_step = run.elapsed() + MOST_SHARE * run.remaining()
        self.plan = start
        """The best known without capacities, at their present prices."""
        self._prices: Floats = np.zeros(len(market.sites))
        self._mean: Floats = np.zeros(len(market.sites))
        # This keeps the sum of all fees within the range of the kernels.
        self._dearest = TOTAL_LIMIT // 2 // len(market.sites) // np.maximum(units.capacity, 1)
        self._dearest = np.minimum(self._dearest, units.highest_price) * (units.capacity < units.demand.sum())
        self._proof: tuple[TreeProof, Run[Plan]] | None = None

    def advance(self, seconds: float) -> None:
        phase = self._run.phase(seconds)
        while self._rounds < ROUNDS and phase.elapsed() < self._last_step and not phase.should_stop():
            self._step()
        if phase.should_stop():
            return
        proof, own = self._proof = self._proof or self._begin()
        proof.search(own.phase(0.1 * seconds))
        proof.advance(phase.remaining())
        assert own.best_plan is not None
        self.plan = own.best_plan

    @property
    def is_spent(self) -> bool:
        """Whether more time would hardly lower the market's bound."""
        if self._proof is None:
            return False
        run, (_, own) = self._run, self._proof
        return own.is_proved() or run.bound - own.best_value <= CLOSE_ENOUGH * (run.bound - run.best_value)

    def _step(self) -> None:
        presolved = presolve(_relaxed(self._market, self._prices.astype(np.int64)))
        walker = MillWalker(presolved, self.plan, self._run.rng.spawn(1)[0])
        while (
            walker.advance(ITERATIONS) < ITERATIONS and self._run.elapsed() < self._last_step and self._run.remaining()
        ):
            pass
        self.plan, offers, capacity = walker.plan(), presolved.offers, self._market.units.capacity
        prices = presolved.site_prices(self.plan)
        chosen = response_at(offers, prices).chosen
        load = np.bincount(chosen[chosen >= 0], offers.demand[chosen >= 0], len(capacity))
        margin = abs(load @ (self.plan.prices - self._market.units.unit_cost)) / max(load.sum(), 1)
        excess = np.clip((load - capacity) / np.maximum(capacity, 1), -1, 1) * (prices != CLOSED)
        step = FIRST_STEP * HALVED_AFTER / (HALVED_AFTER + self._rounds)
        self._prices = np.clip(self._prices + step * margin * excess, 0, self._dearest)
        self._rounds += 1
        self._mean += (self._prices - self._mean) * max(1 / self._rounds, 0.2)

    def _begin(self) -> tuple[TreeProof, Run[Plan]]:
        relaxed = _relaxed(self._market, self._mean.astype(np.int64))
        own = self._run.nested(lambda *_: None, self._run.tighten)
        own.gap = 0.0
        proof = TreeProof(relaxed, own, "exact")
        walker = MillWalker(proof.presolved, self.plan, self._run.rng.spawn(1)[0])
        own.offer(walker.best_value(), walker.plan())
        search_first(proof, own)
        return proof, own
