"""Define what was understood of an instance's tables."""

from typing import NamedTuple


class Notes(NamedTuple):
    """Notes tell the user how tables were read."""

    details: list[str]
    """A line for each table and each step."""
    summary: list[str]
    """A line or two on units, directions and the columns that were passed over."""
