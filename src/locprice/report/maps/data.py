"""Describe a map in plain lists, which both Matplotlib and a browser draw.

`sites`, `customers`, `rivals` and `split` are each a table of columns. Open sites come first, and customers in order of
size. A `site` is a row of `sites`, or -1 for none. `facts` are pairs of a heading and a column of texts.
`circles` has a line around each of the first open sites, and `worst_trip` is a line or null; a line is its `x` and `y`.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from locprice.io.links import Links
from locprice.model.arrays import Floats, Ints
from locprice.model.family import Document
from locprice.report.grids import column_text, figure_column, site_label
from locprice.report.maps.frame import Frame, frame_of
from locprice.report.maps.grouping import groups
from locprice.report.maps.layers import Facts, Key, Layers, Places, Reach
from locprice.report.palette import CLOSING, CROWD, INK, MUTED
from locprice.report.wording import counted

MOST_CUSTOMERS = 10_000
MOST_GROUPS = 6000
MOST_OTHERS = 2000
"""Of closed sites, and of rivals."""
MOST_CIRCLES = 200
MOST_PINS = 200
"""More rivals than this are drawn as faint dots behind the plan."""
MOST_LINES = 1500
"""So many customers, the largest, have a line to their site."""


def as_data(places: Places, layers: Layers | None) -> Document:
    """Return the map of a plan, or with no `layers` that of the problem alone."""
    frame, geography = frame_of(places), places.geography
    has_plan = layers is not None
    if layers is None:
        layers = Layers({}, np.full(len(places.customers), -1), places.weight, [Key(places.noun.title(), "dot", MUTED)])
    site_points, points = frame.placed(geography.sites), frame.placed(geography.customers)
    shown = _shown_sites(frame, site_points, places, layers)
    row_of = np.full(len(places.sites) + 1, -1)
    row_of[shown] = np.arange(len(shown))
    sites = _sites(places, layers, shown, has_plan) | _coordinates(frame, site_points[shown])
    notes = []
    if len(shown) < len(places.sites):
        notes.append(f"{len(shown):,} of the {len(places.sites):,} sites are shown.")
    serving, flows = row_of[layers.site], layers.flows
    if len(points) > MOST_CUSTOMERS:
        customers, flows = _grouped(frame, points, serving, places, layers), None
        notes.append(f"Each dot stands for nearby {places.noun}s{' of one site' * has_plan}.")
    else:
        rows = np.argsort(-layers.weight, kind="stable")
        customers = _customers(frame, points[rows], serving[rows], layers.weight[rows])
        customers["id"] = [places.customers[row] for row in rows.tolist()]
        customers["facts"] = _texts(layers.customer_facts if has_plan else places.customer_facts, rows.tolist())
        if flows is not None:
            flows = Links(row_of[flows.origin], np.argsort(rows).astype(np.int32)[flows.target], flows.amount)
    split, rivals = _split(flows), _rivals(frame, places)
    if places.rivals is not None and len(rivals["id"]) < len(places.rivals.ids):
        notes.append(f"{len(rivals['id']):,} of the {len(places.rivals.ids):,} rivals are shown.")
    circles, trip = _circles(frame, site_points[list(layers.colours)], layers.reach), layers.worst_trip
    if 0 < len(circles) < len(layers.colours):
        notes.append(f"The first {len(circles):,} sites have a circle.")
    legend = _legend(layers, sites, split, rivals, has_plan)
    legend += [Key(layers.reach.text, "circle", MUTED)] if layers.reach and circles else []
    legend += [Key(trip.text, "stroke", INK)] if trip else []
    return {
        "is_earth": frame.is_earth,
        "frame": list(frame[:4]),
        "surroundings": list(frame.surroundings()[:4]),
        "has_plan": has_plan,
        "noun": places.noun,
        "sites": sites,
        "customers": customers,
        "rivals": rivals,
        "split": split,
        "has_many_rivals": len(rivals["id"]) > MOST_PINS,
        "circles": circles,
        "worst_trip": trip and _coordinates(frame, np.array([site_points[trip.site], points[trip.customer]])),
        "lines": MOST_LINES,
        "legend": [key._asdict() for key in legend],
        "note": " ".join(notes),
    }


def _shown_sites(frame: Frame, points: Floats, places: Places, layers: Layers) -> list[int]:
    """Return the open sites, and then the others. Of too many, keep those that rules name and an even spread."""
    marked = {*places.required, *places.fixed, *places.existing}
    marked |= set(places.excluded) if len(places.excluded) <= MOST_OTHERS else set()
    closed = [site for site in range(len(points)) if site not in layers.colours]
    kept = {closed[at] for at in _thinned(frame, points[closed])}
    return [*layers.colours, *(site for site in closed if site in kept or places.sites[site] in marked)]


def _thinned(frame: Frame, points: Floats) -> list[int]:
    if len(points) <= MOST_OTHERS:
        return list(range(len(points)))
    return groups(frame, points, np.zeros(len(points), np.int64), MOST_OTHERS)[0].tolist()


def _sites(places: Places, layers: Layers, shown: list[int], has_plan: bool) -> Document:
    ids, required, excluded = [places.sites[site] for site in shown], set(places.required), set(places.excluded)
    opened, followers = list(layers.colours), set(layers.followers or ())
    symbols = ["pentagon" if site in followers else "square" for site in opened]
    symbols += ["excluded" if name in excluded else "diamond" for name in ids[len(opened) :]]
    if existing := set(places.existing if has_plan else ()):
        for row, name in enumerate(ids):
            if (is_open := row < len(opened)) != (name in existing):
                symbols[row] = "new" if is_open else "closed"
    return {
        "id": ids,
        "name": [site_label(name) for name in ids],
        "note": [layers.notes.get(site, "") + _mark(places, layers, site, required, existing) for site in shown],
        "remark": [places.remarks.get(name) for name in ids],
        "symbol": symbols,
        "required": [name in required for name in ids],
        "fixed": [places.fixed.get(name) for name in ids],
        "facts": _texts(places.site_facts, shown),
        # These cover only the open sites.
        "colour": list(layers.colours.values()),
        "plan_facts": _texts(layers.site_facts, opened),
    }


def _mark(places: Places, layers: Layers, site: int, required: set[str], existing: set[str]) -> str:
    """Return what a label says of the rules about its site. An open site's note has its price already."""
    name = places.sites[site]
    price = f" · fixed price {places.fixed[name]}" if name in places.fixed and site not in layers.colours else ""
    closes = " · closes" * (site not in layers.colours and name in existing)
    return price + closes + " (required)" * (name in required)


def _customers(frame: Frame, points: Floats, serving: Ints, weight: Floats) -> Document:
    """Return the dots. Their area goes with the weight, within limits; a radius is in pixels of a map 900 across."""
    typical = float(np.clip(50_000 / len(points), 5, 30))
    relative = weight / weight.mean() if weight.mean() > 0 else np.ones(len(points))
    radius = np.sqrt(np.clip(typical * relative / 1.6, min(9, typical / 3), 150 + 5 * typical))
    return _coordinates(frame, points) | {"site": serving.tolist(), "radius": radius.round(1).tolist()}


def _grouped(frame: Frame, points: Floats, serving: Ints, places: Places, layers: Layers) -> Document:
    first, group = groups(frame, points, serving + 1, MOST_GROUPS)
    count, weight = np.bincount(group), np.bincount(group, layers.weight).astype(np.float64)
    centres = np.column_stack([np.bincount(group, axis) / count for axis in points.T])
    rows = np.argsort(-weight, kind="stable")
    members = zip(first[rows].tolist(), count[rows].tolist(), strict=True)
    return _customers(frame, centres[rows], serving[first[rows]], weight[rows]) | {
        "id": [places.customers[one] if size == 1 else counted(size, places.noun) for one, size in members],
        "facts": [[layers.weight_name, figure_column(weight[rows].tolist())]] if layers.weight_name else [],
    }


def _split(flows: Links | None) -> Document:
    """Return the flows of customers that have more than one."""
    if flows is None:
        return {"site": [], "customer": [], "share": []}
    split = flows.where(np.bincount(flows.target)[flows.target] > 1)
    return {"site": split.origin.tolist(), "customer": split.target.tolist(), "share": split.amount.round(3).tolist()}


def _rivals(frame: Frame, places: Places) -> Document:
    if places.rivals is None:
        return {"id": [], "x": [], "y": [], "facts": []}
    ids, points, facts = places.rivals
    points = frame.placed(points)
    rows = _thinned(frame, points)
    return {"id": [ids[row] for row in rows], "facts": _texts(facts, rows)} | _coordinates(frame, points[rows])


def _circles(frame: Frame, centres: Floats, reach: Reach | None) -> list[Document]:
    """Return the line of the reach around each site. A reach beyond the whole map has none."""
    if reach is None or reach.radius > math.hypot(*frame.size) * (frame.km_per_unit if frame.is_earth else 1):
        return []
    return [_coordinates(frame, frame.circle(centre, reach.radius)) for centre in centres[:MOST_CIRCLES]]


def _coordinates(frame: Frame, points: Floats) -> Document:
    decimals = int(np.clip(5 - math.floor(math.log10(max(frame.size))), 0, 300))
    return dict(zip("xy", points.round(decimals).T.tolist(), strict=True))


def _texts(facts: Facts, rows: Sequence[int]) -> list[Any]:
    return [[heading, column_text(key, [cells[row] for row in rows])] for heading, (key, cells) in facts.items()]


def _legend(layers: Layers, sites: Document, split: Document, rivals: Document, has_plan: bool) -> list[Key]:
    rival = Key("Rival", "dot", CROWD) if len(rivals["id"]) > MOST_PINS else Key("Rival", "rival", INK)
    more = (
        (Key("New site", "new"), "new" in sites["symbol"]),
        (Key("Site that closes", "closed", CLOSING), "closed" in sites["symbol"]),
        (Key("Split between sites", "dashes", MUTED), split["site"]),
        (Key("Site left closed" if has_plan else "Possible site", "diamond", MUTED), "diamond" in sites["symbol"]),
        (Key("Excluded site", "excluded", INK), "excluded" in sites["symbol"]),
        (rival, rivals["id"]),
    )
    is_changed = bool({"new", "closed"}.intersection(sites["symbol"]))
    own = [key._replace(text="Site kept") if is_changed and key.symbol == "square" else key for key in layers.legend]
    return [*own, *(key for key, is_shown in more if is_shown)]
