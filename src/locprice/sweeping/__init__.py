"""Solve one question many ways, and compare the answers."""

from locprice.sweeping.outcome import Row, Sweep
from locprice.sweeping.running import sweep

__all__ = ["Row", "Sweep", "sweep"]
