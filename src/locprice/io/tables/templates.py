"""Help a family to make its template: a small invented case, for the user to overwrite."""

from typing import Any


def table_of(headings: str, *rows: tuple[Any, ...]) -> dict[str, Any]:
    """Return rows under headings that spaces separate, as columns."""
    return dict(zip(headings.split(), zip(*rows, strict=True), strict=True))


LEEDS, YORK, HULL = ("Leeds", 53.80, -1.55), ("York", 53.96, -1.08), ("Hull", 53.74, -0.34)
SHEFFIELD, BRADFORD = ("Sheffield", 53.38, -1.47), ("Bradford", 53.79, -1.75)
DONCASTER, HARROGATE = ("Doncaster", 53.52, -1.13), ("Harrogate", 53.99, -1.54)
TOWNS = (LEEDS, YORK, HULL, SHEFFIELD, BRADFORD, DONCASTER, HARROGATE)
SIZES = (520, 200, 260, 550, 350, 110, 75)
"""Each town has this invented demand or profit."""
