"""Work in an open project. Its store holds the truth; in memory are only its solves, and what takes time to read."""

import hashlib
import threading
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import lru_cache
from itertools import count
from typing import Any

from msgspec import Struct, json, structs

from locprice.app import data, held_plans, options
from locprice.app.changes import Change, latest
from locprice.app.data import Data
from locprice.app.failures import NotFoundError, RefusalError, failure_of
from locprice.app.files import Contents
from locprice.app.records import Origin, Record, Work
from locprice.app.scenario import Scenario
from locprice.app.source import INSTANCE, Source
from locprice.app.store import NO_SCENARIO, Store, encoded, new_id
from locprice.model.errors import InputError

LONGEST_NAME = 200
_READINGS_KEPT = 4

Revision = tuple[Data, list[str]]
"""The data after a change, and notes on the choices that it dropped."""


class Request(Struct, forbid_unknown_fields=True):
    """A request asks for a scenario. What it leaves out is as in its `parent`, or else in the project's source."""

    parent: str | None = None
    source: Source | None = None
    """The source on the user's screen, which another tab may have changed since."""
    options: dict[str, str] | None = None
    changes: list[Change] | None = None
    reoptimise: bool = True
    is_undo: bool = False
    keep: bool = False
    """Whether to keep it, under the first free name."""


class Project:
    """A project is some data and the scenarios that were asked of them. Any thread may call its methods."""

    def __init__(self, store: Store) -> None:
        store.check()
        store.forget_unused_files()
        self.id, self.store = store.path.stem, store
        self._scenarios: dict[str, Scenario] = {}
        self._lock = threading.RLock()
        self._read = lru_cache(_READINGS_KEPT)(lambda text: data.read(json.decode(text, type=Source), store.content))

    def read(self, source: Source) -> Data:
        """Read a source. An option that is mistyped is left out, so that the tables can be shown all the same."""
        mistakes = options.mistakes(source.options)
        typed = {name: text for name, text in source.options.items() if name not in (*mistakes, *options.SOLVER)}
        found = replace(self._read(encoded(replace(source, options=typed))), source=source)
        if mistakes and found.error is None:
            name, error = next(iter(mistakes.items()))
            return replace(found, problem=None, error=failure_of(error, name))
        return found

    def revise(self, old: Source | None, edit: Callable[[Data], Source], contents: Contents | None = None) -> Revision:
        """Save an edit of the source that the user saw, and drop the choices that it leaves without a control."""
        before = self.read(old or self.store.source())
        self.store.replace_source(before.source, new := edit(before), contents or {})
        tidy, notes = self.read(new).without_stale_choices()
        if tidy != new:
            self.store.replace_source(new, tidy, {})
        return self.read(tidy), notes

    def add_files(self, contents: Contents, replaced: str | None) -> Revision:
        """Add files, each in the place of any with its name. A single file may also take the place of `replaced`."""
        source = self.store.source()
        spelt = {name.casefold(): name for name in source.files}
        contents = {spelt.get(name.casefold(), name): content for name, content in contents.items()}

        def edit(before: Data) -> Source:
            # A lone file is taken for the whole problem, and must stay so beside others.
            whole = {name: role for name, role in before.read_as.items() if role == INSTANCE and before.family}
            new = replace(source, roles=whole | source.roles if before.problem else source.roles).with_files(contents)
            if replaced is None or replaced in contents:
                return new
            role = {replaced: before.read_as[replaced]} if replaced in before.read_as else {}
            return replace(new, roles=role | new.roles).without(replaced, heir=next(iter(contents)))

        return self.revise(source, edit, contents)

    def ask(self, asked: Request) -> Scenario:
        """Start a scenario. An undo returns to the scenario that answers it already, if there still is one."""
        shown = None if asked.parent is None else self.scenario(asked.parent)
        source = shown.record.source if shown else asked.source or self.store.source()
        if asked.options is not None:
            source = replace(source, options=options.filled(asked.options))
        changes = latest(shown.record.changes if shown and asked.changes is None else asked.changes or ())
        origin = shown.as_origin() if shown else None
        read = self.read(source)
        if read.error is not None:
            raise RefusalError(read.error)
        first = shown.record.first_options if shown else source.options
        is_reoptimised, parent = asked.reoptimise or origin is None, origin.id if origin else None
        record = Record(new_id(), None, read.problem.kind, source, changes, first, is_reoptimised, parent)
        if asked.is_undo and shown and origin:
            if twin := self._twin(record):
                return self.scenario(twin.id)
            # A plan that was optimised with what is now undone would go on showing its effect.
            record.is_reoptimised |= not set(origin.differences) < record.differences() or shown.record.is_reoptimised
        scenario = Scenario(self.store, record, Work(origin), read)
        with self._lock:
            if shown is None:
                self._begin_with_today(record, read)
            if asked.keep:
                record.name = unused_name("Plan", (other.name for other in self.store.records()), is_numbered=True)
            self._start(scenario)
        return scenario

    def _start(self, scenario: Scenario) -> None:
        self.store.add(scenario.record, scenario.work)
        self._scenarios[scenario.record.id] = scenario
        scenario.start()

    def _begin_with_today(self, first: Record, read: Data) -> None:
        """Keep today's network as the first scenario of these data, which makes it the baseline of the others."""
        records, places, plan = self.store.records(), places_id(first.source), held_plans.today_of(read.problem)
        if plan is not None and not any(places_id(other.source) == places for other in records):
            name = unused_name("Today", (other.name for other in records))
            record = structs.replace(first, id=new_id(), name=name, changes=[], is_reoptimised=False)
            self._start(Scenario(self.store, record, Work(Origin(record.id, [], plan, {})), read))

    def _twin(self, record: Record) -> Record | None:
        """Return an optimised scenario with the same question, and by preference the record's parent or a kept one."""
        twins = [
            other
            for other in self.records()
            if (other.source, set(other.changes)) == (record.source, set(record.changes))
            and (other.is_reoptimised and other.outcome and other.outcome.objective is not None)
        ]
        return max(twins, key=lambda other: (other.id == record.parent, other.name is not None), default=None)

    def records(self) -> list[Record]:
        """Return the scenarios, oldest first, and bring those in memory into line with what other servers did."""
        with self._lock:
            saved = {record.id: record for record in self.store.records()}
            for id, scenario in list(self._scenarios.items()):
                if id in saved:
                    scenario.record.name, saved[id] = saved[id].name, scenario.record
                else:
                    self._scenarios.pop(id).interrupt()
        return list(saved.values())

    def running(self) -> Mapping[str, Scenario]:
        with self._lock:
            return {id: scenario for id, scenario in self._scenarios.items() if not scenario.ended.is_set()}

    def scenario(self, id: str) -> Scenario:
        if (record := next((record for record in self.records() if record.id == id), None)) is None:
            raise NotFoundError(NO_SCENARIO)
        if (scenario := self._scenarios.get(id)) is None:
            scenario = Scenario(self.store, record, self.store.work(id), self.read(record.source))
            scenario.restore()
            if record.outcome or record.error:  # Otherwise another server may yet finish it.
                with self._lock:
                    self._scenarios[id] = scenario
        return scenario


def amended(before: Data, keywords: Mapping[str, Any]) -> Source:
    """Return the source with keywords added, as `Source.amended` takes them, or with a file removed."""
    if "remove" in keywords:
        return before.source.without(keywords["remove"], keywords.get("heir"))
    return before.source.amended(keywords, before.read_as)


def places_id(source: Source) -> str:
    """Return a name for a source that stays the same while only its options change, as its map's frame does."""
    return hashlib.sha256(encoded(replace(source, options={}))).hexdigest()


def checked_name(name: str) -> str:
    if not 0 < len(name.strip()) <= LONGEST_NAME:
        raise InputError(f"a name has 1 to {LONGEST_NAME} characters")
    return name.strip()


def unused_name(stem: str, names: Iterable[str | None], *, is_numbered: bool = False) -> str:
    """Return the first of "stem", "stem 2", ... that is free, or of "stem 1", "stem 2", ... if it is to be numbered."""
    taken = {name.casefold() for name in names if name}
    tries = (f"{stem} {number}" if is_numbered or number > 1 else stem for number in count(1))
    return next(name for name in tries if name.casefold() not in taken)
