"""Read places that are given as shapes, or as points in one cell."""

import re
from dataclasses import replace

import numpy as np

from locprice.io.shapes import points_of
from locprice.io.tables.grid import from_values, matches
from locprice.io.tables.table import Table
from locprice.model.arrays import Floats

_WKT = r"(?i)^(srid=\d+;)?(multi)?(point|polygon)\b"
_PAIR = r"^[(\[]?(-?\d{1,3}\.\d+)[,; ]+(-?\d{1,3}\.\d+)[)\]]?$"


def look_like_degrees(points: Floats) -> bool:
    """Return whether points are within range, mostly fractional, and unlike a drawing's, not spread from (0, 0)."""
    low, high = points.min(axis=0), points.max(axis=0)
    extent = np.sort(np.maximum(-low, high))
    if extent[0] > 90 or extent[1] > 180 or (points * 2 % 1 != 0).mean() < 0.5:
        return False
    from_origin = np.maximum(np.maximum(low, -high), 0).max()
    return bool(from_origin > 0.5 * (high - low).max() or (low[0] < -90 and high[0] > 90))


def split_points(table: Table) -> None:
    """Give a table two columns of coordinates in the place of one that holds WKT, or pairs such as "44.1, -88.6"."""
    for column in (column for column in range(len(table.headings)) if column not in table.ignored and len(table)):
        text, heading = table.column(column).text, table.headings[column]
        if matches(text, _WKT).all():
            import shapely

            without_srid = [cell.split(";")[-1] for cell in text.to_pylist()]
            points = points_of(shapely.from_wkt(without_srid, on_invalid="ignore"))
            axes = ("lon", "lat") if look_like_degrees(points) else ("x", "y")
        elif re.search("(?i)lat|lon|[ck]oord|gps|geo|locat|posit|point", heading) and matches(text, _PAIR).all():
            points = np.array([re.findall(_PAIR, cell)[0] for cell in text.to_pylist()], dtype=float)
            is_lon_first = re.search("(?i)(lon|lng).*lat", heading) or np.abs(points[:, 0]).max() > 90
            axes = ("lon", "lat") if is_lon_first else ("lat", "lon")
        else:
            continue
        cells = np.full((2, len(table.grid.columns[0])), np.nan)
        cells[:, table.rows] = points.T
        texts, typed = zip(*map(from_values, cells.tolist()), strict=True)
        old = table.grid.typed or [np.zeros(cells.shape[1], dtype=bool)] * len(table.headings)
        table.grid = replace(table.grid, columns=[*table.grid.columns, *texts], typed=[*old, *typed])
        table.headings += axes
        table.used[column] = " and ".join(axes)
        return
