"""Settle whether a cover within a budget exists: fix columns by their reduced fees, and solve each part by itself."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from locprice.algorithms.site_rules.rules import SiteRules
from locprice.location.data.trips import UNREACHABLE
from locprice.location.engines.covering.matrix import Matrix
from locprice.location.engines.covering.relaxation import Relaxed, relax
from locprice.location.engines.covering.set_cover import SetCover, reduced
from locprice.location.engines.covering.site_tree import instance_of
from locprice.location.engines.covering.weighting import RowWeighting
from locprice.location.engines.median.proof import MedianProof
from locprice.model.arrays import Flags, Floats, Ints, starts
from locprice.model.linear import LinearModel
from locprice.runtime.clock import paused
from locprice.runtime.run import Run

with paused():
    from scipy.sparse import block_array
    from scipy.sparse.csgraph import connected_components

TRUST = 1e-8
"""HiGHS works in floats. Its bound is lowered by this share of the fees before it is believed."""
STEPS_PER_COLUMN = 3
"""The length of the search for a part's first cover."""
POLL_SECONDS = 0.2
"""The tree in integers asks so often whether it is still wanted."""
LARGEST_FEE = 1e5
"""Fees are scaled down for HiGHS until none is above this."""
_OPTIONS: dict[str, Any] = {
    # The row weighting search finds covers sooner than these do.
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}

OnBound = Callable[[int], bool]
"""This function is told a bound on the covers within the budget, and answers whether the work is still wanted."""


class Part:
    """A part is rows and columns that touch no others, with the best cover so far and a bound on its fee."""

    def __init__(self, matrix: Matrix, fee: Ints, run: Run[Any]) -> None:
        every = np.arange(len(fee))
        self._problem = problem = SetCover(matrix, every, every, np.zeros(len(fee), dtype=bool), fee, 0)
        self.chosen, self.fee = np.ones(len(fee), dtype=bool), int(fee.sum())
        search, steps = RowWeighting(problem, problem.is_forced, run.rng), matrix.shape[0]
        while run.iterations != 0 and not run.should_stop() and search.seek(self.fee - 1, steps):
            self._offer(search.chosen())
            steps = STEPS_PER_COLUMN * len(fee)
        self.bound = math.ceil(relax(problem, self.fee - 1, run).bound)

    def _offer(self, chosen: Flags) -> None:
        """Keep these columns if they are a cover, and the cheapest so far."""
        fee = int(self._problem.fee[chosen].sum())
        if fee < self.fee and (self._problem.matrix @ chosen.astype(np.int64)).all():
            self.chosen, self.fee = chosen, fee

    def solve(self, budget: int, run: Run[Any], is_wanted: Callable[[], bool], *, any_will_do: bool) -> None:
        """Find the cheapest cover, or raise the bound above the budget."""
        for solver in (self._solve_in_floats, self._solve_in_integers):
            is_settled = self.bound > min(budget, self.fee - 1) or (any_will_do and self.fee <= budget)
            if is_settled or not is_wanted():
                return
            own = run.nested(lambda *_: None, lambda _: None)

            def poll(own: Run[Any] = own) -> None:
                if not is_wanted() or self.bound > budget or (any_will_do and self.fee <= budget):
                    own.tighten(-math.inf)

            solver(min(budget, self.fee - 1), own, poll)

    def _solve_in_floats(self, budget: int, run: Run[Any], poll: Callable[[], None]) -> None:
        """Solve the part on HiGHS, and believe its bound only within a margin."""
        from locprice.runtime.highs import Solver

        matrix, fee = self._problem.matrix, np.minimum(self._problem.fee, budget + 1)
        scale, margin = min(1.0, LARGEST_FEE / int(fee.max())), TRUST * int(fee.sum()) + 0.01
        model = LinearModel()
        model.add_columns("open", len(fee), objective=-scale * fee, integer=True)
        row, column = matrix.nonzero()
        model.add_rows("cover", matrix.shape[0], (row, column, 1), lower=1)
        # HiGHS turns the model round to minimise the fee, and prunes at this, so its bound holds only up to it.
        ceiling = budget + 0.1 + margin
        options: dict[str, Any] = _OPTIONS | {"mip_abs_gap": 0.5 * scale, "objective_bound": ceiling * scale}
        if margin > 0.011:
            options["mip_feasibility_tolerance"] = 1e-8

        def on_bound(bound: float) -> None:
            least = math.ceil(min(max(-bound / scale, 0), ceiling) - margin)
            if least <= self.fee:  # A bound above a known cover shows that rounding has misled HiGHS.
                self.bound = max(self.bound, least)
            poll()

        def on_solution(values: Floats) -> None:
            self._offer(values > 0.5)

        solution = Solver(model, **options).solve(run, on_solution=on_solution, on_bound=on_bound)
        if solution.values is not None:
            on_solution(solution.values)
        on_bound(solution.bound)

    def _solve_in_integers(self, budget: int, run: Run[Any], poll: Callable[[], None]) -> None:
        """Solve the part by the median engine, for fees with more digits than HiGHS can settle."""

        def on_bound(bound: int) -> None:
            self.bound = max(self.bound, -bound)

        problem, nested = self._problem, run.nested(lambda _, chosen: self._offer(chosen), on_bound)
        nested.gap, nested.threads = 0, 1
        nested.offer(-self.fee, self.chosen)
        nested.tighten(-self.bound)
        weight = np.ones(problem.matrix.shape[0], dtype=np.int64)
        instance = instance_of(problem.columns, weight, UNREACHABLE, problem.fee, SiteRules.of(problem.is_forced))
        proof = MedianProof(instance, nested, "auto")
        while not (nested.should_stop() or run.should_stop()):
            proof.tree.advance(POLL_SECONDS)
            poll()


class Brancher:
    """A brancher settles covering problems part by part. It keeps the last one's parts, since many recur."""

    def __init__(self) -> None:
        self._parts: dict[tuple[bytes, bytes, bytes], Part] = {}

    def cover_within(
        self, problem: SetCover, relaxed: Relaxed, budget: int, run: Run[Any], on_bound: OnBound, *, any_will_do: bool
    ) -> Flags | None:
        """Return the cheapest cover, if it is within the budget. If the run stops first, return any that is."""
        is_fixed = np.abs(relaxed.reduced_cost) > budget - relaxed.bound
        kept = np.flatnonzero(~is_fixed | (relaxed.reduced_cost < 0))
        core = reduced(problem.matrix[:, kept], problem.fee[kept], is_fixed[kept], run.halt_flag)
        if core is None:
            on_bound(budget + 1)
            return None
        if (parts := self._split(core, run)) is None:
            return None
        bound = core.forced_fee + sum(part.bound for _, part in parts)
        excess = core.forced_fee + sum(part.fee for _, part in parts) - budget
        on_bound(min(bound, budget + 1))
        for _, part in parts:
            others, before = bound - part.bound, part.fee
            if bound > budget or (any_will_do and excess <= 0):
                break

            def is_wanted(others: int = others, part: Part = part) -> bool:
                return on_bound(min(others + part.bound, budget + 1)) and not run.should_stop()

            part.solve(budget - others, run, is_wanted, any_will_do=any_will_do and part is parts[-1][1])
            bound, excess = others + part.bound, excess + part.fee - before
            if not is_wanted():
                break
        if excess > 0:
            return None
        chosen = np.zeros(len(core.fee), dtype=bool)
        for columns, part in parts:
            chosen[columns] = part.chosen
        return np.isin(np.arange(len(problem.fee)), kept[core.opened(chosen)])

    def _split(self, core: SetCover, run: Run[Any]) -> list[tuple[Ints, Part]] | None:
        """Return each part with its columns, the smallest first, or None if the run stops first."""
        if not (height := core.matrix.shape[0]):
            return []
        count, label = connected_components(block_array([[None, core.matrix], [core.matrix.T, None]]), directed=False)
        rows, columns = (np.argsort(labels, kind="stable") for labels in (label[:height], label[height:]))
        row_start, column_start = starts(label[:height], count), starts(label[height:], count)
        blocks = core.matrix[rows][:, columns]
        parts, kept = [], {}
        for at in np.argsort(np.diff(row_start), kind="stable"):
            if run.should_stop():
                return None
            span = slice(*column_start[at : at + 2])
            matrix, fee = blocks[slice(*row_start[at : at + 2]), span], core.fee[columns[span]]
            key = matrix.indptr.tobytes(), matrix.indices.tobytes(), fee.tobytes()
            kept[key] = self._parts[key] = self._parts.get(key) or Part(matrix, fee, run)
            parts.append((columns[span], kept[key]))
        self._parts = kept
        return parts
