"""An invented town as an OpenStreetMap extract. Its nodes lie on a lattice whose steps are a kilometre long."""

import math

import locprice

LAT, LON = 0.009043695, 0.008983153
"""A kilometre in degrees, at the equator."""


def at(east, north):
    return round(north * LAT, 7), round(east * LON, 7)


def places(*points, prefix="p", **columns):
    lat, lon = zip(*(at(*point) for point in points), strict=True)
    return {"id": [f"{prefix}{n}" for n in range(len(points))], "lat": lat, "lon": lon} | columns


def extract(*ways, nodes=None, sign=1, ways_first=False):
    """Each way is its points and its tags. `nodes` gives the tags of some points."""
    ids = {}
    for points, _ in ways:
        for point in points:
            ids.setdefault(point, sign * (len(ids) + 1))

    def tagged(tags):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())

    node_lines = [
        '<node id="{}" lat="{}" lon="{}">{}</node>'.format(number, *at(*point), tagged((nodes or {}).get(point, {})))
        for point, number in ids.items()
        if not math.isnan(point[0])
    ]
    way_lines = [
        f'<way id="{number}">' + "".join(f'<nd ref="{ids[point]}"/>' for point in points) + f"{tagged(tags)}</way>"
        for number, (points, tags) in enumerate(ways, 1)
    ]
    lines = [*way_lines, *node_lines[::-1]] if ways_first else [*node_lines, *way_lines]
    return '<?xml version="1.0"?>\n<osm version="0.6">\n' + "\n".join(lines) + "\n</osm>\n"


STREET = {"highway": "residential"}
DETOUR = ([(0, 0), (0, 1), (2, 1), (2, 0)], STREET)
"""From one end of the short way to the other, 4 km."""
SHORT = [(0, 0), (1, 0), (2, 0)]
TOWN = extract((SHORT, {"highway": "primary", "oneway": "yes"}), DETOUR)


def trips(roads, sites, customers, **options):
    """A row for each site."""
    tables = {"sites": places(*sites, prefix="s"), "customers": places(*customers, prefix="c")}
    return matrix(locprice.read(problem="location", roads=roads, **tables, **options))


def matrix(problem):
    return [[round(cost, 3) for cost in row] for row in problem.to_dict()["cost"]]
