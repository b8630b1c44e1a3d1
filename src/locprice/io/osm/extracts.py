"""Read the roads of an extract that one mode of travel may use, with pyosmium."""

import hashlib
from array import array
from contextlib import suppress
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from locprice.io import cache, progress
from locprice.io.osm import tags
from locprice.io.segments import Segments, segment_lengths
from locprice.model.arrays import Floats, Ints
from locprice.model.errors import InputError
from locprice.model.extras import require

_MINUTES_PER_HOUR = 60
_WAYS_PER_REPORT = 20_000
_KINDS_OF_WAY = 2**16
_WAYS_PER_BLOCK = 8000
"""Writers of .pbf files put this many objects in a full block."""
_MOST_STRAYS = 0.02
"""In a whole extract, less than this share of the untagged nodes belongs to no way."""


def read(path: Path, mode: str, *, by_time: bool) -> Segments:
    """Return the segments that `mode` may use, with what each takes in minutes or in kilometres."""
    osmium = require("osmium")
    try:
        with path.open("rb") as file:
            content = hashlib.file_digest(file, "sha256").digest()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    try:
        # osmium would fetch a name that looks like an address, which an absolute path never does.
        parts = cache.kept((content, mode, by_time), lambda: _segments(osmium, path.absolute(), mode, by_time))
    except (RuntimeError, UnicodeError, osmium.InvalidLocationError) as error:
        raise InputError(f"the extract is cut off or damaged ({error}); download it again") from None
    finally:
        progress.show("")
    return Segments(*parts)


def _segments(osmium: Any, path: Path, name: str, by_time: bool) -> Segments:
    mode = tags.MODES[name]
    progress.show("Reading the extract")
    # Nodes have a pass of their own, since Overpass may list them after their ways.
    locations = osmium.index.create_map("flex_mem")
    locator = osmium.NodeLocationsForWays(locations)
    locator.ignore_errors()
    nodes = osmium.FileProcessor(path, osmium.osm.NODE).with_filter(locator)
    barriers = [n.id for n in nodes.with_filter(osmium.filter.KeyFilter("barrier")) if tags.is_blocked(n.tags, mode)]
    references, ways = array("q"), []
    judged = lru_cache(_KINDS_OF_WAY)(lambda own: (*tags.speeds(dict(own), mode), tags.rank(dict(own)["highway"])))
    highways = osmium.FileProcessor(path, osmium.osm.WAY).with_filter(osmium.filter.KeyFilter("highway"))
    for way in highways.with_filter(locator):
        # Running off the end of osmium's iterator takes longer than all the rest.
        own = tuple(tag for tag in islice(way.tags, len(way.tags)) if tag.k.startswith(tags.KEYS))
        if any((use := judged(own))[:2]):
            references.extend(node.ref for node in way.nodes)
            ways.append((len(references), *use))
            if len(ways) % _WAYS_PER_REPORT == 0:
                progress.show(f"Reading the extract: {len(ways):,} roads")
    ids, node = np.unique(np.asarray(references), return_inverse=True)
    if path.suffix.lower() == ".pbf":
        _refuse_cut(osmium, path)
    points = _points(osmium, path, locations, ids)
    ends, forward, backward, rank = np.reshape(ways, (-1, 4)).T
    way_of = np.searchsorted(ends, np.arange(len(node)), side="right")
    # A way that leaves the extract names nodes that are not in it.
    is_placed = ~np.isnan(points[node, 0])
    first = np.flatnonzero((way_of[:-1] == way_of[1:]) & is_placed[:-1] & is_placed[1:])
    if not len(first):
        raise InputError(f"the extract has no roads to {name} on; is it cut off, or without its nodes?")
    pairs, way_of = np.column_stack((node[first], node[first + 1])), way_of[first]
    # Each segment that meets a barrier ends at a node of its own.
    is_barred = np.isin(ids, barriers)[pairs]
    points = np.vstack((points, points[pairs[is_barred]]))
    pairs[is_barred] = np.arange(len(ids), len(points))
    speed = np.column_stack((forward, backward))[way_of]
    per_km = _MINUTES_PER_HOUR / np.where(speed > 0, speed, 1) if by_time else 1
    amounts = np.where(speed > 0, segment_lengths(points, pairs, on_earth=True)[:, None] * per_km, np.inf)
    return Segments(points, pairs.astype(np.int32), amounts, rank[way_of].astype(np.int8))


def _points(osmium: Any, path: Path, locations: Any, ids: Ints) -> Floats:
    """Return a row of (lat, lon) for each of these nodes, with NaN for one that the extract lacks."""
    drawn = {}
    if (ids < 0).any():  # An editor gives new nodes negative ids, which osmium's index does not keep.
        drawn = {node.id: node.location for node in osmium.FileProcessor(path, osmium.osm.NODE) if node.id < 0}
    points = np.full((len(ids), 2), np.nan)
    for row, number in enumerate(ids.tolist()):
        with suppress(KeyError):
            location = drawn[number] if number < 0 else locations.get(number)
            points[row] = location.lat, location.lon
    return points


def _refuse_cut(osmium: Any, path: Path) -> None:
    """Refuse a .pbf file that has lost its last ways. Cut between two blocks, it is still well formed.

    Relations follow the ways, so one of them shows that no way is lost. Failing that, lost ways leave their nodes.
    """
    if next(iter(osmium.FileProcessor(path, osmium.osm.RELATION)), None) is not None:
        return
    progress.show("Checking that the extract is whole")
    references, way_count = array("q"), 0
    for way in osmium.FileProcessor(path, osmium.osm.WAY):
        references.extend(node.ref for node in way.nodes)
        way_count += 1
    bare = np.fromiter((node.id for node in osmium.FileProcessor(path, osmium.osm.NODE) if not node.tags), np.int64)
    strays = np.isin(bare, references, invert=True).sum()
    if strays > (_MOST_STRAYS * len(bare) if way_count % _WAYS_PER_BLOCK else 0):
        raise InputError(
            f"the extract looks cut off: it has no relations, and {strays:,} of its nodes belong to no way; "
            "download it again, or if it is whole, save it as .osm.gz"
        )
