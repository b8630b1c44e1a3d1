"""Fit the spread, the sites' appeal and the cost of travel to observed sales, by maximum likelihood."""

from locprice.market.calibration.calibrating import calibrate
from locprice.market.calibration.outcome import Calibration
from locprice.market.calibration.wording import print_summary

__all__ = ["Calibration", "calibrate", "print_summary"]
