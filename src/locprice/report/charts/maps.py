"""Draw a map of sites and of whom they serve, as a figure."""

import math
import unicodedata
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Bbox

from locprice.model.arrays import Floats
from locprice.model.family import Document
from locprice.report.charts.canvas import WIDTH, Plot
from locprice.report.maps.frame import KM_PER_DEGREE, Frame, from_mercator, mercator
from locprice.report.maps.layers import Key
from locprice.report.palette import BORDER, CLOSING, COAST, CROWD, INK, LAND, MAIN_ROAD, MUTED, SEA, STREET
from locprice.report.wording import amount

MOST_LABELS = 40
MOST_NOTES = 15
"""With more open sites, labels have only names."""
MOST_SHAPES = 1500
"""More points than this are drawn as one image."""
_FEW = 60
"""Up to so many closed sites, or rivals, are drawn large."""
_TRIP_WIDTH = 2.2
_POINTS_PER_PIXEL = 0.75
_PIN = Path([(0, 0), (0.55, 1), (-0.55, 1), (0, 0)], closed=True)
"""Its tip is at the place, so that it shows above a site in the same town."""
_SYMBOLS: dict[str, dict[str, Any]] = {
    "square": {"marker": "s", "markeredgecolor": INK},
    "pentagon": {"marker": "p", "markersize": 9, "markeredgecolor": INK},
    "new": {"marker": "*", "markersize": 13, "markeredgecolor": INK},
    "closed": {"marker": "X", "markersize": 9, "markerfacecolor": "white"},
    "diamond": {"marker": "D", "markersize": 5.5, "markerfacecolor": "white"},
    "excluded": {"marker": "X", "markersize": 9, "markeredgecolor": "white"},
    "rival": {"marker": "v", "markersize": 9, "markeredgecolor": "white"},
    "dot": {"marker": "o"},
    "ring": {"marker": "o", "markerfacecolor": "white"},
    "cross": {"marker": "x", "markersize": 5.5, "markeredgecolor": MUTED},
    "circle": {"marker": "o", "markersize": 11, "markerfacecolor": "white"},
    "dashes": {"linestyle": "dashed"},
    "stroke": {"linestyle": "solid", "linewidth": _TRIP_WIDTH},
}
"""How each symbol looks in a legend, apart from its colour."""
_SPOTS = [
    ((x, y), further, further / 2 + abs(2 * x * y))
    for further in (0, 8, 20, 32, 45)
    for y in (1, -1, 0)
    for x in ((0, 0.6, -0.6, 1, -1) if y else (1, -1))
]
"""Where a label may go: to the right and up in halves of its size, points further out, and how much worse that is."""


def legend_entry(key: Key) -> Line2D:
    """Return the handle by which a legend shows this key."""
    look: dict[str, Any] = {"markersize": 7, "linestyle": ""} | _SYMBOLS[key.symbol]
    return Line2D([], [], label=key.text, color=key.colour, **look)


def draw_map(data: Document, basemap: Document | None) -> Plot:
    """Return the map, on axes of longitude and latitude, or of x and y."""
    figure, axes, frame = _axes(data)
    if basemap:
        _basemap(axes, basemap)
    _customers(axes, data)
    _reach(axes, data)
    taken = _sites(axes, data)
    if frame.is_earth:
        taken.append(_scale_bar(axes, frame, float(np.median(data["customers"]["y"]))))
    if credit := f"{data['note']} {basemap['credit'] if basemap else ''}".strip():
        text = axes.text(0.992, 0.01, credit, color=MUTED, fontsize=7.5, ha="right", transform=axes.transAxes, zorder=6)
        taken.append(text.get_window_extent())
    _label_sites(axes, data, taken)
    return figure


def _axes(data: Document) -> tuple[Plot, Axes, Frame]:
    """Lay out the figure in inches and once, since labels are placed by what is beside them."""
    frame = Frame._make([*data["frame"], data["is_earth"]])
    keys = [legend_entry(Key(**key)) for key in data["legend"]]
    legend_rows = 1 if sum(len(key["text"]) + 7 for key in data["legend"]) <= 130 else 2
    left, bottom = (0.02, 0.2 + 0.22 * legend_rows) if frame.is_earth else (0.75, 0.45 + 0.22 * legend_rows)
    width, height = frame.size
    across = WIDTH - left - 0.02
    down = float(np.clip((across - 1.1) * height / width + 0.9, 3.5, 7.2))
    per_inch = max(width / (across - 1.1), height / (down - 0.9))
    frame = frame.resized(across * per_inch, down * per_inch)
    figure = Plot(whole := down + bottom + 0.02, layout=None)
    axes = figure.add_axes((left / WIDTH, bottom / whole, across / WIDTH, down / whole), facecolor=LAND)
    if frame.is_earth:
        axes.set_yscale("function", functions=(mercator, from_mercator))
        axes.set(xticks=[], yticks=[])
    axes.set(xlim=(frame.west, frame.east), ylim=(frame.south, frame.north), aspect=1)
    axes.apply_aspect()
    axes.spines[:].set(visible=True, color=COAST)
    look = {"handletextpad": 0.3, "handlelength": 1.5, "columnspacing": 1.3, "fontsize": 9.5}
    figure.legend(handles=keys, loc="lower center", ncols=math.ceil(len(keys) / legend_rows), **look)
    return figure, axes, frame


def _basemap(axes: Axes, basemap: Document) -> None:
    def path(name: str) -> Path:
        return Path.make_compound_path(*(Path(np.reshape(line, (-1, 2)), closed=False) for line in basemap[name]))

    axes.set_facecolor(SEA if "land" in basemap else LAND)
    looks: dict[str, Any] = {
        "land": {"facecolor": LAND, "edgecolor": COAST, "linewidth": 0.5},
        "states": {"fill": False, "edgecolor": BORDER, "linewidth": 0.4, "alpha": 0.6},
        "countries": {"fill": False, "edgecolor": BORDER, "linewidth": 0.8},
        # As shapes, streets would be most of a page's size.
        "streets": {"fill": False, "edgecolor": STREET, "linewidth": 0.5, "rasterized": True},
        "main_roads": {"fill": False, "edgecolor": MAIN_ROAD, "linewidth": 1.1, "rasterized": True},
    }
    for name, look in looks.items():
        if basemap.get(name):
            axes.add_artist(PathPatch(path(name), zorder=0.5, joinstyle="round", **look))


def _points(table: Document) -> Floats:
    return np.column_stack((table["x"], table["y"]))


def _customers(axes: Axes, data: Document) -> None:
    sites, points, split = _points(data["sites"]), _points(data["customers"]), data["split"]
    site, is_crowded = np.array(data["customers"]["site"]), len(points) > MOST_SHAPES
    by_site = to_rgba_array([*data["sites"]["colour"], MUTED])

    def lines(origin: Any, target: Any, **look: Any) -> None:
        if len(origin):
            trips = list(np.stack((points[target], sites[origin]), axis=1))
            axes.add_collection(LineCollection(trips, colors=by_site[origin], rasterized=is_crowded, zorder=1, **look))

    whole = np.setdiff1d(np.flatnonzero(site >= 0)[: data["lines"]], split["customer"])
    lines(site[whole], whole, linewidths=0.4 if len(whole) > 300 else 0.7, alpha=0.45)
    widths = 0.7 + 1.6 * np.array(split["share"])
    lines(split["site"], split["customer"], linewidths=widths, alpha=0.8, linestyles="dashed")
    size = (2 * _POINTS_PER_PIXEL * np.array(data["customers"]["radius"])) ** 2
    is_ring = np.array([*(symbol == "pentagon" for symbol in data["sites"]["symbol"]), False])[site]
    crosses = {"marker": "x", "c": MUTED, "linewidths": 0.5 if is_crowded else 1.1, "alpha": 0.6 if is_crowded else 1}
    dots, rings = (site >= 0) & ~is_ring, (site >= 0) & is_ring
    looks: Any = (
        (site < 0, 0.7 * size.clip(max=110), crosses),
        (dots, size, {"c": by_site[site[dots]], "alpha": 0.75, "linewidths": 0}),
        (rings, size, {"c": "#ffffffb0", "edgecolors": by_site[site[rings]], "linewidths": 0.7 if is_crowded else 1.4}),
    )
    for kept, sizes, look in looks:
        if kept.any():
            axes.scatter(points[kept, 0], points[kept, 1], sizes[kept], rasterized=is_crowded, zorder=1.1, **look)


def _reach(axes: Axes, data: Document) -> None:
    """Draw the radius around the open sites, and mark the worst trip."""
    if circles := [_points(circle) for circle in data["circles"]]:
        axes.add_collection(LineCollection(circles, colors=data["sites"]["colour"], linewidths=0.9, zorder=1.2))
    if trip := data["worst_trip"]:
        end: Any = {"marker": "o", "markevery": [1], "markerfacecolor": "none", "markersize": 10}
        axes.plot(trip["x"], trip["y"], color=INK, linewidth=_TRIP_WIDTH, zorder=3.6, **end)


def _sites(axes: Axes, data: Document) -> list[Bbox]:
    """Draw the sites and the rivals, and give the boxes that a label must not cover."""
    points, symbols = _points(data["sites"]), np.array(data["sites"]["symbol"])
    colours, rivals = np.array(data["sites"]["colour"]), _points(data["rivals"])
    # Among few customers, a closed site lets the one in its own town show through.
    fill = "white" if len(data["customers"]["x"]) > MOST_SHAPES else "#ffffff60"
    closed_side = 7 if len(points) - len(colours) <= _FEW else 3.5
    side, pin = 10 if len(colours) <= MOST_NOTES else 7, 12 if len(rivals) <= _FEW else 7
    for symbol, size, look in (
        ("diamond", closed_side, {"facecolors": fill, "edgecolors": MUTED, "linewidths": 0.12 * closed_side}),
        ("excluded", closed_side + 3, {"c": INK, "edgecolors": "white", "linewidths": 0.7}),
        ("closed", 1.2 * side, {"c": "white", "edgecolors": CLOSING, "linewidths": 1.4, "zorder": 5}),
        ("new", 1.9 * side, {"edgecolors": INK, "zorder": 5}),
        ("square", side, {"edgecolors": INK, "zorder": 4}),
        ("pentagon", 1.3 * side, {"edgecolors": INK, "zorder": 4}),
    ):
        if len(rows := np.flatnonzero(symbols == symbol)):
            style: Any = {"zorder": 3} | ({"c": colours[rows]} if rows[0] < len(colours) else {}) | look
            axes.scatter(points[rows, 0], points[rows, 1], size**2, marker=_SYMBOLS[symbol]["marker"], **style)
    if data["has_many_rivals"]:
        axes.scatter(rivals[:, 0], rivals[:, 1], 5, CROWD, linewidths=0, rasterized=True, zorder=0.8)
    elif len(rivals):
        east, north = rivals.T
        axes.scatter(east, north, (2 * pin) ** 2, INK, marker=_PIN, edgecolors="white", linewidths=0.7, zorder=3.5)
    scale = axes.figure.dpi / 72
    boxes = [(point, 0.6 * side * scale) for point in axes.transData.transform(points[: len(colours)][:200])]
    if 0 < len(rivals) <= _FEW:
        half = pin * scale / 2
        boxes += [(point, half) for point in axes.transData.transform(rivals) + np.array([0, half])]
    return [Bbox([centre - half, centre + half]) for centre, half in boxes]


def _scale_bar(axes: Axes, frame: Frame, latitude: float) -> Bbox:
    """Draw the scale, and return its box. It changes with the latitude, so a tall map says where it holds."""
    latitude = min(max(latitude, frame.south), frame.north)
    km_across = (frame.east - frame.west) * KM_PER_DEGREE * math.cos(math.radians(latitude))
    power = 10.0 ** math.floor(math.log10(km_across / 6))
    length = max(step * power for step in (1, 2, 5) if step == 1 or step * power <= km_across / 6)
    ends, text = [0.02, 0.02 + length / km_across], f"{amount(length)} km" if length >= 1 else f"{1000 * length:g} m"
    if frame.north - frame.south > 20:
        text += f" at {abs(latitude):.0f}°{'N' if latitude >= 0 else 'S'}"
    axes.plot(ends, [0.025] * 2, color=INK, linewidth=1, marker="|", transform=axes.transAxes, zorder=6)
    axes.text(0.026, 0.036, text, fontsize=8.5, transform=axes.transAxes, zorder=6)
    return Bbox.from_bounds(0, 0, max(ends[1], 0.008 * len(text)) + 0.02, 0.08).transformed(axes.transAxes)


def _label_sites(axes: Axes, data: Document, taken: list[Bbox]) -> None:
    """Put each label on the free side of its site where it hides the fewest places. With none, leave it out."""
    sites, scale = data["sites"], axes.figure.dpi / 72
    colours, is_crowded = sites["colour"], len(sites["colour"]) > MOST_NOTES
    size, gap = (7.5, 5.5) if is_crowded else (9, 7)
    others = axes.transData.transform(np.vstack((_points(data["customers"])[:MOST_SHAPES], _points(sites))))
    wanted = [row for row, note in enumerate(sites["note"]) if note or row < len(colours)]
    # Among many labels, long lines would only add to the crowd.
    spots = [spot for spot in _SPOTS if spot[1] <= 8 or not is_crowded]
    for row in wanted[:MOST_LABELS]:
        has_note = not is_crowded or sites["required"][row] or sites["fixed"][row] is not None
        point, text = (sites["x"][row], sites["y"][row]), sites["name"][row] + sites["note"][row] * has_note
        half = np.array([_width(text, size) / 2 + 0.4 * size, 0.95 * size])
        corners = np.reshape([other.get_points() for other in taken], (-1, 2, 2))
        centre, free = axes.transData.transform(point), []
        for side, further, penalty in spots:
            offset = side * (half + gap + further)
            box = Bbox(centre + scale * np.array([offset - half, offset + half]))
            is_clear = not ((box.min < corners[:, 1]) & (box.max > corners[:, 0])).all(axis=1).any()
            if is_clear and axes.bbox.count_contains(box.corners()) == 4:
                free.append((box.count_contains(others) + penalty, box, offset, further))
        if free:
            _, box, offset, further = min(free, key=lambda option: option[0])
            taken.append(box)
            colour = colours[row] if row < len(colours) else MUTED
            border = {"boxstyle": "round,pad=0.3", "fc": "#ffffffec", "ec": colour, "lw": 0.8}
            look: Any = {"ha": "center", "va": "center", "fontsize": size, "bbox": border, "zorder": 5}
            if further:
                ends = axes.transData.inverted().transform([centre, centre.clip(*box.padded(-5).get_points())])
                axes.plot(*ends.T, color=colour, linewidth=1.3, zorder=3.8)
            axes.annotate(text, point, tuple(offset), textcoords="offset points", **look)


def _width(text: str, size: float) -> float:
    """Return a label's width in points. Matplotlib's font lacks East Asia's wide letters, so room is added for them."""
    wide = sum(unicodedata.east_asian_width(letter) in "WF" for letter in text)
    return text_to_path.get_text_width_height_descent(text, FontProperties(size=size), False)[0] + 0.4 * size * wide
