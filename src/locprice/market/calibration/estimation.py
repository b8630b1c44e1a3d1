"""Estimate as many of the parameters as the sales identify, and hold the others at the market's own values."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from locprice.market.calibration.choices import FIRST_APPEAL, SPREAD, TRANSPORT, Model
from locprice.market.calibration.likelihood import Choices, Point, maximised
from locprice.model.arrays import Flags, Floats
from locprice.model.errors import InputError

_STARTS = ((0.3, 1), (0.05, 1), (0.05, 0.2), (0.05, 4), (0.01, 1))
"""Spreads as shares of the scale, with factors on transport. With rivals, or totals by site, there are local maxima."""
_MANY_OPTIONS = 100_000
"""With more, a maximum that two starts reach is taken for the best."""
_HELD_IN_TURN = ((), ("spread",), ("transport",), ("spread", "transport"))


class Estimate(NamedTuple):
    """An estimate's `values` are the spread, the factor on transport, and the change in each site's appeal."""

    point: Point
    values: Floats
    errors: Floats
    """NaN for a parameter that was held."""
    held: frozenset[str]
    cause: str
    """Why more were held than the user fixed."""
    degrees_of_freedom: int
    dispersion: float | None


def estimate(model: Model, spread: float, fixed: frozenset[str]) -> Estimate:
    """Return the likeliest parameters. `spread` is the market's own, or 0 if it has none to fall back on."""
    causes: list[str] = []
    for held in _to_hold(fixed, can_hold_spread=spread > 0):
        free = np.full(FIRST_APPEAL + len(model.sites), "appeal" not in held)
        free[[SPREAD, TRANSPORT]] = "spread" not in held, "transport" not in held
        found = _maximum(model, free, spread)
        if isinstance(found, Point):
            return _estimate(model, found, free, held, "".join(causes[:1]))
        causes.append(found)
    raise InputError(
        f"the spread cannot be fitted: {causes[-1]}. Check that prices and budgets are in one unit, and that demand "
        "counts those who did not buy; or give a spread to fit the rest"
    )


def _to_hold(fixed: frozenset[str], *, can_hold_spread: bool) -> Iterator[frozenset[str]]:
    """Return the sets of parameters to hold, in the order to try them. The sites' appeal is given up last."""
    sets = (fixed.union(others, appeal) for appeal in ((), ("appeal",)) for others in _HELD_IN_TURN)
    return (held for held in dict.fromkeys(sets) if can_hold_spread or "spread" not in held)


def _independent_figures(model: Model) -> int:
    return len(model.choices.observed) - int(model.choices.group.max()) - 1


def _maximum(model: Model, free: Flags, spread: float) -> Point | str:
    """Return the likeliest parameters with a factor of at least 0, or why there are none."""
    figures = _independent_figures(model)
    if figures < free.sum():
        return f"there are more parameters ({free.sum():,}) than figures of sales ({figures:,})"
    found = _local_maxima(model, model.choices, free, spread)
    if not found:
        return "other values would explain these sales exactly as well"
    if not found[0].is_maximum(free):
        return "the fit keeps improving as a value goes to an extreme, as it does when customers buy all or nothing"
    if _pays_to_travel(found[0]):
        found = [point for point in found if not _pays_to_travel(point) and point.is_maximum(free)]
        found = sorted(found + _with_free_travel(model, free, spread), key=lambda point: point.deviance)
        if not found or found[0].covariance(free) is None:
            return "the best fit has sales that rise with the distance"
    if found[0].parameters[SPREAD] <= 0:
        return "the best fit has sales that rise with the price"
    return found[0]


def _pays_to_travel(point: Point) -> bool:
    return bool(point.parameters[SPREAD] + point.parameters[TRANSPORT] < 0)


def _local_maxima(model: Model, choices: Choices, free: Flags, spread: float) -> list[Point]:
    """Return the local maxima, the best first. None are found if the parameters cannot be told apart."""
    starts = [(share * model.scale if free[SPREAD] else spread, f if free[TRANSPORT] else 1) for share, f in _STARTS]
    # With one option in each cell the likelihood is concave.
    is_concave = len(choices.cell) == len(choices.observed)
    found: list[Point] = []
    for start_spread, factor in dict.fromkeys(starts):
        parameters = np.zeros(len(free))
        parameters[[SPREAD, TRANSPORT]] = np.array([1, factor - 1]) * model.scale / start_spread
        start = Point(choices, parameters)
        if start.covariance(free) is not None:
            found.append(maximised(start, free))
            found.sort(key=lambda point: point.deviance)
            is_confirmed = len(found) > 1 and math.isclose(found[0].deviance, found[1].deviance, rel_tol=1e-6)
            if is_concave or (is_confirmed and len(choices.cell) > _MANY_OPTIONS):
                break
    return found


def _with_free_travel(model: Model, free: Flags, spread: float) -> list[Point]:
    """Return the maxima at a factor of 0, where θ_1 = -θ_0."""
    tied = sparse.eye_array(len(free), format="lil")
    tied[TRANSPORT, SPREAD] = -1
    choices = model.choices._replace(attributes=model.choices.attributes @ tied.tocsr())
    rest = free & (np.arange(len(free)) != TRANSPORT)
    found = _local_maxima(model, choices, rest, spread)
    return [Point(model.choices, tied @ point.parameters) for point in found if point.is_maximum(rest)]


def _estimate(model: Model, point: Point, free: Flags, held: frozenset[str], cause: str) -> Estimate:
    """Return the estimate, with errors by the delta method, from the inverse information times the dispersion."""
    covariance = point.covariance(free)
    assert covariance is not None
    degrees = _independent_figures(model) - int(free.sum())
    dispersion = point.dispersion(free, covariance) if degrees else None
    # Each value is a numerator over θ_0, and the factor is 1 more.
    sensitivity = point.parameters[SPREAD]
    units = np.full(len(free), model.scale)
    units[TRANSPORT] = 1
    values = units * np.append(1, point.parameters[TRANSPORT:]) / sensitivity
    slopes = np.diag(units / sensitivity)
    slopes[:, SPREAD] = -values / sensitivity
    values[TRANSPORT] = max(0, 1 + values[TRANSPORT])
    variances = ((slopes[:, free] @ covariance) * slopes[:, free]).sum(axis=1)
    errors = np.sqrt(np.maximum(variances, 0) * (1 if dispersion is None else dispersion))
    return Estimate(point, values, np.where(free, errors, np.nan), held, cause, degrees, dispersion)
