"""Seeds for random tests: a few fixed ones, or under `make soak` fresh ones for as long as is asked."""

import itertools
import os
import secrets
import time

IS_SOAK = "SOAK_SECONDS" in os.environ


def seeds(quick, *once_failed):
    """`range(quick)` and the others; or, for SOAK_SECONDS if that is set, seeds from SOAK_SEED (random by default)."""
    if not IS_SOAK:
        yield from (*range(quick), *once_failed)
        return
    deadline = time.monotonic() + float(os.environ["SOAK_SECONDS"])
    first = int(os.environ.get("SOAK_SEED", secrets.randbelow(2**40)))
    for seed in itertools.count(first):
        yield seed
        if time.monotonic() >= deadline:
            print(f"{seed + 1 - first} seeds passed, from {first}")
            return


def assert_found(profit, optimum):
    """A search reaches the optimum on the fixed seeds. In a soak it may fall short, but never pass it."""
    assert profit == optimum or (IS_SOAK and optimum is not None and (profit is None or profit < optimum))
