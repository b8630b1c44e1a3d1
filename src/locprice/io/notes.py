"""What was understood of an instance's tables."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from locprice.io.tables.dataset import Dataset

KEPT: "ContextVar[list[Dataset] | None]" = ContextVar("kept", default=None)


class Notes(NamedTuple):
    details: list[str]
    """A line for each table and each step."""
    summary: list[str]
    """A line or two on units, directions and the columns that were passed over."""


@contextmanager
def keeping_tables() -> "Iterator[list[Dataset]]":
    """Collect the tables that are opened inside, so that they can be shown even where reading them fails."""
    kept: list[Dataset] = []
    before = KEPT.set(kept)
    try:
        yield kept
    finally:
        KEPT.reset(before)
