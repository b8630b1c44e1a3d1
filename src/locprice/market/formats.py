"""Read the text formats of the public benchmark libraries into the fields of a market."""

from collections.abc import Callable

import numpy as np

from locprice.io.number_files import Numbers, is_numbers
from locprice.location.formats import ask_about_capacities, cap, pmed, ufllib
from locprice.model.errors import InputError, located
from locprice.model.family import Document
from locprice.model.money import needed_decimals

MOST_IDS = 10_000_000


def _flpr(numbers: Numbers) -> Document:
    sites, customers, count = numbers.header("sites", "customers", "sites to open")
    numbers.check_rows(customers)
    table, _ = numbers.block(3, sites + 1, customers)
    return {"transport": table[:-1], "budget": table[-1], "open": count}


def _least_cost(location: Document) -> Document:
    """Return a cost-minimising location problem as a market in which every customer can afford to be served."""
    cost, fees = location["cost"], location.get("opening_cost")
    budget = np.ceil(cost.max() + (0 if fees is None else fees.max()))
    return {
        "pricing": "discriminatory",
        "transport": cost,
        "budget": np.full(cost.shape[1], budget),
        "opening_cost": fees,
        "report_cost": True,
    } | {key: location[key] for key in ("open",) if key in location}


def _envy_free(numbers: Numbers) -> Document:
    consumers, items, count = numbers.header("consumers", "items", "valuations")
    if not 1 <= min(consumers, items) <= max(consumers, items) <= MOST_IDS:
        raise InputError(f"the header gives {consumers} consumers and {items} items; each must be from 1 to {MOST_IDS}")
    numbers.check_rows(3)
    if numbers.widths[0] == 3 and (lines := numbers.widths.count(3) - 1) > count:
        raise InputError(
            f"the file has {lines:,} valuations, and its header counts {count:,}; correct the header, "
            f"or keep only the first {count:,}, as published results on such files do"
        )
    table, positions = numbers.block(3, count, 3)
    consumer = numbers.indices(table[:, 0], positions[:, 0], 0, consumers, "a consumer")
    item = numbers.indices(table[:, 1], positions[:, 1], 0, items, "an item")
    budget = np.zeros(consumers)
    np.maximum.at(budget, consumer, table[:, 2])
    cost = (budget[consumer] - table[:, 2]).round(needed_decimals([table[:, 2]])[0])
    return {
        "sites": list(range(items)),
        "customers": list(range(consumers)),
        "transport": {"site": item, "customer": consumer, "cost": cost},
        "budget": budget,
    }


READERS: dict[str, Callable[[Numbers], Document]] = {
    "flpr": _flpr,
    "pmed": lambda numbers: _least_cost(pmed(numbers)),
    "cap": lambda numbers: _least_cost(cap(numbers)),
    "ufllib": lambda numbers: _least_cost(ufllib(numbers)),
    "envyfree": _envy_free,
}


def read(text: str, name: str | None, overrides: Document) -> Document | None:
    """Return the fields of a file in the named format, or in the one format that its content fits."""
    if name is None and not is_numbers(text):
        return None
    numbers = Numbers(text)
    if name is None:
        name = _recognise(numbers)
        if name == "cap":
            ask_about_capacities(numbers, overrides)
    with located(f"read as {name}"):
        return READERS[name](numbers)


def _recognise(numbers: Numbers) -> str:
    if numbers.is_named:
        return "ufllib"
    if numbers.widths[0] == 2:
        return "cap"
    first, second, third = numbers.header("sites", "customers", "a count")
    found = len(numbers.values) - 3
    sizes = {"flpr": (first + 1) * second, "pmed": 3 * second, "envyfree": 3 * third}
    fitting = [name for name, size in sizes.items() if size == found]
    if len(fitting) > 1:
        fitting = [name for name in fitting if _is_readable(numbers, name)] or fitting[:1]
    if len(fitting) > 1:
        raise InputError(f"the content fits the formats {' and '.join(fitting)}; name one with --format")
    if fitting:
        return fitting[0]
    if len(numbers.widths) < 2 or numbers.widths[1] != 3 or second == 3:
        return "flpr"
    return "envyfree" if third > first else "pmed"


def _is_readable(numbers: Numbers, name: str) -> bool:
    widths = set(numbers.widths[1:])
    if len(widths) == 1 and widths != {int(numbers.values[1]) if name == "flpr" else 3}:
        return False
    try:
        READERS[name](numbers)
    except InputError:
        return False
    return True
