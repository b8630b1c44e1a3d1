"""A kick is a random change from one allowed set of sites to another, for a search that must leave a local optimum.

It closes or opens a few sites, and then mends each row that this has broken by flipping one of the row's sites, as
WalkSAT does. So under a count every kick is a swap, and under a budget a dear site may push out two cheap ones.
"""

from locprice.algorithms.random_state import RandomState, below
from locprice.algorithms.site_rules.rules import COUNT_ROWS, FREE, LEAST_ROW, MOST_ROW, SiteRules
from locprice.algorithms.site_rules.usage import NO_SITE, Usage, move
from locprice.model.arrays import Flags, Ints
from locprice.runtime.jit import inlined, inner, kernel

MOST_FLIPS = 12
"""The usual length of `flipped`. A kick that needs more flips than that holds is given up."""
SWAP, CLOSE, OPEN, ONE_FOR_TWO = range(4)


@inlined
def flip(usage: Usage, is_open: Flags, site: int) -> None:
    """Close an open site, or open a closed one."""
    is_open[site] = not is_open[site]
    move(usage, NO_SITE if is_open[site] else site, site if is_open[site] else NO_SITE)


@inlined
def _would_mend(rules: SiteRules, is_open: Flags, entry: int, flipped: Ints) -> bool:
    """Return whether flipping an entry's site would make room in its row, and undo none of the flips so far."""
    site, weight = rules.site[entry], rules.weight[entry]
    mends = rules.status[site] == FREE and (weight > 0 if is_open[site] else weight < 0)
    for other in flipped:
        mends &= other != site
    return mends


@inner
def _mending_site(rules: SiteRules, is_open: Flags, row: int, flipped: Ints, random_state: RandomState) -> int:
    """Return a random site whose flip would make room in a row, or NO_SITE."""
    count = 0
    for entry in range(rules.start[row], rules.start[row + 1]):
        count += _would_mend(rules, is_open, entry, flipped)
    left = below(random_state, count)
    for entry in range(rules.start[row], rules.start[row + 1]):
        left -= _would_mend(rules, is_open, entry, flipped)
        if left < 0:
            return rules.site[entry]
    return NO_SITE


@inlined
def _shortest_broken_row(rules: SiteRules, usage: Usage) -> int:
    """Return the broken row with the fewest sites, or -1. It leaves least choice, and its flip may mend longer ones."""
    shortest, fewest = -1, len(rules.site) + 1
    for row in range(len(usage.room)):
        if usage.room[row] < 0 and rules.start[row + 1] - rules.start[row] < fewest:
            shortest, fewest = row, rules.start[row + 1] - rules.start[row]
    return shortest


@inner
def _mend(rules: SiteRules, usage: Usage, is_open: Flags, flipped: Ints, count: int, random_state: RandomState) -> int:
    """Go on from `count` flips until no row is broken, and return their number. If that fails, undo them all."""
    while True:
        row = _shortest_broken_row(rules, usage)
        if row < 0:
            return count
        site = _mending_site(rules, is_open, row, flipped[:count], random_state)
        if site == NO_SITE or count == len(flipped):
            break
        flip(usage, is_open, site)
        flipped[count], count = site, count + 1
    for site in flipped[:count]:
        flip(usage, is_open, site)
    return 0


@kernel
def kick(rules: SiteRules, usage: Usage, is_open: Flags, flipped: Ints, random_state: RandomState) -> int:
    """Change the allowed set `is_open` and its usage. Return how many sites were `flipped`: none if the kick failed."""
    kind, count = below(random_state, ONE_FOR_TWO + (len(rules.limit) > COUNT_ROWS)), 0
    closings, openings = int(kind != OPEN), int(kind != CLOSE) + int(kind == ONE_FOR_TWO)
    for turn in range(closings + openings):
        site = _mending_site(rules, is_open, MOST_ROW if turn < closings else LEAST_ROW, flipped[:count], random_state)
        if site != NO_SITE:
            flip(usage, is_open, site)
            flipped[count], count = site, count + 1
    return _mend(rules, usage, is_open, flipped, count, random_state)


@kernel
def exchange(
    rules: SiteRules,
    usage: Usage,
    is_open: Flags,
    leaving: int,
    entering: int,
    flipped: Ints,
    random_state: RandomState,
) -> int:
    """Make a `kick` that begins with these two free sites, either of which may be NO_SITE."""
    count = 0
    for site in (leaving, entering):
        if site != NO_SITE:
            flip(usage, is_open, site)
            flipped[count], count = site, count + 1
    return _mend(rules, usage, is_open, flipped, count, random_state)
