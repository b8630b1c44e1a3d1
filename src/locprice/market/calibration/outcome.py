"""Define what `calibrate` returns."""

from dataclasses import dataclass, field, fields
from typing import Any

from msgspec import to_builtins

from locprice.market.problem import Market


@dataclass(frozen=True)
class Calibration:
    """A calibration holds the parameters that explain a market's sales best, and how far to trust them.

    Attributes
    ----------
    problem : Market
        The market with those parameters, ready for `solve`.
    estimates : dict
        "spread"; "transport_factor", by which every cost of transport was multiplied; "cost_per_km" or
        "cost_per_minute", if the market's tables used one; and "appeal", by site.
    standard_errors : dict
        With the same keys. None for a value that was not fitted.
    unidentified : list of dict
        Each "parameter" that the sales do not settle, the "sites" where it is an appeal, and a "reason" that also says
        what was done.
    fit : dict
        "observations", "degrees_of_freedom", "deviance", "dispersion", "r_squared" and "relative_error".
    sales : dict
        By site, the "observed" and the "expected" sales over all periods.
    notes : list of str
        How the table of sales was understood.
    """

    problem: Market
    estimates: dict[str, Any]
    standard_errors: dict[str, Any] = field(repr=False)
    unidentified: list[dict[str, Any]]
    fit: dict[str, Any]
    sales: dict[str, dict[str, float]] = field(repr=False)
    notes: list[str] = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """Give the calibration as plain data.

        Returns
        -------
        dict
            A copy of every attribute but `problem`.
        """
        return {f.name: to_builtins(getattr(self, f.name)) for f in fields(self) if f.name != "problem"}
