"""Solve one question many ways, and compare the answers."""

from locprice.sweeping.running import sweep

__all__ = ["sweep"]
