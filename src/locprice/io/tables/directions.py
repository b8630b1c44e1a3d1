"""Decide which end of a pair is the site, and what it means when only one direction of each pair is given."""

import math
from typing import NamedTuple

import numpy as np

from locprice.io.links import Links, joined
from locprice.io.tables.grid import Cells
from locprice.io.tables.names import Names, first_repeat
from locprice.model.arrays import Indices

_NEARLY_ALL, _NEARLY_HALF = 0.8, 0.4

End = tuple[list[str], Cells]
"""The different ids at one end of a table's pairs, and the cells that hold them."""


class Entries(NamedTuple):
    """Entries are a table's amounts between the ids of its first end (rows, or origins) and those of its second."""

    ids: list[str]
    second_ids: list[str]
    """The same places, as the second end spells them."""
    links: Links
    """Between positions in `ids`. An amount of inf says that there is no route."""
    is_square: bool
    """Whether both ends list the same ids."""

    @classmethod
    def of(cls, first: list[str], second: list[str], links: Links) -> "Entries":
        found = np.full(len(second), -1, dtype=np.int32)
        if max(len(first), len(second)) <= 2 * min(len(first), len(second)):
            found = _positions(Names("id", first, ""), second)
            if first_repeat(found[found >= 0]):  # Ids that differ only in case.
                exact = {text: at for at, text in enumerate(first)}
                found = np.array([exact.get(text, -1) for text in second], dtype=np.int32)
        new = np.flatnonzero(found < 0)
        found[new] = len(first) + np.arange(len(new))
        ids = first + [second[at] for at in new]
        second_ids = np.array(ids, dtype=object)
        second_ids[found] = second
        links = links._replace(target=found[links.target])
        return cls(ids, second_ids.tolist(), links, len(ids) == len(first) == len(second))

    def reversed(self) -> "Entries":
        return Entries(self.second_ids, self.ids, self.links.reversed(), self.is_square)

    def is_symmetric(self) -> bool:
        there, back = self.links.keys(len(self.ids)), self.links.reversed().keys(len(self.ids))
        one, other = np.argsort(there), np.argsort(back)
        amount = self.links.amount
        return np.array_equal(there[one], back[other]) and np.array_equal(amount[one], amount[other])

    def is_triangle(self) -> bool:
        """Return whether nearly every two ids have an amount in one direction, and none in both."""
        size, apart = len(self.ids), self.links.origin != self.links.target
        if size < 3 - self.is_square or not _NEARLY_ALL <= apart.sum() / (size * (size - 1) / 2) <= 1:
            return False
        ends = (len(np.unique(end)) for end in (self.links.origin, self.links.target))
        if not self.is_square and len(apart) == math.prod(ends):
            return False  # A full rectangle, whose two ends happen to share an id.
        return not np.isin(self.links.keys(size)[apart], self.links.reversed().keys(size)[apart]).any()

    def completed(self) -> "Entries":
        """Return the entries with a triangle that is empty, or all 0, mirrored from the other."""
        is_own = self.links.origin == self.links.target
        if self.links.amount[is_own].any() and (len(self.ids) < 3 or any(map(str.isdigit, self.ids))):
            return self  # Numbered sites and customers share their ids by chance.
        half = self if self.is_triangle() else None
        if half is None and self.is_square and len(self.ids) > 2 and (self.links.amount == 0).mean() > _NEARLY_HALF:
            half = self._replace(links=self.links.where(is_own | (self.links.amount > 0)))
        if half is None or not half.is_triangle():
            return self
        back = half.links.reversed().where(half.links.origin != half.links.target)
        return self._replace(links=joined([half.links, back]), is_square=True)

    def between(self, sites: Names, customers: Names, site_end: End, customer_end: End, *, fill: bool) -> Links:
        """Return the routes from sites, at the first end, to customers.

        A square table between all places also has pairs of two sites or two customers, which are left out. With
        `fill`, a place's trip to itself is 0 where the table leaves it out.
        """
        as_site = _positions(sites, self.ids, None if self.is_square else self.links.origin)
        as_customer = _positions(customers, self.second_ids, None if self.is_square else self.links.target)
        if not (self.is_square and (np.maximum(as_site, as_customer) >= 0).all()):
            sites.check(*site_end)
            customers.check(*customer_end)
        links = Links(as_site[self.links.origin], as_customer[self.links.target], self.links.amount)
        if not (kept := (links.origin >= 0) & (links.target >= 0)).all():
            links = links.where(kept)
        links = _with_own_trips(links, sites, customers, self.is_square and len(self.ids) > 1) if fill else links
        return links if (kept := np.isfinite(links.amount)).all() else links.where(kept)


def _with_own_trips(links: Links, sites: Names, customers: Names, is_square: bool) -> Links:
    own = _positions(customers, list(sites.ids))
    is_stated = own[links.origin] == links.target
    shared = np.flatnonzero(own >= 0)
    missing = np.setdiff1d(shared, links.origin[is_stated]).astype(np.int32)
    if not len(missing) or links.amount[is_stated].any() or len(shared) < 2 - is_square:
        return links
    # Numbers name the same places only if all these trips are left out of a full table, or some are given as 0.
    others = len(sites.ids) * len(customers.ids) - len(shared)
    is_full = len(links.amount) >= max(3, _NEARLY_ALL * others)
    is_numbered = any(sites.ids[at].isdigit() for at in shared.tolist())
    if is_numbered and is_stated.sum() < 2 and (is_stated.any() or not is_full):
        return links
    return joined([links, Links(missing, own[missing], np.zeros(len(missing)))])


def _positions(names: Names, ids: list[str], needed: Indices | None = None) -> Indices:
    """Return where the ids stand among `names`: -1 for one that is unknown, or not among the positions `needed`."""
    found = np.full(len(ids), -1, dtype=np.int32)
    chosen = np.arange(len(ids)) if needed is None else np.flatnonzero(np.bincount(needed))
    keys = names.keys([ids[at] for at in chosen.tolist()])
    found[chosen] = np.where(keys < len(names.ids), keys, -1)
    return found
