"""Show a line that says how far a long read has got, for whoever listens."""

from collections.abc import Callable
from contextvars import ContextVar

LISTENER: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)


def show(line: str) -> None:
    """Pass a line to the listener, which shows it in place of the one before."""
    if (listener := LISTENER.get()) is not None:
        listener(line)
