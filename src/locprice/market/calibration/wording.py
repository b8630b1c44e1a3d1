"""Print a calibration on the terminal."""

from collections.abc import Iterator
from typing import Any

from locprice.market.calibration.outcome import Calibration
from locprice.report.grids import figure_text
from locprice.report.terminal import print_table, say
from locprice.report.wording import amount, counted

_MOST_ROWS = 60
_MOST_NAMES = 5


def print_summary(calibration: Calibration) -> None:
    """Print the estimates with their standard errors, how well they fit, and what the sales leave open."""
    estimates, errors = calibration.estimates, calibration.standard_errors
    names = [name for name in estimates if name != "appeal"]
    # The last is the rate of travel where there is one, and otherwise the factor.
    rows = ([name, amount(estimates[name]), _error(errors[name])] for name in (names[0], names[-1]))
    print_table(["Parameter", "Estimate", "Standard error"], rows)
    print()

    sales = calibration.sales
    shown = list(sales) if len(sales) <= _MOST_ROWS else sorted(sales, key=lambda site: -sales[site]["observed"])
    rows = (
        [site, amount(estimates["appeal"][site]), _error(errors["appeal"][site]), *map(_sold, sales[site].values())]
        for site in shown[:_MOST_ROWS]
    )
    print_table(["Site", "Appeal", "Standard error", "Sold", "Expected"], rows)
    print()

    lines = [f"The table shows the {_MOST_ROWS} sites that sold most; --json gives all."] * (len(sales) > _MOST_ROWS)
    lines += [*_goodness(calibration.fit), *map(_doubt, calibration.unidentified)]
    if any("kept as given" in entry["reason"] for entry in calibration.unidentified):
        lines.append("Sales per customer, or periods with other prices, identify more. --fix chooses what is kept.")
    say(*lines)


def _error(value: float | None) -> str:
    return "not fitted" if value is None else amount(float(f"{value:.2g}"))


def _sold(quantity: float) -> str:
    return figure_text(round(quantity) if quantity >= 100 else quantity)


def _goodness(fit: dict[str, Any]) -> Iterator[str]:
    explained = "" if fit["r_squared"] is None else f", and R squared is {fit['r_squared']:z.4f}"
    figures = counted(fit["observations"], "figure")
    yield f"Over {figures}, the fit misses by {fit['relative_error']:.1%} of sales{explained}."
    if fit["dispersion"] is None:
        yield (
            "There are as many parameters as figures, so a close fit proves nothing. "
            "The standard errors take each unit sold as an independent buyer."
        )
    else:
        yield (
            f"The dispersion is {fit['dispersion']:,.2f}, with {counted(fit['degrees_of_freedom'], 'degree')} of "
            "freedom; independent buyers of one unit each give about 1. The standard errors allow for it."
        )


def _doubt(entry: dict[str, Any]) -> str:
    sites = entry["sites"]
    named = ", ".join(sites) if len(sites) <= _MOST_NAMES else counted(len(sites), "site")
    return f"Not identified: {entry['parameter']}{f' of {named}' * bool(sites)}: {entry['reason']}."
