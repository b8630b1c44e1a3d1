"""The market that engines solve is plainer than the user's: it has no excluded site, and no closing costs."""

import copy
from collections.abc import Callable
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from locprice.market.data.units import at_precision
from locprice.market.plan import ANY_SITE, NO_QUOTE, LogitPlan, Plan
from locprice.market.problem import Market
from locprice.model.arrays import Flags, Indices, frozen
from locprice.model.routes import Routes
from locprice.runtime.run import Run


def without_excluded(market: Market) -> Market:
    """Return a copy with only the sites that may open, in the same units, so that plans keep their values."""
    if not market.excluded:
        return market
    kept, units, routes, reduced = _kept_sites(market), market.units, market.routes, copy.copy(market)
    is_routed = kept[routes.site]
    per_site = [name for name, field in market.family.keys.items() if field.table == "sites" and field.type is float]
    per_site += ["lowest_price", "highest_price", "has_own_range"]
    vars(reduced).update(
        {name: _part(getattr(market, name), kept) for name in (*per_site, "must_open", "may_open", "exists")},
        sites=tuple(compress(market.sites, kept)),
        excluded=(),
        checked_limits=(),  # They number all the sites, and `site_rules` holds them too.
        open=market.open if market.may_open.any() else 0,
        site_rules=market.site_rules.only(kept),
        routes=Routes(*(_part(part, is_routed) for part in (_positions(kept)[routes.site], *routes[1:]))),
        units=replace(
            units,
            worth=units.worth[is_routed],
            stand_ins=None if units.stand_ins is None else units.stand_ins.of(kept),
            **{
                name: getattr(units, name)[kept]
                for name in ("fee", "closing", "unit_cost", "capacity", "lowest", "highest")
            },
        ),
    )
    return reduced


def with_units(market: Market, **changes: Any) -> Market:
    """Return a copy with other `units`, which shares all else. A `capacity` of None lifts the capacities."""
    changed = copy.copy(market)
    if changes.get("capacity", 0) is None:
        changes["capacity"] = np.full(len(market.sites), market.units.demand.sum())
        vars(changed).update(capacity=frozen(np.full(len(market.sites), np.inf)), has_capacities=False)
    vars(changed)["units"] = replace(market.units, **changes)
    return changed


def _kept_sites(market: Market) -> Flags:
    """Return the sites that may open. Engines need one, so if there is none the first stays, with a count of zero."""
    return market.may_open if market.may_open.any() else np.arange(len(market.sites)) == 0


def _positions(kept: Flags) -> Indices:
    return np.cumsum(kept, dtype=np.int32) - np.int32(1)


def _part(values: Any, kept: Flags) -> Any:
    return frozen(values[kept]) if np.ndim(values) else values


class _Renumbering:
    """A renumbering translates between the plans of a market and those of `without_excluded`."""

    def __init__(self, market: Market) -> None:
        self._kept, self._has_site_prices = _kept_sites(market), market.pricing != "discriminatory"
        self._last: tuple[Any, Any] = None, None

    def reduced(self, plan: Plan | LogitPlan) -> Plan | LogitPlan:
        """Return a plan renumbered. The last is kept, as a run asks for it whenever it asks whether to stop."""
        whole, reduced = self._last
        if whole is not plan:
            reduced = self._moved(plan, _positions(self._kept), lambda values, _: values[self._kept])
            self._last = plan, reduced
        return reduced

    def restored(self, plan: Plan | LogitPlan) -> Plan | LogitPlan:
        def spread_out(values: Any, if_closed: Any) -> Any:
            every = np.full(len(self._kept), if_closed, dtype=values.dtype)
            every[self._kept] = values
            return every

        return self._moved(plan, np.flatnonzero(self._kept).astype(np.int32), spread_out)

    def _moved(self, plan: Plan | LogitPlan, position: Indices, resized: Callable[[Any, Any], Any]) -> Plan | LogitPlan:
        changes = {"is_open": resized(plan.is_open, False)}
        if self._has_site_prices:
            changes["prices"] = resized(plan.prices, NO_QUOTE if isinstance(plan, Plan) else np.nan)
        if (quoted := plan.quoted_site) is not None:
            changes["quoted_site"] = np.where(quoted == ANY_SITE, quoted, position[quoted])
        if isinstance(plan, Plan) and plan.flows is not None:
            changes["flows"] = plan.flows._replace(site=position[plan.flows.site])
        return replace(plan, **changes)


class _ReducedRun(Run[Any]):
    """A reduced run is the same run, with its plans renumbered on the way in and out."""

    def __init__(self, run: Run[Any], renumbering: _Renumbering) -> None:
        vars(self).update(vars(run))
        self._renumbering = renumbering

    @property
    def best_plan(self) -> Any:
        plan = super().best_plan
        return None if plan is None else self._renumbering.reduced(plan)

    def offer(self, value: float, plan: Any, *, rank: int = 0) -> bool:
        return value >= self.best_value and super().offer(value, self._renumbering.restored(plan), rank=rank)

    def nested(self, on_plan: Callable[[Any, Any], object], on_bound: Callable[[Any], object]) -> Run[Any]:
        """Return a plain run, since a subproblem has plans of its own."""
        plain = Run.__new__(Run)
        vars(plain).update(vars(self))
        return plain.nested(on_plan, on_bound)


def plainer(market: Market) -> Market:
    """Return the market without its excluded sites, and with its closing costs as part of its fees.

    A site that stays open saves its closing cost, so a fee may be negative. `plainer_run` allows for their sum.
    A market whose rivals respond stays whole, as their unit costs depend on today's sites, excluded or not.
    """
    if market.rivals_respond:
        return market
    reduced = without_excluded(market)
    if not reduced.closing_fee.any():
        return reduced
    folded, units = copy.copy(reduced), reduced.units
    vars(folded).update(
        opening_cost=at_precision(market, reduced.opening_fee) - at_precision(market, reduced.closing_fee),
        closing_cost=None,
        units=replace(units, fee=units.fee - units.closing, closing=np.zeros_like(units.closing)),
    )
    return folded


def plainer_run(market: Market, run: Run[Any]) -> Run[Any]:
    """Return the view of a market's run whose plans and values are those of `plainer(market)`."""
    if market.rivals_respond:
        return run
    closing = at_precision(market, market.closing_fee) if market.spread else market.units.closing
    run = run.shifted(closing.sum().item())
    return _ReducedRun(run, _Renumbering(market)) if market.excluded else run
