"""Define the competition problem."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Self

import numpy as np

from locprice.competition.data.units import in_units
from locprice.competition.family import FAMILY
from locprice.model import checks
from locprice.model.arrays import Flags, Floats, frozen
from locprice.model.errors import InputError, located
from locprice.model.geography import Geography
from locprice.siting.limits import read_limits
from locprice.siting.ruled import RuledProblem
from locprice.siting.rules import all_of, exactly, none_of

_BARRING = ("excluded", "leader_excluded", "follower_required")
"""The leader may open no site that one of these keys lists."""
_DISJOINT = (
    ("leader_required", "follower_required"),
    ("leader_required", "excluded"),
    ("follower_required", "excluded"),
    ("leader_required", "leader_excluded"),
)


class _Curves(Mapping[str, Floats]):
    """Curves are a read-only mapping that, unlike a proxy, can be pickled."""

    def __init__(self, **parts: Floats) -> None:
        self._parts = parts

    def __getitem__(self, key: str) -> Floats:
        return self._parts[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._parts)

    def __len__(self) -> int:
        return len(self._parts)


class Competition(RuledProblem, family=FAMILY):
    """In a competition, a leader opens sites, then a follower, who takes the markets that it serves strictly cheaper.

    Parameters
    ----------
    cost : matrix
        A row per site and a column per market; None or infinity where the site cannot serve the market. A data frame
        lends its labels as ids.
    profit : array_like, optional
        What a market's holder earns: a matrix like `cost`, or one number per market.
    leader_sites, follower_sites : int
        How many sites each firm opens: at least 1, and at least 0.
    demand : dict, optional
        In place of `profit`, an "intercept" and a "slope" per market. At price p it buys intercept - slope * p.
    sites, markets : sequence, optional
        Ids. By default "1", "2", ...
    precision : int, optional
        Round costs and profits to this many decimals.
    geography : dict, optional
        For maps, as in a `Market`. The markets are its "customers".
    leader_required, follower_required : sequence, optional
        Ids of the sites that a firm has already. They count toward its number, and the other firm cannot take them.
    excluded : sequence, optional
        Ids of the sites that neither firm may open.
    leader_excluded : sequence, optional
        Ids of the sites that the leader may not open. The follower still may.
    ties : {"optimistic", "pessimistic"}, optional
        Which of its equally good replies the follower takes: the best for the leader (the default), or the worst.
    limits : list of dict, optional
        Each has a "name", "weights" by site id, and a "min" or a "max" for their sum over the leader's sites.

    Raises
    ------
    InputError
        If a value is malformed or out of range, there are too few sites, a firm's required sites do not fit or are
        excluded, or there is not just one of `profit` and `demand`.
    """

    leader_sites: int
    follower_sites: int
    precision: int | None
    leader_required: tuple[str, ...]
    follower_required: tuple[str, ...]
    excluded: tuple[str, ...]
    leader_excluded: tuple[str, ...]
    ties: str

    def __init__(
        self,
        cost: Any,
        profit: Any = None,
        *,
        leader_sites: int,
        follower_sites: int,
        demand: Mapping[str, Any] | None = None,
        sites: Sequence[Any] | None = None,
        markets: Sequence[Any] | None = None,
        precision: int | None = None,
        geography: Mapping[str, Any] | None = None,
        leader_required: Sequence[Any] | None = None,
        follower_required: Sequence[Any] | None = None,
        excluded: Sequence[Any] | None = None,
        leader_excluded: Sequence[Any] | None = None,
        ties: str = "optimistic",
        limits: Sequence[Mapping[str, Any]] | None = None,
    ) -> None:
        if (profit is None) == (demand is None):
            raise InputError(f"profit and demand: give one of them, got {'neither' if profit is None else 'both'}")
        self.sites, self.markets = _axes(cost, sites, markets)
        by_site, by_market = ("site", self.sites), ("market", self.markets)
        self.cost = checks.matrix("cost", cost, by_site, by_market, gaps=True)
        self.profit = None if profit is None else _profit(profit, self.cost, by_site, by_market)
        self.demand = None if demand is None else _curves(demand, by_market)
        self._assign(locals())
        self._check_lists()
        self._check_counts()
        # With no follower, a site that the leader may not open is of use to nobody.
        unused = self.excluded if self.follower_sites else {*self.excluded, *self.leader_excluded}
        is_unused = checks.subset("excluded", list(unused), by_site)
        self.candidates = frozen(np.flatnonzero(~is_unused))
        self._set_site_rules(limits)
        self.leader_rules = self.site_rules.only(~is_unused)
        """The site rules among the `candidates`, as methods number them."""
        self.leader_sets = self.leader_rules.most_sets(0)
        """How many sets of sites the leader can choose from, if its limits allow them all."""
        self.geography = Geography.checked(geography, len(self.sites), len(self.markets))
        most_sites = max(self.leader_sites, self.follower_sites)
        # A site that nobody may open serves no market, so its profits cost the others no digits.
        usable = frozen(np.where(is_unused[:, None], np.inf, self.cost)) if unused else self.cost
        self.units = in_units(usable, self.profit, self.demand, most_sites, self.precision)
        self._freeze()

    def _check_lists(self) -> None:
        for first, second in _DISJOINT:
            if both := set(getattr(self, first)) & set(getattr(self, second)):
                raise InputError(f"{first} and {second}: both list the site {min(both, key=self.sites.index)!r}")

    def _check_counts(self) -> None:
        if self.leader_sites + self.follower_sites > (left := len(self.sites) - len(self.excluded)):
            why = f"excluded leaves only {left}" if self.excluded else f"there are only {left}"
            raise InputError(
                f"leader_sites and follower_sites: cannot open {self.leader_sites} + {self.follower_sites} sites, "
                f"as {why}"
            )
        for firm in ("leader", "follower"):
            listed, count = len(getattr(self, f"{firm}_required")), getattr(self, f"{firm}_sites")
            if listed > count:
                raise InputError(
                    f"{firm}_required: lists {listed}, but {firm}_sites is {count}, and required sites count toward it"
                )
        barred = {site for key in _BARRING for site in getattr(self, key)}
        if self.leader_sites > (left := len(self.sites) - len(barred)):
            raise InputError(
                f"leader_sites: cannot open {self.leader_sites} sites, as leader_excluded leaves the leader only {left}"
            )

    def _set_site_rules(self, limits: Any) -> None:
        def listed(key: str) -> Flags:
            return checks.subset(key, getattr(self, key), ("site", self.sites))

        self.checked_limits = read_limits(limits, self.sites)
        self._set_rules(
            [rule for key in _BARRING for rule in none_of(key, listed(key))],
            all_of("leader_required", listed("leader_required"), "it is in leader_required"),
            exactly("leader_sites", len(self.sites), self.leader_sites),
            [limit.rule() for limit in self.checked_limits],
        )

    def waiving(self, plan: Mapping[str, Any]) -> Self:
        """Return the game in which the leader may open these sites. The follower's choice is otherwise as it was."""
        leader = {self.sites[site] for site in np.flatnonzero(self.opened(plan))}
        if not leader or not leader.isdisjoint(self.follower_required):
            raise InputError("leader: no plan can be valued that opens nothing, or a site in follower_required")
        lists = {key: sorted(set(getattr(self, key)) - leader) for key in ("excluded", "leader_excluded")}
        return self.replace(leader_sites=len(leader), leader_required=None, limits=None, **lists)

    def __repr__(self) -> str:
        return (
            f"Competition({len(self.sites)} sites, {len(self.markets)} markets, "
            f"leader_sites={self.leader_sites}, follower_sites={self.follower_sites})"
        )

    def to_money(self, value: float) -> float:
        return int(value) if self.units.denominator == 1 else int(value) / self.units.denominator


def _axes(cost: Any, sites: Any, markets: Any) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Return the ids of sites and markets: as given, else a data frame's labels, else numbers."""
    site_count = checks.length("cost", cost)
    if checks.is_frame(cost):
        sites = list(cost.index) if sites is None else sites
        markets = list(cost.columns) if markets is None else markets
    market_count = checks.length("cost, row 1", cost.columns if checks.is_frame(cost) else next(iter(cost)))
    return checks.ids("sites", sites, site_count), checks.ids("markets", markets, market_count)


def _profit(given: Any, cost: Floats, by_site: checks.Labels, by_market: checks.Labels) -> Floats:
    if checks.is_frame(given) or (checks.is_listing(given) and checks.is_listing(next(iter(given), None))):
        profit = checks.matrix("profit", given, by_site, by_market, gaps=True)
        if (is_lacking := np.isinf(profit) & np.isfinite(cost)).any():
            site, market = np.argwhere(is_lacking)[0]
            raise InputError(
                f"profit, site {by_site[1][site]!r}, market {by_market[1][market]!r}: expected a number, as the pair "
                "has a cost"
            )
        return frozen(np.where(np.isinf(profit), 0, profit))
    return checks.vector("profit", given, by_market)


def _curves(given: Any, by_market: checks.Labels) -> Mapping[str, Floats]:
    keys = ("intercept", "slope")
    with located("demand"):
        given = dict(given.items()) if checks.is_frame(given) else given
        checks.known_keys("key", given, keys)
        for key in keys:
            if key not in given:
                raise InputError(f"the key {key!r} is missing")
        curves = _Curves(**{key: checks.vector(key, given[key], by_market) for key in keys})
        if not curves["slope"].all():
            market = by_market[1][int(curves["slope"].argmin())]
            raise InputError(f"slope, market {market!r}: must be above 0, or the price would have no limit")
    return curves
