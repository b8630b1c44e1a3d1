"""Define the partnership problem."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from itertools import compress
from typing import Any, Self

import numpy as np

from locprice.model import checks
from locprice.model.arrays import Flags, Floats, Ints, frozen
from locprice.model.errors import InputError, located, unknown
from locprice.model.money import plain
from locprice.model.problem import Problem
from locprice.partnership.data.game import Game
from locprice.partnership.data.projects import Party, Projects
from locprice.partnership.family import FAMILY
from locprice.partnership.fields import PARTIES, SERIES

Records = Sequence[Mapping[str, Any]]
KINDS = ("infrastructure", "ecology", "production")
_FUNDED = {"infrastructure": "infrastructure", "state_ecology": "ecology"}
"""The keys of a plan that hold the state's decision, each with its kind of project."""


class Partnership(Problem, family=FAMILY):
    """In a partnership, the state funds infrastructure and ecology; the investor picks production and more ecology.

    Every series has one number a year, as many as the state's budget has. One that is left out is zero.

    Parameters
    ----------
    state, investor : dict
        A yearly "discount" rate, and the series "budget".
    production : list of dict
        Each has the series "cash_flow", and may have "tax", "wages", "damage", an "id", and the ids that it "needs".
    infrastructure : list of dict, optional
        Each has the series "cost", and may have "tax", "wages", "damage" and an "id".
    ecology : list of dict, optional
        Each has the series "cost", and may have "benefit", "wages" and an "id".
    ties : {"optimistic", "pessimistic"}
        Which of its equally profitable replies the investor takes: the best for the state, or the worst.
    first_year : int
        The calendar year of the first figures, by which results name the years. It changes no value.
    required, excluded : sequence of str, optional
        The projects that must be carried out, and those that may not be. Both parties are bound, and either may pay
        for required ecology. Where kinds of project share an id, put the kind first: "ecology:3".

    Raises
    ------
    InputError
        If a value is malformed or out of range, the series differ in length, or a need names no project.
    """

    ties: str
    first_year: int

    def __init__(
        self,
        state: Mapping[str, Any],
        investor: Mapping[str, Any],
        production: Records,
        infrastructure: Records | None = None,
        ecology: Records | None = None,
        *,
        ties: str = "optimistic",
        first_year: int = 1,
        required: Sequence[str] | None = None,
        excluded: Sequence[str] | None = None,
    ) -> None:
        self.state = _party("state", state, None)
        self.years = len(self.state.budget)
        self.investor = _party("investor", investor, self.years)
        self.production = _projects("production", production, self.years)
        self.infrastructure = _projects("infrastructure", infrastructure, self.years)
        self.ecology = _projects("ecology", ecology, self.years)
        if not (self.production or self.infrastructure or self.ecology):
            raise InputError("there are no projects: production, infrastructure and ecology are all empty")
        # Each has a row (production project, the project that it needs) per need.
        self.infrastructure_needs, self.ecology_needs = self._read_needs(production if self.production else ())
        self._assign(locals())
        self.required, self.is_required = self._read_projects("required", required)
        self.excluded, self.is_excluded = self._read_projects("excluded", excluded)
        if (both := self.is_required & self.is_excluded).any():
            raise InputError(f"required and excluded: both list the project {self.labels[both.argmax()]!r}")
        self.game = Game(self)
        self.tolerance = self.game.tolerance
        self._freeze()

    def _read_needs(self, production: Records) -> tuple[Ints, Ints]:
        indexes = [{name: at for at, name in enumerate(kind.ids)} for kind in (self.infrastructure, self.ecology)]
        pairs: list[set[tuple[int, int]]] = [set(), set()]
        for project, record in enumerate(production):
            with located(f"production {self.production.ids[project]!r}, needs"):
                needs: Any = () if record.get("needs") is None else record["needs"]
                if not checks.is_listing(needs):
                    raise InputError(f"expected a list of ids, got {needs!r:.40}")
                for name in map(str, needs):
                    kinds = [kind for kind, index in enumerate(indexes) if name in index]
                    if not kinds:
                        raise unknown("infrastructure or ecology project", name, [*indexes[0], *indexes[1]])
                    if len(kinds) > 1:
                        raise InputError(f"{name!r} names both an infrastructure and an ecology project; rename one")
                    pairs[kinds[0]].add((project, indexes[kinds[0]][name]))
        infrastructure, ecology = (frozen(np.array(sorted(found), dtype=np.int64).reshape(-1, 2)) for found in pairs)
        return infrastructure, ecology

    @property
    def projects(self) -> list[tuple[str, str]]:
        """Return every project's kind and id, in the order of `is_required`."""
        return [(kind, name) for kind in KINDS for name in getattr(self, kind).ids]

    @property
    def labels(self) -> list[str]:
        """Return each project's id, after its kind if a project of another kind has it too."""
        counts = Counter(name for _, name in self.projects)
        return [name if counts[name] == 1 else f"{kind}:{name}" for kind, name in self.projects]

    def _read_projects(self, key: str, given: Any) -> tuple[tuple[str, ...], Flags]:
        """Return the labels and the flags of the projects that a key lists."""
        labels = self.labels
        if not (given is None or checks.is_listing(given)):
            raise InputError(f"{key}: expected a list of ids, got {given!r:.40}")
        known = {":".join(project): label for project, label in zip(self.projects, labels, strict=True)}
        names = [name if name in labels else known.get(name, name) for name in map(str, () if given is None else given)]
        for kind, name in self.projects:
            if name in names and name not in labels:
                raise InputError(f"{key}: {name!r} names projects of several kinds; say which, as in '{kind}:{name}'")
        is_listed = frozen(checks.subset(key, names, ("project", labels)))
        return tuple(compress(labels, is_listed)), is_listed

    def broken_rules(self, plan: Mapping[str, Any]) -> dict[str, str]:
        funded = self.funded(plan)
        is_infrastructure = np.arange(len(funded)) < len(self.infrastructure)
        breaches = {
            "required": (
                self.is_required[: len(funded)] & is_infrastructure & ~funded,
                "is missing, and it is required",
            ),
            "excluded": (self.is_excluded[: len(funded)] & funded, "is excluded"),
        }
        return {key: f"project {self.labels[at.argmax()]!r} {how}" for key, (at, how) in breaches.items() if at.any()}

    def funded(self, plan: Mapping[str, Any]) -> Flags:
        """Return the projects that the state funds in a user's plan."""
        lists = ((key, (f"{kind} project", getattr(self, kind).ids)) for key, kind in _FUNDED.items())
        return np.concatenate([checks.subset(key, plan.get(key, ()), labels) for key, labels in lists])

    def waiving(self, plan: Mapping[str, Any]) -> Self:
        return self.replace(**dict.fromkeys(self.broken_rules(plan)))

    def repaired(self, plan: Mapping[str, Any], run: Any) -> dict[str, Any] | None:
        game = self.game
        funded = (self.funded(plan) & game.possible[game.state]) | game.least_funding
        if not game.is_affordable(funded):
            funded = game.least_funding
        return {
            key: list(compress(getattr(self, kind).ids, funded[getattr(game, key)])) for key, kind in _FUNDED.items()
        }

    def __repr__(self) -> str:
        counts = ", ".join(f"{len(getattr(self, kind))} {kind}" for kind in SERIES)
        return f"Partnership({counts}, {self.years} years)"

    def to_money(self, value: float) -> float:
        return float(value) + 0.0

    @property
    def calendar(self) -> range:
        """Return the years, as the user numbers them."""
        return range(self.first_year, self.first_year + self.years)

    @classmethod
    def overridden(cls, stated: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
        keys = {**stated, **changes}
        for party in PARTIES:
            if f"{party}_discount" in changes and isinstance(keys.get(party), Mapping):
                keys[party] = {**keys[party], "discount": keys.pop(f"{party}_discount")}
        return keys

    def earlier_documents(self) -> Iterable[dict[str, Any]]:
        return [{key: value for key, value in self.to_dict().items() if key != "first_year"}]

    def varied(self, changes: Mapping[str, Any]) -> Self:
        keys, rest = self.data(), dict(changes)
        for party in PARTIES:
            terms, budget, factor = keys[party], f"{party}_budget", f"{party}_budget_factor"
            terms["discount"] = rest.pop(f"{party}_discount", terms["discount"])
            if {budget, factor} <= rest.keys():
                raise InputError(f"{budget} and {factor}: give one of them")
            if budget in rest:
                terms["budget"] = [rest.pop(budget)] * self.years
            if factor in rest:
                times = Decimal(str(rest.pop(factor)))  # 0.7 of 10 is 7, not a shade less.
                terms["budget"] = [float(Decimal(str(amount)) * times) for amount in terms["budget"]]
        return self.replace(**{party: keys[party] for party in PARTIES} | rest)

    def data(self) -> dict[str, Any]:
        fields = super().data()
        for party in PARTIES:
            fields[party] = {"discount": fields[party].discount, "budget": plain(fields[party].budget)}
        for kind, keys in SERIES.items():
            projects = getattr(self, kind)
            fields[kind] = [
                {"id": name} | {key: plain(getattr(projects, key)[at]) for key in keys}
                for at, name in enumerate(projects.ids)
            ]
        for record in fields["production"]:
            record["needs"] = []
        for needs, needed in ((self.infrastructure_needs, self.infrastructure), (self.ecology_needs, self.ecology)):
            for project, need in needs.tolist():
                fields["production"][project]["needs"].append(needed.ids[need])
        return fields


def _check_keys(place: str, record: Any, known: Sequence[str], required: Sequence[str]) -> None:
    with located(place):
        checks.known_keys("key", record, known)
        for key in required:
            if record.get(key) is None:
                raise InputError(f"the key {key!r} is missing")


def _series(field: str, values: Any, years: int | None, *, signed: bool) -> Floats:
    count = checks.length(field, values)
    if years not in (None, count):
        raise InputError(f"{field}: has {count} entries, but the state's budget has {years}, one for each year")
    return frozen(checks.floats(values, lambda year: f"{field}, year {year + 1}", minimum=None if signed else 0))


def _party(name: str, given: Any, years: int | None) -> Party:
    _check_keys(name, given, ("discount", "budget"), ("discount", "budget"))
    budget = _series(f"{name}, budget", given["budget"], years, signed=True)
    return Party(checks.number(f"{name}, discount", given["discount"]), budget)


def _projects(kind: str, records: Any, years: int) -> Projects:
    if hasattr(records, "columns"):
        raise InputError(f"{kind}: expected a list of projects; pass a data frame as frame.to_dict('records')")
    if records is not None and not checks.is_listing(records):
        raise InputError(f"{kind}: expected a list of projects, got {records!r:.40}")
    records = [] if records is None else list(records)
    keys = SERIES[kind]
    known = ("id", *keys, "needs") if kind == "production" else ("id", *keys)
    for position, record in enumerate(records, 1):
        _check_keys(f"{kind}, entry {position}", record, known, keys[:1])
    names = [position if record.get("id") is None else record["id"] for position, record in enumerate(records, 1)]
    ids = checks.ids(kind, names, len(names)) if names else ()
    figures = {key: np.zeros((len(ids), years)) for keys in SERIES.values() for key in keys}
    for at, record in enumerate(records):
        for key in keys:
            if record.get(key) is not None:
                figures[key][at] = _series(f"{kind} {ids[at]!r}, {key}", record[key], years, signed=key == "cash_flow")
    return Projects(ids, **{key: frozen(table) for key, table in figures.items()})
