"""Read the points of a TSPLIB file."""

import logging
import re

import numpy as np

from locprice.model.arrays import Floats
from locprice.model.checks import LARGEST
from locprice.model.errors import InputError

log = logging.getLogger("locprice")

_POINTS = "NODE_COORD_SECTION"
_SECTION = re.compile(r"\s*(\w+_SECTION|EOF)\s*:?\s*$", re.IGNORECASE)
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_POINT = re.compile(rf"\s*(\d+)\s+({_NUMBER})\s+({_NUMBER})\s*$", re.ASCII)


def is_tsplib(text: str) -> bool:
    return bool(re.match(r"\s*(NAME|TYPE|COMMENT|DIMENSION|EDGE_WEIGHT_TYPE)\s*:", text, re.IGNORECASE))


def read(text: str) -> tuple[list[str], Floats]:
    """Return the numbers of the nodes, and their x and y. Only EUC_2D is read."""
    sections: dict[str, list[tuple[int, str]]] = {"": []}
    lines = sections[""]
    for number, line in enumerate(text.splitlines(), start=1):
        if heading := _SECTION.match(line):
            lines = sections.setdefault(heading[1].upper(), [])
        elif line.strip():
            lines.append((number, line))
    count = _dimension(sections.pop(""))
    if _POINTS not in sections:
        raise InputError(f"there is no {_POINTS}")
    rows = [_point(*line) for line in sections.pop(_POINTS)]
    if len(rows) != count:
        cut_off = "; the file is cut off" * (len(rows) < count and "EOF" not in sections)
        raise InputError(f"the DIMENSION is {count:,}, and the {_POINTS} has {len(rows):,} points{cut_off}")
    if unread := [name for name, lines in sections.items() if lines and name != "EOF"]:
        log.warning(f"warning: of a TSPLIB file only the points are read, and not the {' or '.join(unread)}")
    return [name for name, _, _ in rows], np.array([(x, y) for _, x, y in rows])


def _dimension(header: list[tuple[int, str]]) -> int:
    stated = {key.strip().upper(): value.strip() for key, _, value in (line.partition(":") for _, line in header)}
    if (kind := stated.get("EDGE_WEIGHT_TYPE", "")).upper() != "EUC_2D":
        found = f"is {kind[:40]!r}" if kind else "is missing"
        raise InputError(f"the EDGE_WEIGHT_TYPE {found}, and only EUC_2D is read; give other distances as tables")
    if not re.fullmatch(r"0*[1-9]\d{0,11}", dimension := stated.get("DIMENSION", "")[:40]):
        raise InputError(f"the DIMENSION must be the number of points, got {dimension!r}")
    return int(dimension)


def _point(number: int, line: str) -> tuple[str, float, float]:
    found = _POINT.match(line) if len(line) < 200 else None
    if not found or max(abs(float(found[2])), abs(float(found[3]))) > LARGEST:
        raise InputError(f"line {number}: expected a node's number, x and y, got {line.strip()[:40]!r}")
    return found[1], float(found[2]), float(found[3])
