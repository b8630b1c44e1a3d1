"""All that the app holds: the present data and the scenarios. The page holds nothing, so a reload loses nothing."""

import threading
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

from locprice.app import options, source
from locprice.app.changes import Change
from locprice.app.data import Data, read
from locprice.app.examples import examples
from locprice.app.files import Store
from locprice.app.preloading import Preloader
from locprice.app.scenario import Scenario
from locprice.families import family_named
from locprice.model.errors import InputError, unknown

MOST_RUNNING = 4
MOST_UNKEPT = 50
LONGEST_NAME = 200


class NotFoundError(InputError):
    pass


class Workspace:
    """Its methods may be called from any thread."""

    def __init__(self) -> None:
        self.store = Store()
        self.preloader = Preloader()
        self.data: Data | None = None
        self._scenarios: dict[str, Scenario] = {}
        self._data_lock, self._scenario_lock = threading.RLock(), threading.Lock()

    def open(self, path: Path | None, keywords: Mapping[str, Any]) -> Data:
        return self._read(source.copied(self.store, path, keywords))

    def open_example(self, name: str) -> Data:
        if name not in examples():
            raise unknown("example", name, examples())
        example = examples()[name]
        return self._read(replace(source.copied(self.store, example.folder, {}), name=example.title))

    def upload(self, files: Iterable[tuple[str, BinaryIO]], *, is_added: bool) -> Data:
        with self._data_lock:
            return self._read(source.uploaded(self.store, files, self.data.source if self.data and is_added else None))

    def correct(self, corrections: Mapping[str, Any]) -> Data:
        """Read the present files again, with some attributes of their `Source` replaced."""
        with self._data_lock:
            data = self._present()
            if corrections.keys() == {"options"}:
                self.data = data.with_options(self.store, corrections["options"])
                return self.data
            corrected = replace(data.source, **corrections)
            typed = options.filled(corrected.options)
            if corrected.problem not in (None, data.source.problem):
                suited = options.fields_of(family_named(corrected.problem), has_tables=True) | options.SOLVER
                typed = {name: text for name, text in typed.items() if name in suited and name != "method"}
            return self._read(replace(corrected, options=typed), data)

    def _read(self, files: source.Source, earlier: Data | None = None) -> Data:
        with self._data_lock:
            self.data = data = read(self.store, files, earlier)
        if data.family is not None:
            self.preloader.load(data.family.name)
        return data

    def _present(self) -> Data:
        if self.data is None:
            raise InputError("there are no data yet: give some files, or pick an example")
        return self.data

    def ask(
        self,
        parent: str | None,
        typed: Mapping[str, str] | None,
        changes: Sequence[Change] | None,
        *,
        reoptimise: bool,
        name: str | None,
    ) -> Scenario:
        """Start a scenario. Options and changes that are not given are its parent's."""
        base = None if parent is None else self.scenario(parent)
        if base is None:
            data = self._present() if typed is None else self.correct({"options": typed})
        else:
            data = base.data if typed is None else base.data.with_options(self.store, typed)
            changes = base.changes if changes is None else changes
        scenario = Scenario(data, changes or (), base, reoptimise=reoptimise)
        scenario.name = checked_name(name)
        with self._scenario_lock:
            if sum(not other.ended.is_set() for other in self._scenarios.values()) >= MOST_RUNNING:
                raise InputError(f"{MOST_RUNNING} solves are running already; stop one, or wait for it")
            scenario.start()
            self._scenarios[scenario.id] = scenario
            self._forget_oldest(but=scenario)
        return scenario

    def _forget_oldest(self, but: Scenario) -> None:
        """Undoing a change leads back to a parent, so parents go last, and the first of a line last of all."""
        parents = {scenario.parent_id for scenario in self._scenarios.values()}
        unkept = [s for s in self._scenarios.values() if s.name is None and s.ended.is_set() and s is not but]
        unkept.sort(key=lambda scenario: (scenario.id in parents) * (1 + (scenario.parent_id is None)))
        for scenario in unkept[: 1 - MOST_UNKEPT]:
            del self._scenarios[scenario.id]

    def scenarios(self) -> list[Scenario]:
        with self._scenario_lock:
            return list(self._scenarios.values())

    def scenario(self, id: str) -> Scenario:
        if (found := self._scenarios.get(id)) is None:
            raise NotFoundError("there is no such scenario; it may have been deleted")
        return found

    def delete(self, id: str) -> None:
        with self._scenario_lock:
            self.scenario(id).interrupt()
            del self._scenarios[id]


def checked_name(name: str | None) -> str | None:
    """None for a scenario that is not kept."""
    if name is not None and not 0 < len(name.strip()) <= LONGEST_NAME:
        raise InputError(f"name: expected 1 to {LONGEST_NAME} characters")
    return name and name.strip()
