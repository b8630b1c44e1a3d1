"""Define the partnership family's engines, in the order in which they are tried."""

from typing import Any

from locprice.model.engines import Engine, Kernels

OPTIMISTIC = ("infrastructure", "ecology", "required", "excluded")
SHARED = (*OPTIMISTIC, "pessimistic ties")
"""What every engine honours, and the dissertation's methods too."""
MOST_CELLS = 24_000_000
"""The most cells in a dense table of the simplex method."""


def _fits_in_memory(partnership: Any) -> bool:
    """Return whether the programmes are small enough for dense tables. The largest has both parties' choices."""
    game = partnership.game
    rows = 2 * len(game.limit) + len(game.infrastructure_needs) + 2 * len(game.ecology_needs) + 2 * game.state.stop
    return bool(rows * game.size <= MOST_CELLS)


ENGINES = (
    Engine(
        "branch-and-cut",
        "The linear programmes fit in memory as dense tables",
        search="partnership.engines.search.method:search",
        proof="partnership.engines.proof:BranchAndCutProof",
        honours=SHARED,
        suits=_fits_in_memory,
        kernels=Kernels(["partnership.engines.search"], ["partnership.engines.tree"]),
    ),
    Engine(
        "relaxation",
        "Any larger problem: the bound of the linear relaxation, and random flips whose replies HiGHS finds",
        search="partnership.engines.relaxation:search",
        proof="partnership.engines.relaxation:proof",
        honours=SHARED,
    ),
)
