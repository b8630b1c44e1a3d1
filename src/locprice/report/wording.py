"""Write numbers and ids as a person reads them."""

from collections.abc import Mapping
from typing import Any

ENDINGS = {
    "finished": "finished",
    "time_limit": "reached the time limit",
    "gap": "reached the gap asked for",
    "iterations": "reached the iteration limit",
    "interrupt": "was interrupted",
}


def amount(value: float | None) -> str:
    """Return a number with thousands separators, in full up to 15 digits."""
    return "-" if value is None else f"{value + 0:,.15g}" if abs(value) < 1e15 else f"{value:,.0f}"


def as_money(value: float) -> float:
    """Return an amount rounded to cents, or to four digits if that is finer, as fuel is priced."""
    return round(value, 2) if abs(value) >= 10 else float(f"{value:.4g}")


def percent(share: float | None) -> str:
    """Return a gap as a percentage that says 0 only of none."""
    return "-" if share is None else f"{share:.2%}" if share == 0 or share >= 1e-4 else f"{100 * share:.1g}%"


def share_text(share: float | None) -> str:
    """Return a percentage that says 100% only of the whole."""
    return "-" if share is None else f"{min(share, 0.999):.1%}" if share < 1 - 1e-12 else f"{share:.0%}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def literal(text: str) -> str:
    """Return users' text with whatever cannot be printed, such as a terminal's control codes, spelt out."""
    return text if text.isprintable() else "".join(each if each.isprintable() else repr(each)[1:-1] for each in text)


def span(name: str, values: Any) -> str:
    """Return the range of an array, after its name."""
    if not values.size:
        return f"{name}: none"
    least, most = amount(values.min()), amount(values.max())
    return f"{name}: {least}" if least == most else f"{name}: {least} to {most}"


def distances(details: Mapping[str, Any]) -> list[str]:
    return [f"distances: {details['metric']}, {details['unit']}"] if details else []


def caveats(details: Mapping[str, Any]) -> list[str]:
    """Return how a plan's distances were measured, and whether its figures were rounded."""
    lines = [literal(f"Distances: {details['metric']}, in {details['unit']}.")] if "metric" in details else []
    if details.get("rounded"):
        demand = f", and demand to {details['demand_precision']}" if "demand_precision" in details else ""
        loads = f" Loads and capacities have {details['load_precision']}." if "load_precision" in details else ""
        money = "Costs were" if "trip_costs" in details else "Money was"
        lines.append(f"{money} rounded to {counted(details['precision'], 'decimal')}{demand}.{loads}")
    return lines
