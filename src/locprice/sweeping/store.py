"""Keep finished solves on disk, each under a name that stands for everything that went into it."""

import hashlib
import logging
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import msgspec

from locprice.io import json_files
from locprice.io.inputs import guarding_inputs
from locprice.io.text import check_writable, write_text
from locprice.model.errors import InputError
from locprice.model.problem import Problem
from locprice.model.result import Result
from locprice.model.version import __version__
from locprice.solving import evaluate

_SALT = "0.1.0"
"""Part of every digest since that release. With another, the plans that earlier releases saved would not be found."""

_DIGITS = 32
_log = logging.getLogger("locprice")


class Store:
    """A store is a folder of results. Each release keeps its own, since a later one may correct a proof."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self._folder = Path(folder)
        self._was_filled = any(self._folder.glob("*.json"))

    def path_for(self, problem: Problem, settings: Mapping[str, Any]) -> Path:
        """Return the file of a solve. It is named by the instance's content, so that edited data are solved again."""
        return self._folder / f"{_digest(problem.to_dict(), settings)}-{__version__}.json"

    def earlier_plan(self, path: Path, problem: Problem, settings: Mapping[str, Any]) -> Result | None:
        """Return the best feasible plan that any release saved for the solve whose file is `path`, to start from."""
        if not self._was_filled:
            return None
        digests = {path.name[:_DIGITS], *(_digest(document, settings) for document in problem.earlier_documents())}
        feasible = []
        for other in sorted(file for digest in digests for file in self._folder.glob(f"{digest}*.json")):
            if other != path and (result := _read(other)):
                with suppress(InputError):
                    if (worth := evaluate(problem, result).objective) is not None:
                        feasible.append((-worth if problem.is_minimised else worth, result))
        return max(feasible, key=lambda pair: pair[0], default=(0, None))[1]

    def open(self) -> None:
        """Refuse a folder that cannot be written, before time is spent on solving."""
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{self._folder}: cannot be made a folder: {error.strerror}") from None
        check_writable(self._folder / "result.json")


def load(path: Path) -> Result | None:
    """Return the result that this release saved in a file, if there is one."""
    result = _read(path)
    return result if result is not None and result.release == __version__ else None


def _digest(document: Mapping[str, Any], settings: Mapping[str, Any]) -> str:
    digest = hashlib.sha256(repr((_SALT, sorted(settings.items()))).encode())
    digest.update(msgspec.json.encode(document))
    return digest.hexdigest()[:_DIGITS]


def _read(path: Path) -> Result | None:
    if not path.is_file():
        return None
    try:
        # A store's files are the sweep's own and no input: a damaged one is to be replaced.
        with guarding_inputs():
            return json_files.read_result(path)
    except InputError as error:
        _log.warning("warning: %s; solving it again", error)
        return None


def keep(path: Path, result: Result) -> bool:
    """Save a result, and return whether that worked."""
    try:
        write_text(path, json_files.result_text(result))
    except InputError as error:
        _log.warning("warning: %s; the result is in the table only", error)
        return False
    return True
