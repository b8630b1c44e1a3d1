"""Read what OpenStreetMap's tags say about who may use a way, in which direction, and how fast."""

import re
from collections.abc import Mapping
from typing import NamedTuple

Tags = Mapping[str, str]
KEYS = (
    *("highway", "area", "service", "junction", "oneway", "cycleway", "maxspeed"),
    *("access", "vehicle", "motor", "bicycle", "foot"),
)
"""Every tag of a way that is read here starts with one of these."""

_DRIVING_SPEEDS = {
    "motorway": 100,
    "trunk": 80,
    "primary": 60,
    "secondary": 50,
    "tertiary": 40,
    "unclassified": 30,
    "motorway_link": 60,
    "trunk_link": 50,
    "primary_link": 40,
    "secondary_link": 35,
    "tertiary_link": 30,
    "residential": 25,
    "road": 25,
    "service": 15,
    "living_street": 10,
}
"""Speeds are in km/h. These hold where no limit is mapped."""
_KM_PER_MILE = 1.609344
_SHARE_OF_LIMIT = 0.8
"""Junctions and bends keep a car below the limit."""
_WALKING_SPEED, _CYCLING_SPEED = 5, 15
_STREETS = _DRIVING_SPEEDS.keys() - {"motorway", "motorway_link"}
_CYCLED = {*_STREETS, "track", "path", "cycleway"}
_WALKED = {*_CYCLED, "footway", "pedestrian", "steps", "corridor", "platform", "bridleway"}
_HIGHWAYS = {*_DRIVING_SPEEDS, *_WALKED, "busway"}
_OPEN = {"yes", "designated", "permissive", "destination", "customers", "official", "discouraged", "dismount"}
_CLOSED = {"no", "private", "permit", "agricultural", "forestry", "delivery", "emergency", "military", "use_sidepath"}
_WALLS = {"wall", "fence"}
_STILES = {*_WALLS, "stile", "kissing_gate", "turnstile", "full-height_turnstile"}
_BOLLARDS = {*_STILES, "bollard", "block", "chain", "cycle_barrier", "bus_trap", "jersey_barrier", "planter"}
_ONE_WAY = {
    **dict.fromkeys(("yes", "true", "1"), (True, False)),
    **dict.fromkeys(("-1", "reverse"), (False, True)),
    "reversible": (False, False),
}
"""For each value of `oneway`, whether the way may be used forward and backward."""
_RANKS = {"motorway": 0, "trunk": 0, "primary": 0, "secondary": 0, "tertiary": 1, "unclassified": 2, "residential": 2}
_LOWEST_RANK = 3


class Mode(NamedTuple):
    """A mode of travel has its own access tags, highways and obstacles."""

    keys: tuple[str, ...]
    """The access tags that name it, the most specific first. Each outranks the next, and the last outranks `access`."""
    highways: set[str]
    """The highways that it may use unless a tag forbids it."""
    barriers: set[str]
    """The barriers that stop it unless a tag lets it pass."""
    speed: float
    """Its speed where neither the class of the road nor a limit decides."""


DRIVE = Mode(("motorcar", "motor_vehicle", "vehicle"), set(_DRIVING_SPEEDS), _BOLLARDS, _DRIVING_SPEEDS["service"])
CYCLE = Mode(("bicycle", "vehicle"), _CYCLED, _STILES, _CYCLING_SPEED)
WALK = Mode(("foot",), _WALKED, _WALLS, _WALKING_SPEED)
MODES = {"drive": DRIVE, "cycle": CYCLE, "walk": WALK}


def speeds(tags: Tags, mode: Mode) -> tuple[float, float]:
    """Return the speeds along a way and against it, in km/h, with 0 for a direction that is closed."""
    if tags["highway"] not in _HIGHWAYS or (mode is DRIVE and tags.get("area") == "yes"):
        return 0, 0
    forward, backward = (
        _speed(tags, mode, side) if is_open and _admits(tags, mode, side) else 0
        for side, is_open in zip((":forward", ":backward"), _directions(tags, mode), strict=True)
    )
    return forward, backward


def is_blocked(tags: Tags, mode: Mode) -> bool:
    """Return whether a node that is tagged as a barrier stops this mode."""
    stated = _stated(tags, *mode.keys, "access")
    return tags["barrier"] in mode.barriers if stated is None else not stated


def rank(highway: str) -> int:
    """Return how early a map draws this class of highway: 0 for main roads, and more for lesser ones."""
    return _RANKS.get(highway.removesuffix("_link"), _LOWEST_RANK)


def _stated(tags: Tags, *keys: str) -> bool | None:
    """Return whether the first of these access tags that has a known value allows passage, or None if none has."""
    for key in filter(tags.__contains__, keys):
        values = set(tags[key].replace(" ", "").split(";"))
        if values & _OPEN or values & _CLOSED:
            return bool(values & _OPEN)
    return None


def _admits(tags: Tags, mode: Mode, side: str) -> bool:
    is_reserved = tags.get("service") == "emergency_access" if mode is DRIVE else tags.get("motorroad") == "yes"
    is_usual = tags["highway"] in mode.highways and not is_reserved
    # A general "access=yes" does not open a footway to cars, nor "vehicle=yes" a motorway to bicycles.
    keys = (*mode.keys, "access") if is_usual else [key for key in mode.keys if key != "vehicle"]
    stated = _stated(tags, *(key + ending for key in keys for ending in (side, "")))
    return is_usual if stated is None else stated


def _directions(tags: Tags, mode: Mode) -> tuple[bool, bool]:
    stated = next((tags[key] for name in mode.keys if (key := f"oneway:{name}") in tags), None)
    if stated is None and mode is not WALK and not (mode is CYCLE and _has_contraflow(tags)):
        is_implied = tags["highway"] == "motorway" or tags.get("junction") in ("roundabout", "circular")
        stated = tags.get("oneway", "yes" if is_implied else "no")
    return _ONE_WAY.get(stated or "no", (True, True))


def _has_contraflow(tags: Tags) -> bool:
    lanes = ("cycleway", "cycleway:left", "cycleway:right", "cycleway:both")
    return any(tags.get(key, "").startswith("opposite") or tags.get(f"{key}:oneway") in ("-1", "no") for key in lanes)


def _speed(tags: Tags, mode: Mode, side: str) -> float:
    if mode is not DRIVE:
        return _WALKING_SPEED if tags.get("bicycle") == "dismount" else mode.speed
    if limit := re.fullmatch(
        r"([1-9]\d{0,2}(?:\.\d+)?) ?(mph|km/h)?", tags.get(f"maxspeed{side}", tags.get("maxspeed", ""))
    ):
        return _SHARE_OF_LIMIT * float(limit[1]) * (_KM_PER_MILE if limit[2] == "mph" else 1)
    return _DRIVING_SPEEDS.get(tags["highway"], mode.speed)
