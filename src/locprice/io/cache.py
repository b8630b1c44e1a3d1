"""Keep roads and trips that took long to compute in the user's cache folder, under a hash of what they came from."""

import hashlib
import os
import zipfile
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from platformdirs import user_cache_dir

from locprice.io.text import atomic
from locprice.model.errors import InputError
from locprice.model.version import __version__

MOST_BYTES = 2**30
"""Past this size in all, the entries that were used longest ago are deleted."""
_SUFFIX = ".roads"
_PRIVATE_FOLDER, _PRIVATE_FILE = 0o700, 0o600


def kept(sources: Iterable[Any], compute: Callable[[], Sequence[np.ndarray]]) -> Sequence[np.ndarray]:
    """Return the arrays that `compute` makes of `sources`, from disk if they are there and undamaged."""
    folder = os.environ.get("LOCPRICE_ROADS_CACHE", Path(user_cache_dir("locprice"), "roads"))
    if not folder:
        return compute()
    key = hashlib.sha256(__version__.encode())
    for source in map(np.ascontiguousarray, sources):
        key.update(f"{source.dtype}{source.shape}".encode() + hashlib.sha256(source.data).digest())
    path = Path(folder, key.hexdigest() + _SUFFIX)
    # A damaged archive fails in too many ways to list. Every one of them calls for computing it again.
    with suppress(Exception), zipfile.ZipFile(path) as archive:
        if archive.testzip() is None:
            count, *stored = (np.load(archive.open(name)) for name in archive.namelist())
            if count.item() == len(stored):
                os.utime(path)
                return stored
    arrays = compute()
    if sum(array.nbytes for array in arrays) < MOST_BYTES / 2:
        with suppress(OSError, InputError):  # With nowhere to write, the answer is the same.
            _save(path, arrays)
    return arrays


def _save(path: Path, arrays: Sequence[np.ndarray]) -> None:
    path.parent.mkdir(_PRIVATE_FOLDER, parents=True, exist_ok=True)
    with atomic(path) as scratch:
        scratch.touch(_PRIVATE_FILE)
        with scratch.open("wb") as file:
            np.savez(file, np.array(len(arrays)), *arrays)  # No checksum covers the list of members, so count them.
    total = 0
    for entry in sorted(path.parent.glob(f"*{_SUFFIX}"), key=os.path.getmtime, reverse=True):
        total += entry.stat().st_size
        if total > MOST_BYTES:
            entry.unlink()
