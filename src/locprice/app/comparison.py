"""Compare two scenarios, as the page shows that."""

from collections import defaultdict

from locprice.app import options
from locprice.app.scenario import Scenario
from locprice.io.results.tables import tidy
from locprice.model.errors import InputError
from locprice.model.family import Document
from locprice.report.comparison import Choice, Comparison, Move, Outline, Seller, compare_outlines
from locprice.report.content import Figure
from locprice.report.grids import MOST_ROWS, figure_column, figure_shown, figure_text


def compared(a: Scenario, b: Scenario) -> Document:
    """Return how scenario b differs from scenario a."""
    if a.answer is None or b.answer is None:
        raise InputError("a scenario can be compared only once it has a result")
    first, second = a.answer.presentation.outline, b.answer.presentation.outline
    found, family = compare_outlines(first, second), first.family
    typed = {**a.data.source.options, **b.data.source.options}
    return {
        "figures": [_objective(first, second, found), *(_figure(*pair) for pair in found.figures)],
        **found.choices.get(family.chosen, Choice([], []))._asdict(),
        "others": [
            {"label": key.replace("_", " ").capitalize()} | choice._asdict()
            for key, choice in found.choices.items()
            if key != family.chosen and any(choice)
        ],
        "prices": [{"site": site, "a": old, "b": new} for site, (old, new) in found.prices.items()],
        "moved": None if found.moves is None else _moved(family.result_tables[0], found.moves, bool(second.demand)),
        "options": [
            {"name": name, "label": options.label_of(name), "a": a.data.setting(name), "b": b.data.setting(name)}
            for name in typed
            if a.data.setting(name) != b.data.setting(name)
        ],
    }


def _objective(a: Outline, b: Outline, found: Comparison) -> Document:
    label = " / ".join(dict.fromkeys((a.objective_label, b.objective_label)))
    row = {"label": label, "a": figure_text(a.objective), "b": figure_text(b.objective), "change": "", "better": None}
    if not found.change:
        return row
    share = f" ({found.change / abs(a.objective):+.2%})" if a.objective else ""
    change = _signed(found.change, a.objective, b.objective) + share
    return row | {"change": change, "better": "b" if found.is_better else "a"}


def _figure(a: Figure | None, b: Figure | None) -> Document:
    old, new = ("-" if figure is None else figure_shown(figure) for figure in (a, b))
    change = ""
    if a and b and old != new and a.unit == b.unit and not (isinstance(a.value, str) or isinstance(b.value, str)):
        difference = tidy(b.value - a.value)
        change = f"{100 * difference:+z.1f} points" if a.kind == "share" else _signed(difference, a.value, b.value)
    return {"label": next(filter(None, (a, b))).label, "a": old, "b": new, "change": change, "better": None}


def _signed(change: float, *between: float | None) -> str:
    """Return a change with its sign, and with the decimals of the figures that it lies between."""
    return "+" * (change > 0) + (figure_column([*between, change])[-1] if abs(change) >= 1 else figure_text(change))


def _moved(noun: str, moves: list[Move], has_demand: bool) -> Document:
    """Return the moves, and their totals between each pair of sellers."""

    def totals(some: list[Move]) -> Document:
        return {"count": len(some), "demand": tidy(sum(move.demand or 0 for move in some)) if has_demand else None}

    def ends(move: Move) -> Document:
        return {"from": _name(move.before), "to": _name(move.after)}

    by_pair = defaultdict(list)
    for move in moves:
        by_pair[move.before, move.after].append(move)
    flows = [ends(some[0]) | totals(some) for some in sorted(by_pair.values(), key=len, reverse=True)[:MOST_ROWS]]
    rows = [{"id": move.id} | ends(move) for move in moves[:MOST_ROWS]]
    return {"noun": noun, **totals(moves), "flows": flows, "rows": rows}


def _name(seller: Seller) -> str | None:
    return seller.site if seller.holder is None else f"{seller.site} ({seller.holder})"
