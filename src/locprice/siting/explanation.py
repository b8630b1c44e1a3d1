"""Say why a plan is as it is: each site's marginal value, and the steps that lead to it from today's network."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from locprice.model.arrays import Floats
from locprice.model.errors import InputError
from locprice.model.family import Document
from locprice.runtime.effort import TooMuchWorkError
from locprice.siting.ledgers import CLOSED, Ledger

NOISE = 1e-7
"""The steps may miss the plan's objective by this share of the amounts in them through rounding alone."""


class Accounts(ABC):
    """A family's accounts of one plan give the ledgers of that plan, and of networks near it."""

    planned: Floats
    today: Floats
    """These two are states, as in `ledgers`. Today's has NaN for a price that is not given."""
    fees: Floats
    """What each site adds to the objective if it is closed, and in a second row if it is open."""
    unit: float
    """A ledger's values count this fraction of the objective's unit."""
    decimals: int | None
    """Every value of the objective has this many decimals. It is None where values are floats."""
    is_answered = False
    """Whether rivals answer the plan, which is then what the sites' steps leave unexplained."""

    @abstractmethod
    def ledger(self, now: Floats, then: Floats, *, in_turn: bool) -> Ledger:
        """Return a ledger in which the sites will move `in_turn`, or else are only tried one at a time."""

    def opening_states(self) -> Floats:
        """Return the state in which each site that the plan leaves closed would best be added."""
        return np.zeros(len(self.planned))

    def value_today(self, ledger: Ledger) -> float:
        """Return today's value, where it may differ from that of a ledger which starts today."""
        return ledger.value()

    def objective(self, value: float, state: Floats) -> float:
        return value / self.unit + np.where(state < CLOSED, self.fees[1], self.fees[0]).sum()

    def fee_changes(self, ledger: Ledger) -> Floats:
        """Return what the move of each site would add to the objective through its fees."""
        return ((ledger.then < CLOSED).astype(np.float64) - (ledger.now < CLOSED)) * (self.fees[1] - self.fees[0])

    def changes(self, ledger: Ledger) -> Floats:
        """Return what the move of each site alone would add to the objective."""
        return (ledger.values_after() - ledger.value()) / self.unit + self.fee_changes(ledger)

    def number(self, amount: float) -> float | None:
        """Return an amount as a result holds it."""
        if np.isnan(amount):
            return None
        return float(amount) + 0.0 if self.decimals is None else round(float(amount), self.decimals or None) + 0


def explanation(problem: Any, accounts_of: Callable[[], Accounts], objective: float) -> Document:
    """Return the details "today" and "marginal_values". "left_out" names those that were too much work."""
    wanted = ["today"] * bool(problem.existing) + ["marginal_values"]
    found: Document = {}
    try:
        accounts = accounts_of()
    except (TooMuchWorkError, InputError):  # An excluded site's amounts may be too large to use.
        return {"left_out": wanted}
    for key in wanted:
        try:
            found[key] = _today(problem, accounts, objective) if key == "today" else _marginal_values(problem, accounts)
        except TooMuchWorkError:
            found.setdefault("left_out", []).append(key)
    return found


def _marginal_values(problem: Any, accounts: Accounts) -> Document:
    """Return the objective with each site less that without it. None where the other network is infeasible."""
    is_open = accounts.planned < CLOSED
    then = np.where(is_open, CLOSED, CLOSED if is_open.all() else accounts.opening_states())
    values = accounts.changes(accounts.ledger(accounts.planned, then, in_turn=False)) * np.where(is_open, -1, 1)
    return dict(zip(problem.sites, map(accounts.number, values.tolist()), strict=True))


def _today(problem: Any, accounts: Accounts, objective: float) -> Document:
    """Return today's objective and the steps from there. Each gains most of those that are left."""
    now, then = accounts.today, accounts.planned
    actions = np.where(now == CLOSED, "open", np.where(then == CLOSED, "close", "reprice")).tolist()

    def step(site: Any, change: float) -> Document:
        return {"action": actions[site], "site": problem.sites[site], "change": accounts.number(change)}

    if len(unpriced := np.flatnonzero(np.isnan(now))):
        steps = [step(site, np.nan) for site in np.flatnonzero((now == CLOSED) != (then == CLOSED))]
        return {
            "objective": None,
            "steps": steps,
            "reason": f"site {problem.sites[unpriced[0]]!r} has no current_price",
        }
    ledger = accounts.ledger(now, then, in_turn=True)
    start, value = (accounts.objective(each, now) for each in (accounts.value_today(ledger), ledger.value()))
    found: Document = {"objective": accounts.number(start), "steps": []}
    if np.isnan(start):
        found["reason"] = "it is infeasible"
    elif not np.isnan(value) and value != start:
        found["steps"].append({"action": "reprice", "site": None, "change": accounts.number(value - start)})
    try:
        ledger.prepare_steps()
        for site, change in _in_turn(
            accounts, ledger, -1 if problem.is_minimised else 1, start if np.isnan(value) else value
        ):
            found["steps"].append(step(site, change))
            if np.isnan(ledger.value()):
                found.setdefault("infeasible_after", []).append(problem.sites[site])
    except TooMuchWorkError:
        steps = [step(site, np.nan) for site in np.flatnonzero(now != then)]
        return {
            "objective": found["objective"],
            "steps": steps,
            "reason": found.get("reason", "valuing the steps is too much work"),
        }
    if not np.isnan(start):
        _settle(accounts, found, objective)
    return found


def _in_turn(accounts: Accounts, ledger: Ledger, sense: int, reached: float) -> Iterator[tuple[int, float]]:
    """Make the steps, best first, and yield each one's site and change. `reached` is the objective before them.

    A step that leaves the network infeasible comes only when all do. Its change counts toward the next feasible one.
    """
    # Of such steps, an opening or a rise in price is the likeliest to help.
    urgency = np.select([ledger.now == CLOSED, ledger.then == CLOSED, ledger.then > ledger.now], [3, 0, 2], 1)
    while len(left := np.flatnonzero(ledger.now != ledger.then)):
        if np.isnan(ledger.value()):
            after = (
                accounts.objective(0, ledger.now) + ledger.values_after() / accounts.unit + accounts.fee_changes(ledger)
            )
            changes, scores = after - reached, sense * after[left]
        else:
            changes, reached = accounts.changes(ledger), accounts.objective(ledger.value(), ledger.now)
            scores = sense * changes[left]
        is_stuck = np.isnan(scores).all()
        site = int(left[urgency[left].argmax() if is_stuck else np.nanargmax(scores)])
        ledger.move(site)
        yield site, 0 * reached if is_stuck else changes[site]


def _settle(accounts: Accounts, today: Document, objective: float) -> None:
    """Make the steps add up. What no site's move explains, such as a user's own quotes, is one more step."""
    steps, changes = today["steps"], [step["change"] for step in today["steps"]]
    rest = objective - today["objective"] - sum(changes)
    if abs(rest) > NOISE * (abs(objective) + abs(today["objective"]) + sum(map(abs, changes))):
        cause = {"by": "rivals"} if accounts.is_answered else {}
        steps.append({"action": "reprice", "site": None, "change": accounts.number(rest)} | cause)
    elif steps:
        largest = max(steps, key=lambda step: abs(step["change"]))
        largest["change"] = accounts.number(largest["change"] + rest)
    else:
        today["objective"] = objective
