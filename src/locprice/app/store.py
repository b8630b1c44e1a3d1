"""Keep a project in one SQLite database, which is also the form in which it is exported.

Each method is one transaction on a connection of its own. So any thread, and any number of servers, may use a file at
once, and a process that is killed leaves it as it was before that method or after.
"""

import os
import secrets
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, Self

from msgspec import DecodeError, json

from locprice.app.failures import NotFoundError
from locprice.app.files import Contents
from locprice.app.records import Record, Work
from locprice.app.source import Source
from locprice.model.errors import InputError

FORMAT = 1
SUFFIX = ".locprice"
MOST_UNKEPT = 50
_APPLICATION = int.from_bytes(b"LocP")
_PATIENCE_SECONDS = 30
"""How long to wait while another server writes."""
_SCHEMA = f"""
    PRAGMA auto_vacuum = FULL;
    PRAGMA application_id = {_APPLICATION};
    PRAGMA user_version = {FORMAT};
    CREATE TABLE project (name TEXT NOT NULL, source BLOB NOT NULL);
    CREATE TABLE files (digest TEXT PRIMARY KEY, content BLOB NOT NULL);
    CREATE TABLE scenarios (number INTEGER PRIMARY KEY, id TEXT UNIQUE, record BLOB NOT NULL, work BLOB NOT NULL);
"""
NO_SCENARIO = "there is no such scenario; it may have been deleted"


def new_id() -> str:
    return secrets.token_hex(4)


def encoded(value: Any) -> bytes:
    """Return JSON, in which NumPy's numbers and arrays are plain ones."""
    return json.encode(value, enc_hook=lambda array: array.tolist())


class Store:
    """A store is the file of one project: its name, its present source, the bytes of its files, and its scenarios."""

    def __init__(self, path: Path, label: str = "") -> None:
        """Stand for the file at `path`. `label` is what errors call it, if not its path."""
        self.path, self._label = path, label or str(path)

    @classmethod
    def create(
        cls, path: Path, name: str, source: Source, files: dict[str, bytes], scenarios: Iterable[tuple[Record, Work]]
    ) -> Self:
        """Make a store that only this user can read. `files` are by digest. It gets its name once it is whole."""
        draft = cls(path.with_suffix(".new"), str(path))
        try:
            os.close(os.open(draft.path, os.O_CREAT | os.O_EXCL, 0o600))
            with draft._connection() as db:
                db.executescript(_SCHEMA)
                db.execute("BEGIN")
                db.execute("INSERT INTO project VALUES (?, ?)", (name, encoded(source)))
                db.executemany("INSERT INTO files VALUES (?, ?)", files.items())
                for record, work in scenarios:
                    _insert(db, record, work)
            draft.path.rename(path)
        except OSError as error:
            raise InputError(f"{path}: the project cannot be saved: {error.strerror}") from None
        finally:
            draft.path.unlink(missing_ok=True)
        return cls(path)

    def copy(self, path: Path, name: str) -> Self:
        """Make a new store of all that this one uses. It goes row by row, so a stranger's file brings nothing else."""
        with self._transaction() as db:
            source = _source(db)
            rows = db.execute("SELECT record, work FROM scenarios ORDER BY number").fetchall()
            scenarios = [(json.decode(record, type=Record), json.decode(work, type=Work)) for record, work in rows]
            files = {digest: self._content(db, digest) for digest in _digests(db)}
        return self.create(path, name, source, files, scenarios)

    @contextmanager
    def _connection(self) -> Iterator[sqlite3.Connection]:
        # With mode=rw, a file that was deleted is not made again.
        address = f"{self.path.absolute().as_uri()}?mode=rw"
        try:
            connection = sqlite3.connect(address, timeout=_PATIENCE_SECONDS, isolation_level=None, uri=True)
            with closing(connection) as db, db:
                db.executescript("PRAGMA trusted_schema = OFF; PRAGMA secure_delete = ON")
                yield db
        except (sqlite3.OperationalError, sqlite3.DataError) as error:
            if not self.path.exists():
                raise NotFoundError("there is no such project; it may have been deleted") from None
            raise InputError(f"{self._label}: the project cannot be read or saved: {error}") from None
        except (sqlite3.Error, DecodeError, UnicodeError, TypeError) as error:
            raise self._damaged(error) from None

    @contextmanager
    def _transaction(self, *, writes: bool = False) -> Iterator[sqlite3.Connection]:
        with self._connection() as db:
            db.execute("BEGIN IMMEDIATE" if writes else "BEGIN")
            kind, version = db.execute("SELECT * FROM pragma_application_id, pragma_user_version").fetchone()
            if kind != _APPLICATION:
                raise self._damaged("it is not a project's file")
            if version > FORMAT:
                raise InputError(
                    f"{self._label}: the project has format {version}, newer than format {FORMAT} that this release "
                    "reads; upgrade locprice"
                )
            yield db

    def _damaged(self, cause: object) -> InputError:
        return InputError(f"{self._label}: the project is damaged, and is left as it is ({cause})")

    def check(self) -> None:
        """Refuse a file with damage anywhere in it, before anything is written."""
        with self._transaction() as db:
            if (verdict := db.execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
                raise self._damaged(verdict.splitlines()[-1])
            if db.execute("SELECT 1 FROM sqlite_master WHERE type IN ('view', 'trigger')").fetchone():
                raise self._damaged("it holds more than tables")
            _digests(db)

    def name(self) -> str:
        with self._transaction() as db:
            return str(db.execute("SELECT name FROM project").fetchone()[0])

    def rename(self, name: str) -> None:
        with self._transaction(writes=True) as db:
            db.execute("UPDATE project SET name = ?", (name,))

    def source(self) -> Source:
        with self._transaction() as db:
            return _source(db)

    def content(self, digest: str) -> bytes:
        with self._transaction() as db:
            return self._content(db, digest)

    def _content(self, db: sqlite3.Connection, digest: str) -> bytes:
        found = db.execute("SELECT CAST(content AS BLOB) FROM files WHERE digest = ?", (digest,)).fetchone()
        if found is None:
            raise InputError("one of these files is no longer in the project; reload the page")
        return found[0]

    def replace_source(self, old: Source, new: Source, contents: Contents) -> None:
        """Save the source and the contents of its new files, unless another tab or server has changed `old`."""
        with self._transaction(writes=True) as db:
            if _source(db) != old:
                raise InputError("another tab has changed these data; reload the page to see them, and try again")
            files = [(new.files[name].digest, content) for name, content in contents.items()]
            db.executemany("INSERT OR IGNORE INTO files VALUES (?, ?)", files)
            db.execute("UPDATE project SET source = ?", (encoded(new),))

    def forget_unused_files(self) -> None:
        with self._transaction(writes=True) as db:
            used = _digests(db)
            unused = [row for row in db.execute("SELECT digest FROM files").fetchall() if row[0] not in used]
            db.executemany("DELETE FROM files WHERE digest = ?", unused)

    def records(self) -> list[Record]:
        """Return the scenarios, oldest first."""
        with self._transaction() as db:
            return _records(db)

    def work(self, id: str) -> Work:
        with self._transaction() as db:
            return json.decode(_cell(db, "work", id), type=Work)

    def add(self, record: Record, work: Work) -> None:
        """Save a new scenario, and forget the oldest of those that have ended and are not kept."""
        with self._transaction(writes=True) as db:
            others = _records(db)
            _refuse_taken_name(record, others)
            ended = [(other.id,) for other in others if other.name is None and (other.outcome or other.error)]
            db.executemany("DELETE FROM scenarios WHERE id = ?", ended[: 1 - MOST_UNKEPT])
            _insert(db, record, work)

    def update(self, id: str, work: Work | None = None, **changes: Any) -> None:
        """Change some attributes of a scenario's record, and perhaps its work."""
        with self._transaction(writes=True) as db:
            record = json.decode(_cell(db, "record", id), type=Record)
            for key, value in changes.items():
                setattr(record, key, value)
            _refuse_taken_name(record, _records(db))
            cells = (encoded(record), work and encoded(work), id)
            db.execute("UPDATE scenarios SET record = ?, work = coalesce(?, work) WHERE id = ?", cells)

    def delete(self, id: str) -> None:
        with self._transaction(writes=True) as db:
            db.execute("DELETE FROM scenarios WHERE id = ?", (id,))


def _source(db: sqlite3.Connection) -> Source:
    return json.decode(db.execute("SELECT source FROM project").fetchone()[0], type=Source)


def _records(db: sqlite3.Connection) -> list[Record]:
    return [json.decode(text, type=Record) for (text,) in db.execute("SELECT record FROM scenarios ORDER BY number")]


def _digests(db: sqlite3.Connection) -> set[str]:
    sources = [_source(db), *(record.source for record in _records(db))]
    return {file.digest for source in sources for file in source.files.values()}


def _cell(db: sqlite3.Connection, column: str, id: str) -> bytes:
    if (row := db.execute(f"SELECT {column} FROM scenarios WHERE id = ?", (id,)).fetchone()) is None:
        raise NotFoundError(NO_SCENARIO)
    return row[0]


def _insert(db: sqlite3.Connection, record: Record, work: Work) -> None:
    db.execute("INSERT INTO scenarios VALUES (NULL, ?, ?, ?)", (record.id, encoded(record), encoded(work)))


def _refuse_taken_name(record: Record, others: list[Record]) -> None:
    taken = {other.name.casefold() for other in others if other.name and other.id != record.id}
    if record.name and record.name.casefold() in taken:
        raise InputError(f"another scenario is called {record.name!r}; choose another name")
