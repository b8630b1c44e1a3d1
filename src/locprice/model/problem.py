"""Define what every problem does with its declared fields."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, ClassVar, Self

import numpy as np

from locprice.model import checks
from locprice.model.errors import InputError
from locprice.model.family import Family
from locprice.model.geography import Geography
from locprice.model.money import plain
from locprice.model.result import FORMAT_VERSION


class Problem:
    """A problem is validated and immutable. It takes the keys of its JSON file as keywords, and keeps each one.

    Its constructor sets the ids, calls `_assign`, checks whatever else needs it, and ends with `_freeze`.
    """

    family: ClassVar[Family]
    kind: ClassVar[str]
    tolerance: float = 0
    """How far apart two values, in the run's units, may be and still count as equal."""
    relative_tolerance: float = 0
    """Or this share of the best plan's value, if that is more."""
    cost_origin: float | None = None
    """Where a value is also reported as a cost, the cost of a plan whose value is zero, in the run's units."""
    is_minimised = False
    """A run always maximises. For such a problem its values are the negatives of the user's, as `to_money` knows."""

    def __init_subclass__(cls, family: Family | None = None) -> None:
        if family is not None:
            cls.family, cls.kind = family, family.name

    @property
    def ending_seconds(self) -> float:
        """Return about how long it takes to confirm and describe a solve's last plan, where that is worth planning."""
        return 0.0

    def slack(self, objective: float) -> float:
        """Return how far, in money, a saved figure may be from this objective and still agree with it."""
        return max(abs(self.to_money(self.tolerance)), self.relative_tolerance * abs(objective))

    def _assign(self, given: Mapping[str, Any]) -> None:
        """Check and keep every plain field."""
        for name, field in self.family.keys.items():
            if field.is_plain:
                ids = getattr(self, field.table) if field.table else ()
                setattr(self, name, checks.declared(field, given[name], ids))

    def _freeze(self) -> None:
        self._is_frozen = True

    def __setattr__(self, name: str, value: Any) -> None:
        if "_is_frozen" in vars(self):
            raise AttributeError(f"a {type(self).__name__} cannot be changed; use replace({name}=...)")
        super().__setattr__(name, value)

    def data(self) -> dict[str, Any]:
        """Return every key, as the constructor would take it again."""
        found = {name: getattr(self, name) for name in self.family.keys}
        return {name: v.data() or None if isinstance(v, Geography) else v for name, v in found.items()}

    def replace(self, **changes: Any) -> Self:
        """Make a copy with some fields changed.

        Parameters
        ----------
        **changes
            Keywords of the problem's class. None removes an optional field.

        Returns
        -------
        Problem
            A new problem of the same class.

        Raises
        ------
        InputError
            If a keyword is unknown, or the changed problem is not valid.
        """
        checks.known_keys(f"{self.kind} key", changes, list(self.family.keys))
        return type(self)(**self.data() | changes)

    @classmethod
    def overridden(cls, stated: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
        """Return the keywords of the problem whose keys were as `stated`, and now have these changes."""
        return {**stated, **changes}

    @classmethod
    def migrated(cls, document: dict[str, Any]) -> dict[str, Any]:
        """Return the keys of a saved instance, with those of an earlier release in today's form."""
        return document

    def migrated_fingerprint(self, saved: Mapping[str, Any], checksum: Callable[[Any], str]) -> Mapping[str, Any]:
        """Return a saved fingerprint, with what an earlier release recorded of this problem in today's form."""
        return saved

    def earlier_documents(self) -> Iterable[dict[str, Any]]:
        """Return the other forms that `to_dict` may have had in an earlier release, which name a sweep's saved rows."""
        return ()

    def check_as_read(self) -> None:
        """Refuse a problem that is valid, but that an edit of its file has left incomplete."""

    def varied(self, changes: Mapping[str, Any]) -> Self:
        """Return the problem at one point of a sweep. A family turns any axes that are not keys into keys here."""
        return self.replace(**changes)

    @property
    def sure_value(self) -> float:
        """Return a value, in the run's units, that no plan beats which those units leave out.

        It is finite only for a *narrowed* problem, whose units are finer because they leave out very dear choices.
        """
        return -math.inf

    def widened(self) -> Self:
        """Return a narrowed problem in coarser units, which leave out fewer choices."""
        raise NotImplementedError

    def in_units_of(self, details: Mapping[str, Any]) -> Self:
        """Return a narrowed problem widened to the units that a result's details state."""
        return self

    def migrated_units(self, details: Mapping[str, Any]) -> Self:
        """Return the problem with its amounts rounded as they were in a result from before 0.3.0."""
        return self

    def broken_rules(self, plan: Mapping[str, Any]) -> dict[str, str]:
        """Return, by the rule's name, how a user's plan breaks each rule that can be waived or repaired."""
        return {}

    def waiving(self, plan: Mapping[str, Any]) -> Self:
        """Return the problem without the rules that a user's plan breaks."""
        return self

    def repaired(self, plan: Mapping[str, Any], run: Any) -> dict[str, Any] | None:
        """Return decisions that keep the rules and are near to a user's plan, if the run has time to find any."""
        return None

    def rule_details(self, plan: Mapping[str, Any]) -> dict[str, Any]:
        """Return the details that say how much room a plan leaves in the rules."""
        return {}

    @property
    def has_today(self) -> bool:
        """Return whether some sites exist already, so that a plan is a change from today's network."""
        return False

    def today_plan(self) -> dict[str, Any]:
        """Return the plan that changes nothing. It need not keep the rules."""
        raise InputError("there is no network today: no site is listed as existing")

    def explanation(self, plan: Mapping[str, Any], objective: float, effort: Any) -> dict[str, Any]:
        """Return the details that say why a plan is as it is, as far as an `Effort` allows."""
        return {}

    def to_money(self, value: float) -> float:
        """Return a value in the run's units as the user's number."""
        return value

    def to_dict(self) -> dict[str, Any]:
        """Give all of the problem's data.

        Returns
        -------
        dict
            What its JSON file holds, without the fields that it does not use.
        """
        document = {"locprice": FORMAT_VERSION, "problem": self.kind}
        for name, value in self.data().items():
            field = self.family.keys[name]
            # A file states a choice even at its default, so that it says which model it means.
            if not field.is_default(value) or (field.choices and self.family.records(field)):
                document[name] = self._saved(name, value)
        return document

    def _saved(self, name: str, value: Any) -> Any:
        """Return a key's value as JSON holds it."""
        if isinstance(kept := getattr(self, name), Geography):
            return kept.to_dict()
        if isinstance(value, Mapping):
            return {key: plain(part) if isinstance(part, np.ndarray) else part for key, part in value.items()}
        return plain(value) if isinstance(value, np.ndarray) else list(value) if isinstance(value, tuple) else value


def family_of(problem: object) -> Family:
    if not isinstance(problem, Problem):
        raise InputError(f"expected a problem, such as locprice.read returns; got {type(problem).__name__}")
    return problem.family
