"""Go from a market and a table of sales to a `Calibration`."""

import math
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np

from locprice.market.calibration.choices import (
    FIRST_APPEAL,
    NO_SITE,
    SPREAD,
    TRANSPORT,
    Model,
    OutOfReachError,
    model_of,
    typical_amount,
)
from locprice.market.calibration.estimation import Estimate, estimate
from locprice.market.calibration.outcome import Calibration
from locprice.market.calibration.sales import Sales, read_sales
from locprice.market.data.source import REACH_IN_SPREADS
from locprice.market.problem import Market
from locprice.model import checks
from locprice.model.arrays import Floats
from locprice.model.errors import InputError, located, unknown
from locprice.model.routes import Routes

_FIXABLE = {"spread": "spread", "appeal": "appeal"}
_FIXABLE |= dict.fromkeys(("transport_factor", "cost_per_km", "cost_per_minute"), "transport")
_MOST_WIDENINGS = 8
_DIGITS = 6


def calibrate(
    problem: Market,
    sales: Any,
    *,
    fixed: Collection[str] = (),
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Calibration:
    """Fit a market's spread, its sites' appeal and its cost of travel to observed sales, by maximum likelihood.

    Parameters
    ----------
    problem : Market
        Its budgets, demand and rivals are taken as known. Demand is all that could be sold in one period.
    sales : str, path-like, data frame or dict of columns
        A table with `site`, `price` and `quantity`, and perhaps `customer` and `period`. A price that is left out
        is the site's `current_price`.
    fixed : list of str
        Those of "spread", "appeal" and "cost_per_km" that are to keep the market's own values.
    columns : dict, optional
        From a column of the sales, such as "quantity", to the heading that holds it.
    decimal, encoding : str, optional
        As for `read`.

    Returns
    -------
    Calibration

    Raises
    ------
    InputError
        If the sales cannot be read, contradict the market, or say nothing of a spread that the market lacks.
    """
    if not isinstance(problem, Market):
        raise InputError(f"expected a market to calibrate, got {type(problem).__name__}")
    if problem.has_capacities:
        raise InputError("calibration fits a spread, and cannot honour capacity together with a spread")
    held = _checked_fixed(problem, fixed)
    observed = read_sales(problem, sales, {} if columns is None else columns, decimal, encoding)
    wide, model, found = _fitted(problem, observed, held)

    spread = problem.spread if "spread" in found.held else _significant(found.values[SPREAD])
    factor = _significant(found.values[TRANSPORT])
    errors = [None if math.isnan(error) else error for error in found.errors.tolist()]
    estimates: dict[str, Any] = {"spread": spread, "transport_factor": factor}
    standard_errors: dict[str, Any] = {"spread": errors[SPREAD], "transport_factor": errors[TRANSPORT]}
    transport_name = "transport_factor"
    if problem.source.rate is not None:
        transport_name, rate = problem.source.rate
        estimates[transport_name] = _significant(rate * factor)
        standard_errors[transport_name] = None if errors[TRANSPORT] is None else rate * found.errors[TRANSPORT].item()
    decimals = _DIGITS - 1 - math.floor(math.log10(min(model.scale, 100 * spread)))
    appeal = _appeal(problem, model, found, decimals)
    sites = [problem.sites[site] for site in model.sites]
    estimates["appeal"] = dict(zip(problem.sites, appeal.tolist(), strict=True))
    standard_errors["appeal"] = dict.fromkeys(problem.sites) | dict(zip(sites, errors[FIRST_APPEAL:], strict=True))

    is_sale = model.cell_site != NO_SITE
    sold, expected = model.sold[is_sale], found.point.expected[is_sale]
    totals = (np.bincount(model.cell_site[is_sale], part)[model.sites].tolist() for part in (sold, expected))
    by_site = {site: {"observed": y, "expected": mean} for site, y, mean in zip(sites, *totals, strict=True)}
    return Calibration(
        problem=wide.replace(spread=spread, appeal=appeal, **_scaled_transport(wide, factor, decimals)),
        estimates=estimates,
        standard_errors=standard_errors,
        unidentified=list(_unidentified(problem, found, held, transport_name, by_site)),
        fit=_goodness(found, sold, expected),
        sales=by_site,
        notes=list(_notes(problem, observed)),
    )


def _checked_fixed(market: Market, fixed: Any) -> frozenset[str]:
    names = [fixed] if isinstance(fixed, str) else fixed
    if not checks.is_listing(names):
        raise InputError(f"fixed: expected a list of names, got {type(fixed).__name__}")
    for name in names:
        if not isinstance(name, str) or name not in _FIXABLE:
            raise unknown("parameter to fix", name, _FIXABLE)
    if "spread" in list(names) and not market.spread:
        raise InputError("the spread is to be fixed, but the instance has none; give one with --spread")
    return frozenset(_FIXABLE[name] for name in names)


def _fitted(market: Market, sales: Sales, fixed: frozenset[str]) -> tuple[Market, Model, Estimate]:
    """Return the estimate, on a market with every trip that matters at it.

    Trips from coordinates or roads are kept only up to some spreads beyond the budget. Travel may prove cheaper than
    was thought, so they are measured again at a wider spread until that adds none that is needed.
    """
    scale = typical_amount(market, sales)
    wide = market.replace(spread=max(market.spread, scale / REACH_IN_SPREADS))
    for left in reversed(range(_MOST_WIDENINGS)):
        try:
            model = model_of(wide, sales, scale)
        except OutOfReachError:
            if not left:
                raise
            wide = market.replace(spread=min(4 * wide.spread, checks.LARGEST))
            continue
        with located(sales.table.place):
            found = estimate(model, market.spread, fixed)
        needed = _reach_needed(wide, found)
        if needed <= wide.spread or not left:
            break
        wider = market.replace(spread=min(1.25 * needed, checks.LARGEST))
        if _trip_count(wider) == _trip_count(wide):
            break
        wide = wider
    return wide, model, found


def _reach_needed(market: Market, found: Estimate) -> float:
    """Return the spread at which the market, at its own cost of travel, has every trip that the estimate needs."""
    appeal = max(0, market.appeal.max()) + max(0, found.values[FIRST_APPEAL:].max())
    dearest = (market.budget + appeal + REACH_IN_SPREADS * found.values[SPREAD]) / max(found.values[TRANSPORT], 1e-9)
    return float((dearest - market.lowered_budget).max()) / REACH_IN_SPREADS


def _trip_count(market: Market) -> int:
    return len(market.routes.cost) + (0 if market.sellers is None else len(market.sellers.routes.cost))


def _significant(value: float) -> float:
    return float(f"{value:.{_DIGITS}g}")


def _appeal(market: Market, model: Model, found: Estimate, decimals: int) -> Floats:
    """Return the sites' appeal. One with no sales moves by the mean of the others, which is also the budgets' error."""
    if "appeal" in found.held:
        return market.appeal
    added, is_sale = found.values[FIRST_APPEAL:], model.cell_site != NO_SITE
    has_sold = np.bincount(model.cell_site[is_sale], model.sold[is_sale])[model.sites] > 0
    change = np.full(len(market.sites), added[has_sold].mean())
    change[model.sites] = added
    return np.round(market.appeal + change, decimals) + 0.0


def _scaled_transport(market: Market, factor: float, decimals: int) -> dict[str, Any]:
    """Return the scaled trips as plain arrays, so that the market does not measure them again at the old rate."""

    def scaled(routes: Routes) -> dict[str, Any]:
        return (routes if factor == 1 else routes._replace(cost=np.round(routes.cost * factor, decimals)))._asdict()

    rivals = market.sellers and market.sellers.data() | {"transport": scaled(market.sellers.routes)}
    return {"transport": scaled(market.routes), "rivals": rivals}


def _goodness(found: Estimate, sold: Floats, expected: Floats) -> dict[str, Any]:
    variation = float(np.square(sold - sold.mean()).sum())
    return {
        "observations": len(sold),
        "degrees_of_freedom": found.degrees_of_freedom,
        "deviance": found.point.deviance,
        "dispersion": found.dispersion,
        "r_squared": 1 - float(np.square(sold - expected).sum()) / variation if variation else None,
        "relative_error": float(np.abs(sold - expected).sum() / sold.sum()),
    }


def _unidentified(
    market: Market, found: Estimate, fixed: frozenset[str], transport_name: str, by_site: dict[str, dict[str, float]]
) -> Iterator[dict[str, Any]]:
    def entry(parameter: str, reason: str, sites: Collection[str] = ()) -> dict[str, Any]:
        name = transport_name if parameter == "transport" else parameter
        return {"parameter": name, "sites": list(sites), "reason": reason}

    weak = "weakly identified: the fitted value is used, but its standard error is"
    for name, at in (("spread", SPREAD), ("transport", TRANSPORT)):
        if name in found.held - fixed:
            yield entry(name, f"kept as given, since {found.cause}")
        elif not found.values[at]:
            yield entry(name, "set to 0, since the sales do not fall with the distance")
        elif found.errors[at] > found.values[at] / 2:
            yield entry(name, f"{weak} more than half of it")
    if "appeal" in found.held - fixed:
        yield entry("appeal", f"kept as given, since {found.cause}", market.sites)
    if "appeal" in found.held:
        return
    unsold = {site: None for site, row in by_site.items() if not row["observed"]}
    is_weak = found.errors[FIRST_APPEAL:] > found.values[SPREAD]
    vague = [site for site, weakly in zip(by_site, is_weak, strict=True) if weakly and site not in unsold]
    absent = [site for site in market.sites if site not in by_site]
    for sites, reason in (
        (absent, "there are no sales on record, so it moves by the mean change of the fitted sites"),
        (unsold, "nothing was sold, so it is set just low enough to sell next to nothing, and may be lower"),
        (vague, f"{weak} more than the spread"),
    ):
        if sites:
            yield entry("appeal", reason, sites)


def _notes(market: Market, sales: Sales) -> Iterator[str]:
    yield sales.table.describe()
    if sales.customer is None:
        return
    if absent := np.count_nonzero(np.delete(market.demand, sales.customer)):
        yield f"{absent:,} of {len(market.customers):,} customers have no row, and are taken to have bought nothing"
    if sales.is_quoted().any():
        yield (
            "a site whose price differs by customer is taken to have made offers only to those listed, "
            "so list the offers that sold nothing too"
        )
