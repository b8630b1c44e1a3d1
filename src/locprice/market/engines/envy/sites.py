"""The Lagrangian's last step chooses sites, and a band for each, at the bands' values: exactly, or by softmaxes."""

import math

import numpy as np

from locprice.algorithms.site_rules.choice import Choice, choose, new_choice
from locprice.algorithms.site_rules.entropy import LARGEST_EXPONENT, choose_softly
from locprice.algorithms.site_rules.propagation import propagate
from locprice.algorithms.site_rules.rules import CLOSED, FREE, OPEN, SiteRules, Status
from locprice.model.arrays import Floats, Ints
from locprice.runtime.jit import kernel


def settle(rules: SiteRules, status: Status, band_sites: Ints) -> bool:
    """Close the sites with no band, and fix those that the rules then decide. Return whether a plan may be left."""
    has_none = np.bincount(band_sites, minlength=len(status)) == 0
    if (status[has_none] == OPEN).any():
        return False
    status[has_none] = CLOSED
    return propagate(rules, status)


class SiteChoice:
    """A site choice serves one node, in which every site that is not closed has a band."""

    def __init__(self, rules: SiteRules, fee: Floats, status: Status) -> None:
        self._rules, self._fee, self._status, self._gain = rules, fee, status, np.empty(len(fee))
        self.exact, self._soft = new_choice(rules), new_choice(rules)

    def best(self, band_start: Ints, value: Floats) -> tuple[float, Floats]:
        """Return a bound on the sites' gain, and how much it falls at least if each band must be on sale."""
        site, best = np.repeat(np.arange(len(self._fee)), np.diff(band_start)), np.full(len(self._fee), -np.inf)
        np.maximum.at(best, site, value)
        total = choose(self._rules, self.exact, np.where(best > -np.inf, best - self._fee, 0), self._status)
        return total, best[site] - value + np.where(self._status == FREE, self.exact.losses()[1], 0)[site]

    def soft(self, band_start: Ints, value: Floats, temperature: float) -> tuple[float, Floats]:
        """Return the sites' smoothed gain, and each band's mass, which is the slope of that gain in its value."""
        mass, parts = np.empty(len(value)), (self._rules, self._soft, self._status, self._fee)
        return _soft(*parts, band_start, value, temperature, self._gain, mass), mass


@kernel
def _soft(
    rules: SiteRules,
    choice: Choice,
    status: Status,
    fee: Floats,
    band_start: Ints,
    value: Floats,
    temperature: float,
    gain: Floats,
    mass: Floats,
) -> float:
    for site in range(len(status)):
        best, total = -np.inf, 0.0
        for band in range(band_start[site], band_start[site + 1]):
            best = max(best, value[band])
        for band in range(band_start[site], band_start[site + 1]):
            behind = (best - value[band]) / temperature
            mass[band] = math.exp(-behind) if behind < LARGEST_EXPONENT else 0.0
            total += mass[band]
        for band in range(band_start[site], band_start[site + 1]):
            mass[band] /= total
        gain[site] = best - fee[site] + temperature * math.log(total) if total > 0 else 0.0
    smoothed = choose_softly(rules, choice, gain, status, temperature)
    for site in range(len(status)):
        for band in range(band_start[site], band_start[site + 1]):
            mass[band] *= choice.share[site]
    return smoothed
