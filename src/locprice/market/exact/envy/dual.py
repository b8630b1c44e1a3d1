"""Lower the relaxation's Lagrangian bound by accelerated gradient steps on a smoothed copy of it.

The smoothing only steers. Every bound that leaves here is the exact Lagrangian value at some multipliers, plus a margin
for rounding, so it is valid however badly the steps go.
"""

import math
from typing import NamedTuple

import numpy as np

from locprice.core.arrays import Flags, Floats, Indices, Ints
from locprice.core.jit import inner, kernel
from locprice.market.exact.envy.model import LEVELS, TARGETS, Cuts, Model, add_slot
from locprice.market.exact.site_bound import FREE, OPEN, take_sites
from locprice.market.offers import ANY_COUNT

BOUND, HEAT, PACE, WORK = range(4)
BLUR, K_BLUR = 13, 14
K_SITE, K_TOLL, K_CUT, K_BETA, K_COOL, K_GROW, K_SHRINK, K_SEP, K_DAMP = range(4, 13)
NEGLIGIBLE = 2e-3


class Dual(NamedTuple):
    dials: Floats
    """BOUND so far; HEAT, the smoothing in money per unit of demand; PACE, the step length; and WORK done."""
    # Per customer, or per customer and level:
    toll: Floats
    toll_drift: Floats
    reward: Floats
    reached: Floats
    bought_start: Ints
    # Per purchase worth making, in the order of `bought_start`:
    bought_band: Indices
    bought_level: Indices
    amount: Floats
    # Per band:
    value: Floats
    smooth: Floats
    earned: Floats
    mass: Floats
    mean_mass: Floats
    ceiling: Floats
    """No plan that uses the band is worth more."""
    # Per site:
    gain: Floats
    appeal: Floats
    shut_ceiling: Floats
    is_taken: Flags
    free: Ints
    # Scratch:
    ladder: Floats
    is_target: Flags


def new_dual(model: Model, dials: Floats, toll: Floats, mass: Floats) -> Dual:
    """`toll` has two rows: the tolls and their momentum."""
    customers, sites, purchases = len(model.demand), len(model.fee), int(model.purchase_start[-1])
    reward, reached = np.empty((2, customers, LEVELS + 1))
    bought_band, bought_level = np.empty((2, purchases + len(mass) + 1), dtype=np.int32)
    value, smooth, earned, current_mass = np.empty((4, len(mass)))
    return Dual(
        *(dials, toll[0], toll[1], reward, reached, np.zeros(customers + sites + 1, dtype=np.int64)),
        *(bought_band, bought_level, np.empty(purchases + len(mass) + 1)),
        *(value, smooth, earned, current_mass, mass.copy(), np.full(len(mass), np.inf)),
        *(np.empty(sites), np.empty(sites), np.full(sites, np.inf), np.empty(sites, bool), np.empty(sites, np.int64)),
        *(np.empty(LEVELS + 1), np.zeros(customers, dtype=bool)),
    )


@inner
def _find_rewards(model: Model, cuts: Cuts, dual: Dual) -> float:
    """What reaching each level earns a customer from the cuts against it, less its toll. Return the multipliers' sum."""
    total = 0.0
    for customer in range(len(dual.toll)):
        for rung in range(model.level_count[customer] + 1):
            dual.reward[customer, rung] = 0
    for source in range(len(cuts.count)):
        for slot in range(cuts.count[source]):
            target = cuts.target[source, slot]
            reward, weight = dual.reward[target], cuts.weight[source, slot]
            for rung in range(model.level_count[target] + 1):
                reward[rung] += weight[rung]
    for customer in range(len(dual.toll)):
        running = 0.0
        for rung in range(model.level_count[customer] + 1):
            running += dual.reward[customer, rung]
            dual.reward[customer, rung] = running - dual.toll[customer]
        total += running + dual.toll[customer]
    return total


@inner
def _value_bands(model: Model, cuts: Cuts, dual: Dual) -> None:
    """Add up each band's profitable purchases, exactly and smoothed, and list those purchases with their amounts."""
    bands, levels, net, ladder = dual.bought_band, dual.bought_level, dual.amount, dual.ladder
    for band in range(len(dual.value)):
        dual.value[band] = dual.smooth[band] = dual.earned[band] = 0
    first, work = 0, 0
    for source in range(len(dual.toll)):
        width, reward, end = dual.dials[HEAT] * model.demand[source], dual.reward[source], first
        for purchase in range(model.purchase_start[source], model.purchase_start[source + 1]):
            level = model.hoped[purchase]
            bands[end], levels[end], net[end] = model.band[purchase], level, model.pay[purchase] + reward[level]
            end += net[end] > -width / 2
        for slot in range(cuts.count[source]):
            target, weight, running = cuts.target[source, slot], cuts.weight[source, slot], 0.0
            for rung in range(model.level_count[target] + 1):
                running += weight[rung]
                ladder[rung] = running
            assured = model.assured[target]
            for spot in range(np.uint64(first), np.uint64(end)):
                net[spot] -= ladder[assured[np.uint32(bands[spot])]]
            work += end - first + 4 * model.level_count[target]
        work += 2 * (model.purchase_start[source + 1] - model.purchase_start[source]) + 3 * (end - first)
        for spot in range(first, end):
            if net[spot] > -width / 2:
                band, amount = bands[spot], min(1.0, 0.5 + net[spot] / width)
                dual.value[band] += max(net[spot], 0.0)
                dual.earned[band] += amount * net[spot]
                dual.smooth[band] += amount * (net[spot] + width / 2 * (1 - amount))
                bands[first], levels[first], net[first] = band, levels[spot], amount
                first += 1
        dual.bought_start[source + 1] = first
    dual.dials[WORK] += work + 10 * len(dual.value) + 2000


@inner
def _charge_sites(model: Model, cuts: Cuts, dual: Dual) -> None:
    """Take from each band what the cuts with its site as source charge for it."""
    ladder, work = dual.ladder, 0
    for site in range(len(model.fee)):
        source = len(dual.toll) + site
        for slot in range(cuts.count[source]):
            target, weight, running = cuts.target[source, slot], cuts.weight[source, slot], 0.0
            for rung in range(model.level_count[target] + 1):
                running += weight[rung]
                ladder[rung] = running
            for band in range(model.band_start[site], model.band_start[site + 1]):
                charge = ladder[model.assured[target, band]]
                dual.value[band] -= charge
                dual.smooth[band] -= charge
                dual.earned[band] -= charge
            work += 2 * (model.band_start[site + 1] - model.band_start[site]) + 4 * model.level_count[target]
    dual.dials[WORK] += work


@inner
def _exact_bound(model: Model, dual: Dual, magnitude: float) -> float:
    """The Lagrangian bound. Also lowers the ceiling of each band, and of each site's staying shut."""
    sites = len(model.fee)
    for site in range(sites):
        best = -np.inf
        for band in range(model.band_start[site], model.band_start[site + 1]):
            best = max(best, dual.value[band])
        dual.gain[site] = best - model.fee[site]
    bound, weakest, reserve = take_sites(dual.gain, model.status, model.open_count, dual.free, dual.is_taken)
    if bound == -np.inf:
        return bound
    for toll in dual.toll:
        bound += toll
    terms = 2 * len(dual.toll) + sites + LEVELS + TARGETS
    bound += 2.0**-50 * terms * (sites + 1) * magnitude
    for site in range(sites):
        given_up = dual.gain[site] if dual.is_taken[site] else weakest
        for band in range(model.band_start[site], model.band_start[site + 1]):
            dual.ceiling[band] = min(dual.ceiling[band], bound - given_up + dual.value[band] - model.fee[site])
        if dual.is_taken[site]:
            dual.shut_ceiling[site] = min(dual.shut_ceiling[site], bound - dual.gain[site] + reserve)
    return bound


@inner
def _entry_charge(model: Model, dual: Dual) -> tuple[float, int]:
    """The charge on every free site at which as many open, in expectation, as are still wanted; and that number."""
    if model.open_count == ANY_COUNT:
        return 0.0, 0
    low, high, wanted = np.inf, -np.inf, model.open_count
    for site in range(len(model.fee)):
        wanted -= model.status[site] == OPEN
        if model.status[site] == FREE:
            low, high = min(low, dual.appeal[site] - 15), max(high, dual.appeal[site] + 15)
    charge = (low + high) / 2 if low < high else 0.0
    for _ in range(60):
        excess, slope = -float(wanted), 1e-12
        for site in range(len(model.fee)):
            if model.status[site] == FREE:
                chance = 1 / (1 + math.exp(min(charge - dual.appeal[site], 40.0)))
                excess, slope = excess + chance, slope + chance * (1 - chance)
        if abs(excess) < 1e-4:
            break
        low, high = (charge, high) if excess > 0 else (low, charge)
        charge = charge + excess / slope if low < charge + excess / slope < high else (low + high) / 2
    return charge, wanted


@inner
def _spread_mass(model: Model, dual: Dual, heat: float) -> float:
    """Share each site among its bands and staying shut, by softmax. Return the smoothed bound."""
    for site in range(len(model.fee)):
        best, total = -np.inf, 0.0
        for band in range(model.band_start[site], model.band_start[site + 1]):
            best = max(best, dual.smooth[band])
        for band in range(model.band_start[site], model.band_start[site + 1]):
            behind = (best - dual.smooth[band]) / heat
            dual.mass[band] = math.exp(-behind) if behind < 12 else 0.0
            total += dual.mass[band]
        for band in range(model.band_start[site], model.band_start[site + 1]):
            dual.mass[band] /= total
        dual.appeal[site] = (best - model.fee[site]) / heat + math.log(total) if total > 0 else 0.0
    charge, wanted = _entry_charge(model, dual)
    smoothed = charge * wanted
    for site in range(len(model.fee)):
        chance, lead = 1.0, dual.appeal[site] - charge
        if model.status[site] == FREE:
            chance = 1 / (1 + math.exp(min(-lead, 40.0)))
            smoothed += max(lead, 0.0) + math.log(1 + math.exp(-abs(lead)))
        else:
            smoothed += dual.appeal[site]
        for band in range(model.band_start[site], model.band_start[site + 1]):
            dual.mass[band] *= chance
            dual.mean_mass[band] += 0.1 * (dual.mass[band] - dual.mean_mass[band])
    smoothed *= heat
    for toll in dual.toll:
        smoothed += toll
    return smoothed


@inner
def _expected_value(model: Model, dual: Dual) -> float:
    """The Lagrangian at the smoothed choices. It falls short of the bound by what the smoothing costs."""
    total = 0.0
    for toll in dual.toll:
        total += toll
    for site in range(len(model.fee)):
        for band in range(model.band_start[site], model.band_start[site + 1]):
            total += dual.mass[band] * (dual.earned[band] - model.fee[site])
    return total


@inner
def _find_reached(model: Model, dual: Dual) -> None:
    """How much of each customer reaches each level. Purchases of negligible amount leave the list."""
    kept, first = 0, 0
    for customer in range(len(dual.toll)):
        reached, end = dual.reached[customer], dual.bought_start[customer + 1]
        for rung in range(model.level_count[customer] + 1):
            reached[rung] = 0
        for spot in range(first, end):
            amount = dual.amount[spot] * dual.mass[dual.bought_band[spot]]
            reached[dual.bought_level[spot]] += amount
            dual.bought_band[kept], dual.amount[kept] = dual.bought_band[spot], amount
            kept += amount > NEGLIGIBLE / 10
        first, dual.bought_start[customer + 1] = end, kept
        for rung in range(model.level_count[customer], 0, -1):
            reached[rung - 1] += reached[rung]
    for site in range(len(model.fee)):
        for band in range(model.band_start[site], model.band_start[site + 1]):
            dual.bought_band[kept], dual.amount[kept] = band, dual.mass[band]
            kept += dual.mass[band] > NEGLIGIBLE / 10
        dual.bought_start[len(dual.toll) + site + 1] = kept


@inner
def _find_violations(model: Model, dual: Dual, source: int, target: int) -> float:
    """Put each level's violation in the ladder, and return the largest."""
    ladder, assured, reached = dual.ladder, model.assured[target], dual.reached[target]
    for rung in range(model.level_count[target] + 1):
        ladder[rung] = 0
    for spot in range(dual.bought_start[source], dual.bought_start[source + 1]):
        ladder[assured[np.uint32(dual.bought_band[spot])]] += dual.amount[spot]
    running, worst = 0.0, 0.0
    for rung in range(model.level_count[target], 0, -1):
        running += ladder[rung]
        ladder[rung] = running - reached[rung]
        worst = max(worst, running - reached[rung])
    return worst


@inner
def _renew_targets(model: Model, cuts: Cuts, dual: Dual) -> None:
    """Drop the slots whose multipliers are all zero, and give each source its most violated new targets."""
    for source in range(len(cuts.count)):
        kept = 0
        for slot in range(cuts.count[source]):
            total = 0.0
            for rung in range(LEVELS + 1):
                total += cuts.weight[source, slot, rung]
                cuts.weight[source, kept, rung] = cuts.weight[source, slot, rung]
                cuts.drift[source, kept, rung] = cuts.drift[source, slot, rung]
            cuts.target[source, kept] = cuts.target[source, slot]
            dual.is_target[cuts.target[source, slot]] = total > 0
            kept += total > 0
        cuts.count[source] = kept
        violation = dual.reward[:, 0]
        for target in range(len(dual.toll)):
            is_new = dual.bought_start[source + 1] > dual.bought_start[source] and not dual.is_target[target]
            violation[target] = _find_violations(model, dual, source, target) if is_new else 0.0
            dual.is_target[target] = False
        for _ in range(min(TARGETS - kept, 4)):
            worst = 0
            for target in range(len(dual.toll)):
                worst = target if violation[target] > violation[worst] else worst
            if violation[worst] > dual.dials[K_SEP]:
                add_slot(cuts, source, worst)
            violation[worst] = 0
        dual.dials[WORK] += len(dual.toll) * (dual.bought_start[source + 1] - dual.bought_start[source] + LEVELS)


@inner
def _step(model: Model, cuts: Cuts, dual: Dual, carry: float) -> None:
    """One projected Nesterov step, keeping the share `carry` of the momentum."""
    length, beta = dual.dials[PACE] * dual.dials[HEAT], dual.dials[K_BETA]
    for source in range(len(dual.toll)):
        pull = (dual.reached[source, 0] - 1) * length * dual.dials[K_TOLL] * model.demand[source]
        drift = carry * dual.toll_drift[source] + pull
        moved = dual.toll[source] + beta * drift + pull
        dual.toll[source], dual.toll_drift[source] = max(moved, 0.0), drift if moved > 0 else 0.0
    for source in range(len(cuts.count)):
        demand = model.demand[source] if source < len(dual.toll) else np.inf
        rate = dual.dials[K_CUT] if source < len(dual.toll) else dual.dials[16]
        for slot in range(cuts.count[source]):
            target, weights, drifts = cuts.target[source, slot], cuts.weight[source, slot], cuts.drift[source, slot]
            _find_violations(model, dual, source, target)
            scale = length * rate * min(demand, model.demand[target])
            scale /= model.level_count[target] + 2
            dual.ladder[0] = 0
            for rung in range(model.level_count[target] + 1):
                pull = dual.ladder[rung] * scale
                drift = carry * drifts[rung] + pull
                moved = weights[rung] + beta * drift + pull
                weights[rung], drifts[rung] = max(moved, 0.0), drift if moved > 0 else 0.0


@kernel
def descend(model: Model, cuts: Cuts, dual: Dual, steps: int, target: float, site_demand: float, scale: float) -> None:
    """Take `steps` steps, or stop once the bound is below `target`. `scale` bounds any plan's sales and fees."""
    dials, previous = dual.dials, np.inf
    for step in range(steps):
        magnitude = _find_rewards(model, cuts, dual) + scale
        _value_bands(model, cuts, dual)
        _charge_sites(model, cuts, dual)
        bound = _exact_bound(model, dual, magnitude)
        dials[BOUND] = min(dials[BOUND], bound)
        if dials[BOUND] < target:
            return
        smoothed = _spread_mass(model, dual, dials[HEAT] * site_demand * dials[K_SITE])
        _find_reached(model, dual)
        if step % 10 == 0:
            _renew_targets(model, cuts, dual)
        overshot = smoothed > previous
        dials[PACE] = max(dials[PACE] * dials[K_SHRINK], 0.01) if overshot else min(dials[PACE] * dials[K_GROW], 100.0)
        _step(model, cuts, dual, dials[K_DAMP] if overshot else dials[K_BETA])
        previous = smoothed
        dials[BLUR] = bound - _expected_value(model, dual)
        if dials[BLUR] > dials[K_BLUR] * (bound - target + 1):
            dials[HEAT] *= dials[K_COOL]
