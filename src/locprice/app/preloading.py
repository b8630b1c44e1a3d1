"""Load a family's kernels while the user is still looking at the data, by solving its example."""

import threading
from contextlib import suppress

from locprice.app.examples import examples
from locprice.app.failures import collected_warnings
from locprice.app.presentation import present
from locprice.reading import read
from locprice.solving import solve

_SECONDS = 1.0


class Preloader:
    """A preloader solves each family's example once, in the background, if it is on."""

    def __init__(self) -> None:
        self.is_on = False
        self._loaded: set[str] = set()

    def load(self, family: str) -> None:
        if self.is_on and family not in self._loaded and family in examples():
            self._loaded.add(family)
            threading.Thread(target=_solve_example, args=(family,), name="locprice-preload", daemon=True).start()


def _solve_example(family: str) -> None:
    # Whatever fails here fails again in the user's own solve, which reports it.
    with suppress(Exception), collected_warnings():
        problem = read(examples()[family].folder)
        present(problem, solve(problem, time_limit=_SECONDS))
