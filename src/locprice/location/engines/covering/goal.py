"""Under `sites` and `worst` alike, a plan reaches a target if it covers everyone within a limit and a budget."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from locprice.location.data.trips import UNREACHABLE
from locprice.location.engines.covering.set_cover import SetCover, reduced
from locprice.location.engines.covering.subset import Subset
from locprice.location.plan import Plan
from locprice.location.problem import Location
from locprice.model.arrays import Flags, Indices, Ints
from locprice.runtime.run import Run
from locprice.runtime.tree import NO_PLAN, cutoff


class Question(NamedTuple):
    """Can sites whose fees total at most `budget` give every customer a trip of at most `limit`?"""

    limit: int
    budget: int


class Service(NamedTuple):
    """A service is open sites, each customer's nearest and its trip, and the figure, which may be UNREACHABLE."""

    is_open: Flags
    site: Indices
    trip: Ints
    figure: int


class Goal(ABC):
    """A goal minimises a figure by asking questions. A plan's value in the run is minus `unit` times its figure."""

    fee: Ints
    highest: int
    """No plan's figure is higher."""
    unit = 1

    def __init__(self, location: Location, run: Run[Plan]) -> None:
        self.run, self.trips, self.rules = run, location.units.trips, location.site_rules
        self.is_required = self.rules.must_open | (self.fee < 0)
        """Where sites are a free choice, one whose fee is negative is always worth opening."""
        self.nearest_site, self.shortest_trip = self.nearest()
        self.tighten(UNREACHABLE if self.shortest_trip.max() == UNREACHABLE else int(self.fee[self.fee < 0].sum()))

    @abstractmethod
    def question(self, target: int) -> Question:
        """Return the question whose answer is yes if some plan's figure is at most the target."""

    @abstractmethod
    def figure(self, is_open: Flags, longest_trip: int) -> int:
        """Return the figure of sites that reach everyone."""

    @abstractmethod
    def implied(self, subset: Subset, target: int, least_fee: int) -> int:
        """Return a bound on the figure, given one on the fee of covering the subset within the target's limit."""

    @abstractmethod
    def begin(self) -> tuple[Service, Subset]:
        """Return a first choice of sites, and the customers to start with. Neither is left to chance."""

    def completed(self, is_open: Flags) -> Flags:
        """Return a cover as a plan, with any further sites that the goal calls for."""
        return is_open

    def nearest(self, sites: Ints | None = None) -> tuple[Indices, Ints]:
        """Return each customer's nearest of these sites, and its trip."""
        site, trip = self.trips.nearest(1, sites)
        return site[:, 0], trip[:, 0]

    def service(self, is_open: Flags) -> Service:
        """Return how these sites serve all the customers."""
        site, trip = self.nearest(np.flatnonzero(is_open))
        longest = int(trip.max())
        return Service(is_open, site, trip, longest if longest == UNREACHABLE else self.figure(is_open, longest))

    def offer(self, service: Service) -> None:
        """Offer the run these sites, if they reach everyone."""
        if service.figure != UNREACHABLE:
            self.run.offer(-service.figure * self.unit, Plan(service.is_open))

    def tighten(self, figure: int) -> None:
        """Tell the run that no plan's figure is lower."""
        self.run.tighten(-figure * self.unit if figure <= self.highest else -math.inf)

    @property
    def top(self) -> int:
        """Return the target whose refutation completes the proof."""
        least = cutoff(self.run)
        return min(UNREACHABLE if least == NO_PLAN else self.in_figures(least) - 1, self.highest)

    @property
    def floor(self) -> int:
        """Return the figure that no plan is below."""
        return self.in_figures(self.run.bound)

    def in_figures(self, value: float) -> int:
        """Return the least figure whose value is at most this."""
        return -(int(value) // self.unit) if math.isfinite(value) else UNREACHABLE


class Reducer:
    """A reducer gives a subset's covering problem at a limit, and keeps the last one."""

    def __init__(self, goal: Goal) -> None:
        self._goal = goal
        self._last: tuple[Subset, int, SetCover | None] | None = None

    def __call__(self, subset: Subset, limit: int) -> SetCover | None:
        """Return the reduced problem, or None if some customer of the subset has no site within the limit."""
        goal = self._goal
        if self._last is None or self._last[0] is not subset or self._last[1] != limit:
            self._last = subset, limit, reduced(subset.matrix(limit), goal.fee, goal.is_required, goal.run.halt_flag)
        return self._last[2]
