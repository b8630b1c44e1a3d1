"""Keep compiled kernels on disk, in place of Numba's cache, which fails on a damaged file and misses edits to callees.

Each signature of a kernel is one file, named by fingerprints and led by a checksum. There is no index for processes
to race over. Whatever goes wrong here, the kernel is compiled as if there were no cache.
"""

import hashlib
import logging
import os
import pickle
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import Any

import numba
import numpy as np
from llvmlite.binding import address_of_symbol
from platformdirs import user_cache_dir

from locprice.runtime.kernel_fingerprint import fingerprint

FORMAT = 4
"""Raise this when the files' layout changes, or kernels are compiled in a way that their options do not show."""
_NUMBA_SETTINGS = ("BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DEBUGINFO_DEFAULT")
_CHECKSUM_BYTES = hashlib.sha256().digest_size

WRITING = threading.Lock()
"""Held while a scratch file exists, which a process that ended then would leave behind."""

_log = logging.getLogger("locprice")
_failure: str | None = None


def attach(kernel: Any, on_miss: Callable[[Any], None]) -> None:
    """Have a Numba dispatcher load and save its machine code here. `on_miss(kernel)` may yet put it on disk."""
    idle = getattr(kernel, "_cache", None)
    if hasattr(idle, "load_overload") and hasattr(idle, "save_overload"):
        kernel._cache = _KernelCache(kernel, idle, on_miss)
    else:
        _warn_of_numba("its dispatchers have no cache to replace")


def failure() -> str | None:
    """Return why this process could not use the cache, or None."""
    return _failure


def holds(kernel: Any, signature: Any) -> bool:
    """Return whether the kernel is on disk, and undamaged."""
    is_attached = isinstance(getattr(kernel, "_cache", None), _KernelCache)
    return is_attached and _stored(kernel, signature, kernel.targetctx.codegen()) is not None


def usual_folder() -> Path:
    """Return the folder for kernels: within NUMBA_CACHE_DIR, or else the user's cache folder."""
    return Path(getattr(numba.config, "CACHE_DIR", None) or user_cache_dir("locprice"), "kernels")


def writable_folder(kernel: Any) -> Path:
    """Return where the kernel would be saved. Raise the usual folder's `OSError` if there is nowhere."""
    refusals = []
    for folder in _folders(kernel):
        try:
            folder.mkdir(parents=True, exist_ok=True)
            # On Windows `tempfile` would try for hours in a folder that refuses it.
            with _scratch_in(folder) as probe:
                probe.touch()
            return folder
        except OSError as refusal:
            refusals.append(refusal)
    raise refusals[0]


def cannot_save(error: OSError) -> str:
    """Return the message for a failure to write the cache."""
    return f"compiled kernels cannot be saved in {usual_folder()}: {error.strerror or error}"


class _KernelCache:
    """A kernel cache has the interface of `numba.core.caching._Cache`. That may change, so it takes any arguments."""

    def __init__(self, kernel: Any, idle: Any, on_miss: Callable[[Any], None]) -> None:
        self._kernel, self._idle, self._on_miss = kernel, idle, on_miss

    def __getattr__(self, name: str) -> Any:
        return getattr(self._idle, name)

    def load_overload(self, *arguments: Any, **keywords: Any) -> Any:
        if (loaded := self._try_to_load(*arguments, **keywords)) is not None:
            return loaded
        self._on_miss(self._kernel)
        return self._try_to_load(*arguments, **keywords)

    def save_overload(self, *arguments: Any, **keywords: Any) -> None:
        try:
            self._save(*arguments, **keywords)
        except OSError as error:
            _warn(cannot_save(error))
        except Exception as error:
            _warn_of_numba(repr(error))

    def _try_to_load(self, *arguments: Any, **keywords: Any) -> Any:
        try:
            return self._load(*arguments, **keywords)
        except Exception as error:
            _warn_of_numba(repr(error))
            return None

    def _load(self, sig: Any, target_context: Any) -> Any:
        if (content := _stored(self._kernel, sig, target_context.codegen())) is None:
            return None
        symbols, reduced = pickle.loads(content)
        # A refresh imports all of Numba's library, which takes longer than a small solve. Few kernels call into it.
        if not all(map(address_of_symbol, symbols)):
            target_context.refresh()
        return import_module("numba.core.compiler").CompileResult._rebuild(target_context, *reduced)

    def _save(self, sig: Any, data: Any) -> None:
        name = _file_name(self._kernel, sig, data.codegen)
        # A dynamic global is an address in this process.
        if name is not None and not data.library.has_dynamic_globals:
            # The annotated source is for debugging, and takes time to write out.
            reduced = data._replace(type_annotation=None)._reduce()
            content = import_module("numba.core.serialize").dumps((_symbols_needed(data.library), reduced))
            _write(writable_folder(self._kernel) / name, content)


def _symbols_needed(library: Any) -> list[str]:
    """Return what the machine code takes from the process. Loading it without one of them would crash."""
    module = library._final_module
    declared = [value.name for value in (*module.functions, *module.global_variables) if value.is_declaration]
    return [name for name in declared if not name.startswith("llvm.")]


def _stored(kernel: Any, signature: Any, codegen: Any) -> bytes | None:
    name = _file_name(kernel, signature, codegen)
    return next(filter(None, (_read(folder / name) for folder in _folders(kernel))), None) if name else None


def _file_name(kernel: Any, signature: Any, codegen: Any) -> str | None:
    """Return the file's name for one signature on this processor, or None if the kernel has no fingerprint."""
    versions = FORMAT, sys.version, numba.__version__, np.__version__
    code = fingerprint(kernel, versions, [getattr(numba.config, name, None) for name in _NUMBA_SETTINGS])
    variant = fingerprint(tuple(signature), codegen.magic_tuple())
    return code and variant and f"{kernel.__name__}-{code[:24]}-{variant[:16]}.bin"


def _folders(kernel: Any) -> list[Path]:
    """Return the folders to try. The second serves where the first cannot be written, as with no home folder."""
    return [usual_folder(), Path(kernel.py_func.__code__.co_filename).with_name("__pycache__")]


def _checksum(path: Path, content: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + content).digest()


def _read(path: Path) -> bytes | None:
    """Return a file's content, or None if it is missing or damaged. Damaged machine code could load, and then crash."""
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    content = stored[_CHECKSUM_BYTES:]
    return content if stored[:_CHECKSUM_BYTES] == _checksum(path, content) else None


def _write(path: Path, content: bytes) -> None:
    with _scratch_in(path.parent) as scratch:
        scratch.write_bytes(_checksum(path, content) + content)
        try:
            os.replace(scratch, path)
        except PermissionError:
            # Windows refuses while another process reads the same kernel there.
            if _read(path) is None:
                raise


@contextmanager
def _scratch_in(folder: Path) -> Iterator[Path]:
    scratch = folder / f"{os.urandom(16).hex()}.tmp"
    with WRITING:
        try:
            yield scratch
        finally:
            with suppress(OSError):
                scratch.unlink()


def _warn_of_numba(cause: str) -> None:
    _warn(f"compiled kernels cannot be cached with Numba {numba.__version__} ({cause})")


def _warn(problem: str) -> None:
    global _failure
    if _failure is None:
        _failure = problem
        _log.warning("warning: %s; each run will compile them again", problem)
