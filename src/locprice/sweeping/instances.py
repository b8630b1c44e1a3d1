"""Give each solve its instance. Files are read as seldom as possible, and workers make the small changes."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from locprice.cluster.worker import SharedProblem
from locprice.families import FAMILIES, FIELDS
from locprice.model.errors import Answer, InputError, Question
from locprice.model.fields import Use, excluded, having
from locprice.model.problem import Problem
from locprice.reading import read
from locprice.siting.ends import end_field, limited, take_ends
from locprice.sweeping.axes import CHANGED, EACH, FACTORS, KEYS, PER_PLACE, REREAD, TRAVEL

LARGEST_FACTOR = 3
"""Swept amounts that are all this small may have been meant as factors."""
_DIGITS = 12
"""A product is rounded to so many digits, so that 1.1 x 300 is 330 and money keeps its few decimals."""


def named(instances: Any) -> dict[str, Any]:
    """Return each instance under the name that the table gives it."""
    if not isinstance(instances, list | tuple):
        instances = [instances]
    if not instances:
        raise InputError("there are no instances to sweep")
    return {
        os.fspath(source) if isinstance(source, str | os.PathLike) else f"instance {position}": source
        for position, source in enumerate(instances, start=1)
    }


def changes_in(values: Mapping[str, Any]) -> dict[str, Any]:
    """Return those of a row's values that change an instance after it is read."""
    return {name: value for name, value in values.items() if name in CHANGED and name not in excluded(FIELDS, values)}


def changed(problem: Problem, changes: Mapping[str, Any]) -> Problem:
    """Return the problem at one point of a sweep."""
    for axis in changes:
        if (name := FACTORS.get(axis, axis)) not in having(Use.AXIS, problem.family.fields):
            owners = (family.name for family in FAMILIES.values() if name in having(Use.AXIS, family.fields))
            raise InputError(f"only a {' or a '.join(owners)} has the setting {axis}, and this is a {problem.kind}")
    plain = {axis: value for axis, value in changes.items() if axis not in FACTORS}
    plain |= {name: _scaled(problem, name, changes[axis]) for axis, name in FACTORS.items() if axis in changes}
    return problem.varied(plain) if plain else problem


def _scaled(problem: Problem, name: str, factor: float) -> Any:
    """Return every place's amount times a factor. Infinity stands for no limit, and stays."""
    if (own := problem.data()[name]) is None:
        raise InputError(f"{name}_factor: this {problem.kind} has no {name} to multiply")
    amounts = np.array(own, dtype=np.float64)
    is_finite = np.isfinite(amounts)
    if factor != 1:
        amounts[is_finite] = [float(f"{amount:.{_DIGITS}g}") for amount in (amounts[is_finite] * factor).tolist()]
    return amounts


class Reader:
    """A reader gives the instance of each row, and keeps the one that it read last."""

    def __init__(self, sources: Mapping[str, Any], keywords: Mapping[str, Any]) -> None:
        self._sources, self._keywords = sources, dict(keywords)
        self._last: tuple[Any, SharedProblem] | None = None

    def ask_about_factors(self, swept: Mapping[str, list[Any]]) -> None:
        """Refuse values such as demand=0.9,1,1.1 that may be meant to scale the places' own, not to replace them."""
        for name in swept.keys() & PER_PLACE.keys():
            others = {axis: values[0] for axis, values in swept.items() if axis not in (name, "instance")}
            could_be_factors = 0 < max(swept[name]) <= LARGEST_FACTOR
            if could_be_factors and any(self._has_own(name, instance, others) for instance in self._sources):
                values, noun = ",".join(map(str, swept[name])), PER_PLACE[name].noun
                meanings = {"factor": f"to multiply each {noun}'s own", "each": f"to give every {noun} that amount"}
                answers = [Answer(label, {"over": f"{name}_{way}={values}"}) for way, label in meanings.items()]
                raise Question(f"{name}={values} could be factors or amounts", answers, field=name)

    def _has_own(self, name: str, instance: str, others: Mapping[str, Any]) -> bool:
        """Return whether an instance's amounts differ between places, or are too large to be taken for a factor."""
        try:
            own = np.array(self._read({"instance": instance, **others}).data().get(name), dtype=np.float64)
        except InputError:
            return False  # The data may rely on the sweep for this field. Any other fault shows in each row.
        own = np.unique(own[np.isfinite(own)])
        return len(own) > 1 or bool((own > LARGEST_FACTOR).any())

    @staticmethod
    def reading_of(values: Mapping[str, Any]) -> tuple[Any, ...]:
        """Return a key that is equal for solves that can share one reading."""
        return tuple(values.get(name) for name in ("instance", *REREAD, *filter(end_field, values)))

    def base(self, values: Mapping[str, Any]) -> SharedProblem:
        """Return an instance that `changed` turns into the one with these values."""
        reading = self.reading_of(values)
        if self._last is None or self._last[0] != reading:
            self._last = reading, SharedProblem(self._read(values))
        return self._last[1]

    def _read(self, values: Mapping[str, Any]) -> Any:
        source = self._sources[values["instance"]] if "instance" in values else next(iter(self._sources.values()))
        values = {EACH.get(axis, axis): value for axis, value in values.items()}
        # A file may be incomplete without the counts, so they are given here too.
        keywords = self._keywords | {name: value for name, value in values.items() if name in KEYS or name in TRAVEL}
        keywords |= {name: value for name, value in values.items() if end_field(name)}
        keywords |= dict.fromkeys(excluded(FIELDS, values))
        if not isinstance(source, Problem):
            return read(source, **keywords)
        for name in keywords.keys() & TRAVEL.keys():
            raise InputError(f"{name}: a problem's costs are already computed; sweep its tables instead")
        ends = take_ends(keywords)
        return limited(source.replace(**keywords) if keywords else source, ends)
