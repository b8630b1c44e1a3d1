"""Compute the likelihood of observed sales under logit choice, and find its maximum.

In situation n (a customer in a period), option r has the utility u_r = x_r · θ and the share
s_r = exp(u_r) / Σ_{k in n} exp(u_k). Sales are observed in cells, each a set of options, so cell c is expected to sell
μ_c = Σ_{r in c} w_n(r) s_r. Not buying from the firm is a cell too. With y_c observed, the multinomial log-likelihood
is Σ_c y_c ln μ_c up to a constant. With K_c = ∂ ln μ_c / ∂θ, its gradient is Σ_c y_c K_c and its Fisher information
is Σ_c μ_c K_c K_cᵀ.
"""

from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, sparse, special

from locprice.model.arrays import Flags, Floats, Ints

_SINGULAR = 1e-11
"""An information matrix, scaled to a unit diagonal, with an eigenvalue below this leaves a direction unidentified."""
_SETTLED = 1e-3
"""At a maximum, a further Newton step is less than this share of each parameter."""
_MOST_REFUSED = 15


class Choices(NamedTuple):
    """Choices are the options of every situation, and the cells in which their sales are observed."""

    attributes: Any
    """x: a sparse row for each option, and a column for each parameter."""
    situation: Ints
    cell: Ints
    """Both per option."""
    demand: Floats
    """w, per situation."""
    observed: Floats
    """y, per cell."""
    group: Ints
    """Per cell. The cells of a group share out one demand: that of a situation, or that of a whole period."""


def _log_sums(terms: Floats, index: Ints, count: int) -> Floats:
    """Return ln Σ exp(terms), for each value of the index."""
    largest = np.full(count, -np.inf)
    np.maximum.at(largest, index, terms)
    return largest + np.log(np.bincount(index, np.exp(terms - largest[index]), count))


def _summing(weights: Floats, into: Ints, source: Ints, shape: tuple[int, int]) -> Any:
    return sparse.csr_array((weights, (into, source)), shape=shape)


class Point:
    """A point is the model at some parameters."""

    def __init__(self, choices: Choices, parameters: Floats) -> None:
        self.choices, self.parameters = choices, parameters
        utility = choices.attributes @ parameters
        log_share = utility - _log_sums(utility, choices.situation, len(choices.demand))[choices.situation]
        log_sales = log_share + np.log(choices.demand)[choices.situation]
        self.log_expected = _log_sums(log_sales, choices.cell, len(choices.observed))
        self.expected = np.exp(self.log_expected)
        self._share, self._part_of_cell = np.exp(log_share), np.exp(log_sales - self.log_expected[choices.cell])

    @cached_property
    def deviance(self) -> float:
        """Return 2 Σ y ln(y / μ): twice the log-likelihood by which a perfect fit is better."""
        observed = self.choices.observed
        return max(0.0, 2 * float((special.xlogy(observed, observed) - observed * self.log_expected).sum()))

    @cached_property
    def _slopes(self) -> tuple[Any, Any, Any]:
        """Return K = G - M X̄, for the cells' mean attributes G, the situations' X̄, and the cells' situations M."""
        choices = self.choices
        options, cells, situations = len(choices.cell), len(choices.observed), len(choices.demand)
        each = np.arange(options)
        return (
            _summing(self._part_of_cell, choices.cell, each, (cells, options)) @ choices.attributes,
            _summing(self._part_of_cell, choices.cell, choices.situation, (cells, situations)),
            _summing(self._share, choices.situation, each, (situations, options)) @ choices.attributes,
        )

    def gradient(self) -> Floats:
        of_cells, membership, of_situations = self._slopes
        residual = self.choices.observed - self.expected  # Σ μ K = 0, and taking it off keeps more digits.
        return residual @ of_cells - (residual @ membership) @ of_situations

    def products(self, weights: Floats) -> Floats:
        """Return Σ_c weights_c K_c K_cᵀ."""
        of_cells, membership, of_situations = self._slopes
        weighted = sparse.diags_array(weights)
        if membership.nnz > len(weights):  # A few cells, each summed over many situations.
            slopes = of_cells - membership @ of_situations
            return (slopes.T @ weighted @ slopes).toarray()
        # K would have an entry for every pair of a customer's options, so its product is expanded.
        own, means = of_cells.T @ weighted, of_situations
        if means.nnz * 8 > means.shape[0] * means.shape[1]:
            means = means.toarray()
        cross = _dense(own @ membership @ means)
        between = means.T @ (sparse.diags_array(weights @ membership) @ means)
        return _dense(own @ of_cells) - cross - cross.T + _dense(between)

    @cached_property
    def information(self) -> Floats:
        return self.products(self.expected)

    def covariance(self, free: Flags) -> Floats | None:
        """Return the inverse of the free parameters' information. None if the data cannot tell them apart."""
        information = self.information[np.ix_(free, free)]
        if not (np.diag(information) > 1e-14 * self.expected.sum()).all():
            return None
        scale = np.outer(size := np.sqrt(np.diag(information)), size)
        if np.linalg.eigvalsh(information / scale).min(initial=1) < _SINGULAR:
            return None
        return np.linalg.inv(information / scale) / scale

    def is_maximum(self, free: Flags) -> bool:
        """Return whether the likelihood peaks here, and does not merely level off as a parameter goes to infinity."""
        if (covariance := self.covariance(free)) is None:
            return False
        step = covariance @ self.gradient()[free]
        return bool((np.abs(step) <= _SETTLED * np.maximum(1, np.abs(self.parameters[free]))).all())

    def dispersion(self, free: Flags, covariance: Floats) -> float:
        """Return the variance of sales, as a multiple of that of independent buyers of one unit each.

        Pearson's estimate, Σ a (y - μ)² over its expectation, has a = 1 / V for the variance V of a cell. Here a is
        capped, since a cell that is expected to sell next to nothing almost always adds 0, and now and then a lot.
        """
        observed, group, expected = self.choices.observed, self.choices.group, self.expected
        variance = np.maximum(0, expected * (1 - expected / np.bincount(group, observed)[group]))
        weights = 1 / (variance + 0.05 * variance.mean() + 1e-15 * expected.max())
        fitted_away = np.vdot(covariance, self.products(weights * expected**2)[np.ix_(free, free)])
        return float(weights @ (observed - expected) ** 2 / max(weights @ variance - fitted_away, 1e-9))


def _dense(matrix: Any) -> Floats:
    return matrix.toarray() if sparse.issparse(matrix) else matrix


def maximised(start: Point, free: Flags) -> Point:
    """Return the maximum, by Fisher scoring in a trust region. Parameters that are not `free` stay as they start."""
    choices, last = start.choices, start
    total = choices.observed.sum()

    def at(values: Floats) -> Point:
        nonlocal last
        if not np.array_equal(values, last.parameters[free]):
            parameters = start.parameters.copy()
            parameters[free] = values
            last = Point(choices, parameters)
        return last

    best, refused = start, 0

    def stop_if_settled(values: Floats) -> None:
        """Stop where rounding hides what a step gains. SciPy would shrink its region until that underflows."""
        nonlocal best, refused
        if np.array_equal(values, best.parameters[free]):
            refused += 1
        else:
            best, refused = at(values), 0
        covariance, gradient = best.covariance(free), best.gradient()[free]
        if refused > _MOST_REFUSED or (covariance is not None and gradient @ covariance @ gradient < 1e-14 * total):
            raise StopIteration

    if not free.any():
        return start
    # Far out, where every share is 0 or 1, SciPy's subproblem can overflow. That is no maximum, as the caller finds.
    with np.errstate(all="ignore"), suppress(ValueError):
        optimize.minimize(
            lambda values: at(values).deviance / (2 * total),
            start.parameters[free],
            jac=lambda values: -at(values).gradient()[free] / total,
            hess=lambda values: at(values).information[np.ix_(free, free)] / total,
            method="trust-exact",
            callback=stop_if_settled,
            options={"gtol": 1e-12, "maxiter": 200, "initial_trust_radius": 4, "max_trust_radius": 1e6},
        )
    return best
