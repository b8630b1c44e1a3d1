"""Hold a market's rivals, and work out what their offers leave of the customers' budgets."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from locprice.io.tables import amounts
from locprice.model import checks
from locprice.model.arrays import Floats, Ints, frozen
from locprice.model.errors import InputError, located
from locprice.model.money import plain
from locprice.model.routes import Routes, as_transport, read_routes

_KEYS = ("ids", "transport", "price", "appeal", "owner", "unit_cost")
MOST_REGRET = 1e-4
"""Prices count as an equilibrium if no owner gains a larger share of its profit by others."""
_BLOCK = 2**15
_KEPT_FOLDS = 8
"""The folds at this many spreads are remembered, which covers a solve, its stress test and its report."""


class OutsideOption(NamedTuple):
    """An outside option is all that a customer can do besides buying from the firm, as one alternative."""

    budget: Floats
    """Per customer, the budget that would make it act the same with no rivals. This can be negative."""
    rivals: Floats
    """Of the demand that the firm does not get, the share that goes to rivals. The rest buys nothing."""


class Answer(NamedTuple):
    """An answer is the rivals' side of the price equilibrium for one set of the firm's sites."""

    prices: Floats
    unit_cost: Floats
    """Per rival, the one that is given, or else the one that today's prices imply."""
    regret: float
    """The largest share of its profit that the firm or an owner was found to gain by other prices."""
    tempted: int
    """Who gains that: one of `Rivals.owner_numbers`, or -1 for the firm."""
    planned: Floats | None = None
    """The firm's prices before the answer, where a user's plan gave any."""


@dataclass(frozen=True, eq=False)
class Rivals:
    """Rivals are other firms' sites. The offer of r leaves customer j the surplus budget_j - P_rj, where

    P_rj = price_r + cost_rj - appeal_r is its delivered price. Nothing here depends on the budgets, so the copies that
    `replace` makes of a market share one of these, and with it all that it has worked out.
    """

    ids: tuple[str, ...]
    routes: Routes
    """The possible trips, in which `site` is a rival's position."""
    price: Floats
    appeal: Floats
    owner: tuple[str | None, ...]
    """None stands for a firm of its own."""
    unit_cost: Floats
    """Infinity stands for one that is not known."""
    customer_count: int
    _folds: dict[tuple[Any, ...], tuple[Floats, Floats]] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def net_price(self) -> Floats:
        """Return each rival's price less its appeal."""
        return frozen(amounts.added(self.price, -self.appeal))

    @cached_property
    def owner_numbers(self) -> Ints:
        """Return each rival's owner, numbered from 0 in the order in which they first appear."""
        numbers: dict[str | int, int] = {}
        owners = (rival if name is None else name for rival, name in enumerate(self.owner))
        return frozen(np.array([numbers.setdefault(owner, len(numbers)) for owner in owners], dtype=np.int64))

    @cached_property
    def cheapest(self) -> Floats:
        """Return each customer's least delivered price, or infinity if it can reach no rival."""
        return frozen(self._least(amounts.added(self.net_price[self.routes.site], self.routes.cost)))

    def folded(
        self, budget: Floats, spread: float, precision: int | None, answer: Answer | None = None
    ) -> OutsideOption:
        """Return the outside option at a spread s > 0, whose budget is -s ln(exp(-budget / s) + Σ_r exp(-P_r / s))."""
        least, attraction = self._fold(spread, precision, answer)
        lowest = np.minimum(budget, least)
        with np.errstate(over="ignore"):
            rivals = attraction * np.exp((lowest - least) / spread)
            total = rivals + np.exp((lowest - budget) / spread)
        return OutsideOption(lowest - spread * np.log(total), rivals / total)

    def _fold(self, spread: float, precision: int | None, answer: Answer | None) -> tuple[Floats, Floats]:
        """Return each customer's least delivered price L, and Σ_r exp((L - P_r) / spread)."""
        if (fold := self._folds.get(key := (spread, precision, answer and answer.prices.tobytes()))) is not None:
            return fold
        price, appeal = (part if precision is None else np.round(part, precision) for part in (self.price, self.appeal))
        net_price = (answer.prices if answer else price) - appeal
        # The least price is the same at every spread, and a solve's stress test asks for two more.
        least = next((fold[0] for other, fold in list(self._folds.items()) if other[1:] == key[1:]), None)
        if least is None:
            least = np.full(self.customer_count, np.inf)
            for customer, delivered in self._delivered(net_price, precision):
                np.minimum.at(least, customer, delivered)
        total = np.zeros(len(least))
        for customer, delivered in self._delivered(net_price, precision):
            with np.errstate(over="ignore"):
                np.add.at(total, customer, np.exp((least.take(customer) - delivered) / spread))
        if len(self._folds) >= _KEPT_FOLDS:
            self._folds.clear()
        self._folds[key] = least, total
        return least, total

    def _delivered(self, net_price: Floats, precision: int | None) -> Iterator[tuple[Any, Floats]]:
        """Yield the trips' customers and delivered prices, in blocks that stay in the processor's cache."""
        for first in range(0, len(self.routes.cost), _BLOCK):
            part, routes = slice(first, first + _BLOCK), self.routes
            rival, customer, cost = routes.site[part], routes.customer[part], routes.cost[part]
            yield (
                customer.astype(np.intp),
                net_price[rival] + (cost if precision is None else cost.round(precision)),
            )

    def _least(self, delivered: Floats) -> Floats:
        least = np.full(self.customer_count, np.inf)
        np.minimum.at(least, self.routes.customer, delivered)
        return least

    def data(self) -> dict[str, Any]:
        """Return the key `rivals`, as a market takes it."""
        return {key: self.routes._asdict() if key == "transport" else getattr(self, key) for key in _KEYS}

    def to_dict(self) -> dict[str, Any]:
        """Return the key `rivals` as a JSON file holds it, without the parts that are not used."""
        transport = as_transport(self.routes, len(self.ids), self.customer_count)
        document = {"ids": list(self.ids), "transport": transport, "price": plain(self.price)}
        optional = {"appeal": plain(self.appeal), "owner": list(self.owner), "unit_cost": plain(self.unit_cost)}
        unused = {"appeal": 0, "owner": None, "unit_cost": None}
        return document | {key: values for key, values in optional.items() if set(values) != {unused[key]}}


def read_rivals(given: Any, customers: tuple[str, ...]) -> Rivals | None:
    """Check the key `rivals` of a market that has these customers."""
    if given is None or isinstance(given, Rivals):
        return given
    with located("rivals"):
        checks.known_keys("key", given, _KEYS)
        for key in ("transport", "price"):
            if given.get(key) is None:
                raise InputError(f"the key {key!r} is missing")
        ids = _ids(given.get("ids"), given["transport"])
        axis, appeal = ("rival", ids), given.get("appeal")
        return Rivals(
            ids,
            read_routes("transport", given["transport"], axis, ("customer", customers)),
            checks.vector("price", given["price"], axis),
            checks.vector("appeal", 0 if appeal is None else appeal, axis, minimum=None),
            _owners(given.get("owner"), ids),
            checks.vector("unit_cost", checks.with_gaps(given.get("unit_cost"), ids), axis, gaps=True),
            len(customers),
        )


def stated_ids(rivals: Any) -> list[Any] | None:
    """Return the ids that the key `rivals` states, before it is checked."""
    ids: Any = rivals.get("ids") if isinstance(rivals, Mapping) else getattr(rivals, "ids", None)
    return list(ids) if checks.is_listing(ids) else None


def _ids(given: Any, transport: Any) -> tuple[str, ...]:
    """Return the ids as given, else a data frame's labels, else "rival 1", "rival 2", ..."""
    if given is None and isinstance(transport, Mapping):
        raise InputError("ids: must be listed when transport is given as pairs")
    if given is None and checks.is_frame(transport):
        given = list(transport.index)
    elif given is None:
        given = [f"rival {row + 1}" for row in range(checks.length("transport", transport))]
    return checks.ids("ids", given, checks.length("ids", given))


def _owners(given: Any, ids: tuple[str, ...]) -> tuple[str | None, ...]:
    """Return each rival's owner, from one name for all, a list in order, or a mapping by id."""
    names = checks.with_gaps(given, ids)
    if isinstance(names, Mapping):
        checks.positions("owner", list(names), ("rival", ids))
        names = list(names.values())
    elif not isinstance(names, list):
        names = [names] * len(ids)
    if len(names) != len(ids):
        raise InputError(f"owner: has {len(names)} entries for {len(ids)} rivals")
    return tuple(
        None if name in (np.inf, "") else checks.ids(f"owner of rival {rival!r}", [name], 1)[0]
        for rival, name in zip(ids, names, strict=True)
    )


def lowered(budget: Floats, rivals: Rivals | None) -> Floats:
    """Return the most that each customer pays the firm without a spread: its budget, or a rival's delivered price."""
    return budget if rivals is None else frozen(np.minimum(budget, rivals.cheapest))


def refuse_to_respond(market: Any) -> None:
    """Raise an error if a market has anything under which rivals cannot respond."""
    unpriced = np.flatnonzero(market.exists & np.isinf(market.current_price))
    if market.sellers is None:
        fault = "it needs rivals"
    elif market.pricing != "mill":
        fault = f"it needs mill pricing, as every seller answers with one price, and the pricing is {market.pricing}"
    elif not market.spread:
        fault = "it needs a spread: without one the least cut wins a whole customer, so prices need not settle"
    elif market.has_capacities:
        fault = "it cannot go with capacity: a full site's price would have to clear the market, not be a best reply"
    elif market.price_step:
        fault = "it cannot go with price_step: on steps there may be many equilibria or none; round the prices after"
    elif len(unpriced) and np.isinf(market.sellers.unit_cost).any():
        fault = (
            "today's prices imply the rivals' unit costs, so give each rival a unit_cost, "
            f"or a current_price to the existing site {market.sites[unpriced[0]]!r}"
        )
    else:
        return
    raise InputError(f"rivals_respond: {fault}")
