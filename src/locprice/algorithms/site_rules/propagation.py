"""Work out what the rules imply for a node of a tree, at which some sites are still free."""

from locprice.algorithms.site_rules.rules import CLOSED, FREE, OPEN, SiteRules, Status
from locprice.runtime.jit import inlined, kernel


@inlined
def room_in(rules: SiteRules, row: int, status: Status) -> int:
    """Return what is left of a row's limit when each free site takes the state that uses least of it."""
    room = rules.limit[row]
    for entry in range(rules.start[row], rules.start[row + 1]):
        state, weight = status[rules.site[entry]], rules.weight[entry]
        if state == OPEN or (state == FREE and weight < 0):
            room -= weight
    return room


@kernel
def propagate(rules: SiteRules, status: Status) -> bool:
    """Fix each free site whose other state would break a row. Return False if some row cannot be met.

    With no site left free, True means that the set is allowed. Otherwise the rows may still clash with each other.
    """
    has_changed = True
    while has_changed:
        has_changed = False
        for row in range(len(rules.limit)):
            room = room_in(rules, row, status)
            if room < 0:
                return False
            for entry in range(rules.start[row], rules.start[row + 1]):
                site, weight = rules.site[entry], rules.weight[entry]
                if status[site] == FREE and abs(weight) > room:
                    status[site], has_changed = CLOSED if weight > 0 else OPEN, True
    return True
