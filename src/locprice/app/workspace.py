"""Manage the user's projects, which are the files of one private folder."""

import os
import threading
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from platformdirs import user_data_path

from locprice.app.examples import examples
from locprice.app.failures import NotFoundError
from locprice.app.files import Contents, safe_name, scratch
from locprice.app.preloading import Preloader
from locprice.app.project import Project, Request, unused_name
from locprice.app.scenario import Scenario
from locprice.app.source import UNUSED, Source, copied
from locprice.app.store import SUFFIX, Store, new_id
from locprice.io.text import read_bytes
from locprice.model.errors import InputError, located, unknown
from locprice.model.family import Document

MOST_RUNNING = 4
FOLDER_VARIABLE = "LOCPRICE_DATA_DIR"


class Workspace:
    """A workspace lists, makes and opens projects. Any thread may call its methods."""

    def __init__(self) -> None:
        self.folder = Path(os.environ.get(FOLDER_VARIABLE) or user_data_path("locprice", appauthor=False), "projects")
        try:
            self.folder.mkdir(0o700, parents=True, exist_ok=True)
            self.folder.chmod(0o700)
        except OSError as error:
            cause = f"projects cannot be kept there: {error.strerror}"
            raise InputError(f"{self.folder}: {cause}; name another folder in {FOLDER_VARIABLE}") from None
        self.preloader = Preloader()
        self.first: str | None = None
        """The project that the command line named, which a link leads to."""
        self.reading = ""
        """How far a long read, such as that of trips along roads, has got."""
        self._open: dict[str, Project] = {}
        self._lock = threading.RLock()

    def _paths(self) -> dict[str, Path]:
        return {path.stem: path for path in self.folder.glob(f"*{SUFFIX}")}

    def listed(self) -> list[Document]:
        """Return what the first screen shows of each project, or why it cannot be opened. The latest comes first."""
        found = []
        for id, path in self._paths().items():
            with suppress(OSError):  # Another server has just deleted it.
                store, entry = Store(path), {"id": id, "name": path.name, "changed": path.stat().st_mtime}
                try:
                    kept = sum(record.name is not None for record in store.records())
                    found.append(entry | {"name": store.name(), "files": list(store.source().files), "kept": kept})
                except InputError as error:
                    found.append(entry | {"fault": str(error)})
        return sorted(found, key=lambda entry: entry["changed"], reverse=True)

    def project(self, id: str) -> Project:
        with self._lock:
            if id not in self._open:
                if (path := self._paths().get(id)) is None:
                    raise NotFoundError("there is no such project; it may have been deleted")
                self._open[id] = Project(Store(path))
            return self._open[id]

    def _place(self, name: str) -> tuple[Path, str]:
        """Return the path and the name for a new project."""
        return self.folder / f"{new_id()}{SUFFIX}", unused_name(name, (entry["name"] for entry in self.listed()))

    def _create(self, name: str, source: Source, contents: Contents) -> Project:
        files = {source.files[name].digest: content for name, content in contents.items()}
        return self.project(Store.create(*self._place(name), source, files, ()).path.stem)

    def upload(self, contents: Contents) -> Project:
        """Make a project of some files, or of one that was exported."""
        (name, content), *others = contents.items()
        if others or not name.lower().endswith(SUFFIX):
            return self._create("New project" if others else Path(name).stem, Source().with_files(contents), contents)
        with scratch() as folder:
            (path := folder / f"project{SUFFIX}").write_bytes(content)
            (theirs := Store(path, name)).check()
            return self.project(theirs.copy(*self._place(theirs.name())).path.stem)

    def open_example(self, name: str) -> Project:
        if name not in examples():
            raise unknown("example", name, examples())
        return self._create(examples()[name].title, *copied(examples()[name].folder, {}))

    def open(self, path: Path | None, keywords: Mapping[str, Any]) -> Project:
        """Return the latest project with these files and choices, or else a new one."""
        if path is not None and path.suffix.lower() == SUFFIX:
            with located(path):
                content = read_bytes(path)
            return self.upload({path.name: content})
        source, contents = copied(path, keywords)
        for entry in self.listed():
            with suppress(InputError):
                if _agrees(Store(self.folder / f"{entry['id']}{SUFFIX}").source(), source):
                    return self.project(entry["id"])
        project = self._create(safe_name(path.resolve().stem) if path else ", ".join(contents), source, contents)
        # The command line passes over a folder's other files, so nothing is asked about them.
        if (data := project.read(source)).family and data.error and data.error.table is None and data.answers:
            aside = dict.fromkeys(data.unread_files(), UNUSED)
            project.store.replace_source(source, replace(source, roles=source.roles | aside), {})
        return project

    def delete(self, id: str) -> None:
        with self._lock:
            project = self.project(id)
            for scenario in project.running().values():
                scenario.interrupt()
            project.store.path.unlink(missing_ok=True)
            del self._open[id]

    def ask(self, project: Project, asked: Request) -> Scenario:
        if len(self._running()) >= MOST_RUNNING:
            raise InputError(f"{MOST_RUNNING} solves are running already; stop one, or wait for it")
        return project.ask(asked)

    def _running(self) -> list[Scenario]:
        with self._lock:
            return [scenario for project in self._open.values() for scenario in project.running().values()]

    def close(self) -> None:
        """Stop every solve, so that each saves its best plan so far."""
        for scenario in self._running():
            scenario.interrupt()
        for scenario in self._running():
            scenario.stop()


def _agrees(saved: Source, given: Source) -> bool:
    """Return whether a saved source has the given one's files, and every choice that it makes."""
    chosen = [(getattr(saved, key), value) for key, value in vars(given).items() if value]
    return saved.files == given.files and all(
        value.items() <= kept.items() if isinstance(value, dict) else value == kept for kept, value in chosen
    )
