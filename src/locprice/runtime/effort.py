"""Limit the work that a result can do without."""

import math

from locprice.runtime.clock import Clock

MOST_SECONDS = 10.0
"""Work that is thought to take longer is never begun."""
PATIENCE = 2
"""On a slow or busy machine, work is given up after so many times that."""
SMALL_SECONDS, SOLVE_SHARE, REPORT_SECONDS = 0.005, 0.05, 1.0
"""Work that nobody asked for may take so long, or this share of the solve that it follows, or so long for a report."""
OVERRUN, MARGIN = 0.3, 2
"""It may pass a time limit by so many seconds, even if it takes so many times as long as was thought."""


class TooMuchWorkError(Exception):
    """The work would take longer than its effort allows."""


class Effort:
    """An effort admits work by estimates, so that a busy machine does the same work. The clock is a safeguard."""

    def __init__(self, seconds: float = MOST_SECONDS, remaining: float = math.inf) -> None:
        self._clock, self._deadline = Clock(), min(PATIENCE * MOST_SECONDS, remaining + OVERRUN)
        self._left = min(seconds, MOST_SECONDS)

    @classmethod
    def after(cls, elapsed: float, remaining: float = math.inf, *, is_wanted: bool) -> "Effort":
        """Return the effort that may follow a solve of `elapsed` seconds, which has `remaining` of its limit left."""
        return cls(MOST_SECONDS if is_wanted else max(SMALL_SECONDS, SOLVE_SHARE * elapsed), max(remaining, 0))

    @classmethod
    def for_report(cls, *, is_wanted: bool) -> "Effort":
        """Return the effort that a page or a workbook allows."""
        return cls(MOST_SECONDS if is_wanted else REPORT_SECONDS)

    def remaining(self) -> float:
        """Return the seconds until the work is given up."""
        return self._deadline - self._clock.elapsed()

    def spend(self, seconds: float) -> None:
        """Admit work that is thought to take so long, or refuse it."""
        if seconds > self._left or MARGIN * seconds >= self.remaining():
            raise TooMuchWorkError
        self._left -= seconds

    def check(self) -> None:
        """Give up the work if its time has run out."""
        if self.remaining() <= 0:
            raise TooMuchWorkError
