"""Read the text formats of the public libraries of location problems."""

import logging
from collections.abc import Callable

import numpy as np

from locprice.io import tsplib
from locprice.io.number_files import Numbers, is_numbers
from locprice.model.arrays import Floats
from locprice.model.errors import Answer, InputError, Question, located
from locprice.model.family import Document
from locprice.model.money import needed_decimals

log = logging.getLogger("locprice")

MOST_NODES = 10_000
"""A p-median file becomes a full matrix of shortest paths."""


def pmed(numbers: Numbers) -> Document:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components, dijkstra

    nodes, edges, medians = numbers.header("nodes", "edges", "medians")
    if not 1 <= nodes <= MOST_NODES:
        raise InputError(f"the header gives {nodes} nodes; it must be from 1 to {MOST_NODES}")
    numbers.check_rows(3)
    table, positions = numbers.block(3, edges, 3)
    ends = np.sort(numbers.indices(table[:, :2], positions[:, :2], 1, nodes, "a node"), axis=1)
    # The last line of a repeated edge holds.
    _, kept = np.unique((ends[:, 0] * nodes + ends[:, 1])[::-1], return_index=True)
    kept = edges - 1 - kept
    # SciPy 1.13's shortest paths take only 32-bit indices.
    graph = csr_array((table[kept, 2], tuple(ends[kept].T.astype(np.int32))), shape=(nodes, nodes))
    parts, part = connected_components(graph, directed=False)
    if parts > 1:
        raise InputError(f"no path joins node 1 to node {int((part != part[0]).argmax()) + 1}")
    return {"cost": dijkstra(graph, directed=False).round(needed_decimals([table[:, 2]])[0]), "open": medians}


def cflp(numbers: Numbers) -> Document:
    """Return a capacitated problem. Each cost is that of a whole demand, which so only takes up capacity."""
    sites, customers = numbers.header("sites", "customers")
    by_site, _ = numbers.block(2, sites, 2, last=False)
    by_customer, _ = numbers.block(2 + 2 * sites, customers, sites + 1)
    return _with_fees(by_customer[:, 1:].T, by_site[:, 1]) | {"capacity": by_site[:, 0], "load": by_customer[:, 0]}


def cap(numbers: Numbers) -> Document:
    """Return a capacitated problem without its capacities, as the literature on facility location uses these files."""
    return {key: value for key, value in cflp(numbers).items() if key not in ("capacity", "load")}


def ask_about_capacities(numbers: Numbers, overrides: Document) -> None:
    """Refuse a file in the layout of `cap` and `cflp`, unless no capacity can bind, so that both mean the same."""
    with located("read as cap"):
        fields = cflp(numbers)
    # UflLib's files with no capacities have zeros in their place.
    has_capacities = not numbers.lacks_capacities and fields["capacity"].any()
    can_bind = has_capacities and fields["capacity"].min() < fields["load"].sum()
    if can_bind or overrides.get("capacity") is not None:
        answers = [Answer("they hold", {"format": "cflp"}), Answer("they are left out", {"format": "cap"})]
        raise Question("this layout is solved both with and without its capacities", answers)


def ufllib(numbers: Numbers) -> Document:
    rows = numbers.site_rows()
    return _with_fees(rows[:, 2:], rows[:, 1])


def _with_fees(cost: Floats, fees: Floats) -> Document:
    if cost.size == 0:
        raise InputError("the header gives no sites or no customers")
    return {"cost": cost, "opening_cost": fees}


def _pmedcap(numbers: Numbers) -> Document:
    if numbers.widths[:3] == [1, 2, 3]:
        raise InputError("the file holds several instances; save each in a file of its own")
    _, _, count, medians = numbers.header("its number", "its best value", "points", "medians")
    if not count:
        raise InputError("the header gives no points")
    table, positions = numbers.block(5, count, 4)
    numbers.refuse(table[:, 0] != np.arange(1, count + 1), positions[:, 0], "is not the number of the next point")
    rules = {"open": medians, "capacity": numbers.values[4], "load": table[:, 3], "single_source": True}
    return {"cost": _whole_distances(table[:, 1:3], "down")} | rules


def _whole_distances(points: Floats, rounding: str) -> Document:
    return {"system": "xy", "sites": points, "customers": points, "decimals": 0, "rounding": rounding}


def _tsplib(text: str, overrides: Document) -> Document:
    ids, points = tsplib.read(text)
    if all(overrides.get(key) is None for key in ("open", "opening_cost")) and overrides.get("goal") in (None, "cost"):
        log.warning("warning: a TSPLIB file does not say how many sites to open, so all are; give --open")
    # TSPLIB's specification rounds to the nearest. The literature on the p-median rounds down.
    rounding = overrides.pop("cost_rounding", None) or "nearest"
    return {"sites": ids, "customers": ids, "cost": _whole_distances(points, rounding)}


_READERS: dict[str, Callable[[Numbers], Document]] = {
    "pmed": pmed,
    "cap": cap,
    "ufllib": ufllib,
    "cflp": cflp,
    "pmedcap": _pmedcap,
}
_SHARED = ("pmed", "cap", "ufllib")
"""Files in these formats are markets unless a location is asked for."""


def read(text: str, name: str | None, overrides: Document) -> Document | None:
    """Return the fields of a file in the named format, or in the one that its content fits."""
    if name == "tsplib" or (name is None and tsplib.is_tsplib(text)):
        with located("read as tsplib"):
            return _tsplib(text, overrides)
    is_asked_for = overrides.get("problem", "location" if overrides.get("goal") else None) == "location"
    if name is None and _is_pmedcap(text):
        name = "pmedcap"
    if (name in (None, *_SHARED) and not is_asked_for) or (name is None and not is_numbers(text)):
        return None
    numbers = Numbers(text)
    is_guessed = name is None
    name = name or ("ufllib" if numbers.is_named else "cap" if numbers.widths[0] == 2 else "pmed")
    if name == "cap" and overrides.get("capacity") is not None:
        name = "cflp"
    elif name == "cap" and is_guessed:
        ask_about_capacities(numbers, overrides)
    with located(f"read as {name}"):
        if name == "cflp" and numbers.lacks_capacities and "capacity" not in overrides:
            raise InputError('the file has the word "capacity" in the place of a number; give --capacity')
        return _READERS[name](numbers)


def _is_pmedcap(text: str) -> bool:
    """Return whether a file is in the format `pmedcap`, and has not just as many numbers as `cap` calls for."""
    rows = [row for line in text[:1000].splitlines()[:10] if (row := line.split())]
    if list(map(len, rows[:3])) != [2, 3, 4] or not all(word.isdecimal() for word in rows[0]):
        return False
    sites, customers = map(int, rows[0])
    return len(text.split()) != 2 + 2 * sites + customers * (sites + 1)
