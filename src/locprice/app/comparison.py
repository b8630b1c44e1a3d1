"""What differs between two scenarios."""

import re
from collections import Counter
from decimal import Decimal
from typing import Any

from locprice.app import options
from locprice.app.scenario import Answer, Scenario
from locprice.io.results.tables import tidy
from locprice.model.errors import InputError
from locprice.model.family import Document, Family
from locprice.model.result import Result
from locprice.report.grids import MOST_ROWS, figure_column, figure_text

_FIGURE = re.compile(r"(-?\d[\d,]*(?:\.\d+)?)(%?)((?: .*)?)")


def compared(a: Scenario, b: Scenario) -> Document:
    """Each difference is b's against a."""
    if a.answer is None or b.answer is None:
        raise InputError("a scenario can be compared only once it has a result")
    family = a.problem.family
    if b.problem.family is not family:
        raise InputError(f"a {family.name} cannot be compared with a {b.problem.kind}")
    before, after = a.answer.result.plan or {}, b.answer.result.plan or {}
    has_plans = bool(before and after)
    lists = {key: _difference(ids, after[key]) for key, ids in before.items() if _are_ids(ids, after.get(key))}
    old, new = ({row["id"]: row["price"] for row in answer.presentation.sites} for answer in (a.answer, b.answer))
    typed = {**a.data.source.options, **b.data.source.options}
    return {
        "figures": [
            _objective(family, a.answer.result, b.answer.result, a.problem.is_minimised),
            *_facts(*(dict(found.presentation.overview["facts"]) for found in (a.answer, b.answer))),
        ],
        **lists.pop(family.chosen, _difference([], [])),
        "others": [
            {"label": key.replace("_", " ").capitalize()} | part for key, part in lists.items() if any(part.values())
        ],
        "prices": [
            {"site": site, "a": price, "b": new[site]}
            for site, price in old.items()
            if price is not None and new.get(site) not in (None, price)
        ],
        "moved": _moved(family.result_tables[0], a.answer, b.answer) if has_plans else None,
        "options": [
            {"name": name, "label": options.label_of(name), "a": a.data.setting(name), "b": b.data.setting(name)}
            for name in typed
            if a.data.setting(name) != b.data.setting(name)
        ],
    }


def _are_ids(*values: Any) -> bool:
    return all(isinstance(value, list) and all(isinstance(item, str) for item in value) for value in values)


def _difference(before: list[str], after: list[str]) -> Document:
    old, new = set(before), set(after)
    return {"opened": [id for id in after if id not in old], "closed": [id for id in before if id not in new]}


def _objective(family: Family, a: Result, b: Result, is_minimised: bool) -> Document:
    first, second = a.objective, b.objective
    label, other = family.wording(a).objective, family.wording(b).objective
    figure = {"label": label, "a": figure_text(first), "b": figure_text(second), "change": "", "better": None}
    if label != other:
        return figure | {"label": f"{label} / {other}"}
    if first is None or second is None or first == second:
        return figure
    change = tidy(second - first)
    share = f" ({change / abs(first):+.2%})" if first else ""
    better = "b" if (change < 0) == is_minimised else "a"
    size = figure_column([first, second, change])[-1] if abs(change) >= 1 else figure_text(change)
    return figure | {"change": f"{'+' * (change > 0)}{size}{share}", "better": better}


def _facts(a: dict[str, str], b: dict[str, str]) -> list[Document]:
    pairs = {label: (a.get(label, "-"), b.get(label, "-")) for label in a | b}
    return [
        {"label": label, "a": x, "b": y, "change": _change(x, y), "better": None} for label, (x, y) in pairs.items()
    ]


def _change(before: str, after: str) -> str:
    """Between two figures as they are shown, such as "4 of 16" and "5 of 16", so that the three agree."""
    old, new = _FIGURE.fullmatch(before), _FIGURE.fullmatch(after)
    if not (old and new) or old.groups()[1:] != new.groups()[1:] or before == after:
        return ""
    change = Decimal(new[1].replace(",", "")) - Decimal(old[1].replace(",", ""))
    return f"{change:+,}{' points' * bool(new[2])}"


def _moved(noun: str, a: Answer, b: Answer) -> Document | None:
    """Those whose main site differs, among the customers that both scenarios have."""
    before, after = a.presentation.served, b.presentation.served
    if before is None or after is None:
        return None
    old = dict(zip(before["id"], before["site"], strict=True))
    counts: Counter[tuple[Any, Any]] = Counter()
    demands: Counter[tuple[Any, Any]] = Counter()
    rows = []
    for at, (id, site) in enumerate(zip(after["id"], after["site"], strict=True)):
        if old.get(id, site) != site:
            counts[old[id], site] += 1
            demands[old[id], site] += after["demand"][at] if "demand" in after else 0
            rows.append({"id": id, "from": old[id], "to": site})

    def demand(amount: float) -> float | None:
        return tidy(amount) if "demand" in after else None

    flows = [
        {"from": pair[0], "to": pair[1], "count": count, "demand": demand(demands[pair])}
        for pair, count in counts.most_common(MOST_ROWS)
    ]
    return {
        "noun": noun,
        "count": len(rows),
        "demand": demand(demands.total()),
        "flows": flows,
        "rows": rows[:MOST_ROWS],
    }
