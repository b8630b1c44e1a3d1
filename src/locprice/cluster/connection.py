"""From a Dask scheduler's address to an executor."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from locprice.core.errors import InputError
from locprice.core.extras import require


@contextmanager
def connect(address: str, *, timeout: float = 10) -> Iterator[Executor]:
    """An executor on the Dask cluster at `address`, such as "tcp://127.0.0.1:8786". The cluster is left running.

    Waits `timeout` seconds for the scheduler, and as long again for its first worker.
    """
    # Given no address, Dask would start a cluster of its own.
    if not isinstance(address, str) or not address.strip():
        raise InputError(f"scheduler: expected an address such as tcp://127.0.0.1:8786, got {address!r}")
    distributed = require("distributed")
    try:
        client = distributed.Client(address.strip(), timeout=timeout, set_as_default=False)
    except OSError:
        raise InputError(f"scheduler {address}: no Dask scheduler answered there within {timeout:g} s") from None
    except (ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"scheduler {address}: cannot connect: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=timeout)
        except TimeoutError:
            raise InputError(f"scheduler {address}: it has no workers; start one with `dask worker`") from None
        yield client.get_executor(pure=False)
