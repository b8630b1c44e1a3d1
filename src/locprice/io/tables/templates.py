"""A small invented case of each problem, to be overwritten with the user's own."""

from typing import Any

from locprice.io.spreadsheets import Columns


def _table(headings: str, *rows: tuple[Any, ...]) -> Columns:
    return dict(zip(headings.split(), zip(*rows, strict=True), strict=True))


_LEEDS, _YORK, _HULL = ("Leeds", 53.80, -1.55), ("York", 53.96, -1.08), ("Hull", 53.74, -0.34)
_SHEFFIELD, _BRADFORD = ("Sheffield", 53.38, -1.47), ("Bradford", 53.79, -1.75)
_DONCASTER, _HARROGATE = ("Doncaster", 53.52, -1.13), ("Harrogate", 53.99, -1.54)

TEMPLATES: dict[str, dict[str, Columns]] = {
    "market": {
        "sites": _table(
            "id lat lon opening_cost unit_cost required",
            (*_LEEDS, 5200, 11, True),
            (*_YORK, 3900, 12, False),
            (*_HULL, 3100, 10.5, False),
            (*_SHEFFIELD, 4400, 11, False),
        ),
        "customers": _table(
            "id lat lon budget demand",
            (*_LEEDS, 38, 520),
            (*_YORK, 42, 200),
            (*_HULL, 33, 260),
            (*_SHEFFIELD, 36, 550),
            (*_BRADFORD, 32, 350),
            (*_DONCASTER, 34, 110),
            (*_HARROGATE, 45, 75),
        ),
        "rivals": _table("id lat lon price", ("Rival in Doncaster", *_DONCASTER[1:], 29.5)),
        "settings": _table(
            "setting value",
            ("problem", "market"),
            ("pricing", "mill"),
            ("open", 2),
            ("cost_per_km", 0.25),
            ("min_price", None),
            ("max_price", None),
            ("price_step", 0.5),
        ),
    },
    "competition": {
        "sites": _table("id lat lon", _LEEDS, _YORK, _HULL, _SHEFFIELD, _DONCASTER),
        "markets": _table(
            "id lat lon profit",
            (*_LEEDS, 520),
            (*_YORK, 200),
            (*_HULL, 260),
            (*_SHEFFIELD, 550),
            (*_BRADFORD, 350),
            (*_DONCASTER, 110),
            (*_HARROGATE, 75),
        ),
        "settings": _table("setting value", ("problem", "competition"), ("leader_sites", 2), ("follower_sites", 1)),
    },
    "partnership": {
        "years": _table("year state_budget investor_budget", (2030, 45, 70), (2031, 20, 20), (2032, 10, 0)),
        "production": _table(
            "id year cash_flow tax wages damage",
            ("Mine", 2030, -50, 0, 6, 2),
            ("Mine", 2031, 45, 22, 12, 7),
            ("Mine", 2032, 60, 30, 12, 7),
            ("Sawmill", 2030, -15, 0, 3, 1),
            ("Sawmill", 2031, 12, 4, 5, 2),
            ("Sawmill", 2032, 14, 5, 5, 2),
        ),
        "infrastructure": _table(
            "id year cost tax wages damage",
            ("Road", 2030, 30, 0, 5, 2),
            ("Road", 2031, 4, 2, 1, 0),
            ("Power line", 2030, 12, 0, 2, 1),
        ),
        "ecology": _table("id year cost benefit wages", ("Filters", 2030, 8, 0, 1), ("Filters", 2031, 2, 6, 1)),
        "needs": _table("project needs", ("Mine", "Road"), ("Mine", "Filters"), ("Sawmill", "Power line")),
        "settings": _table(
            "setting value", ("problem", "partnership"), ("state_discount", 0.05), ("investor_discount", 0.15)
        ),
    },
}
