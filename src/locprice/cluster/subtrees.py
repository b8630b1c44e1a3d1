"""Split one proof into subtrees.

A worker explores a few subtrees for a round, starting from the incumbent, and hands back the nodes still open. A
subtree counts towards the bound from the moment it is found until a worker's answer replaces it, so no failure can make
the bound too low.
"""

import logging
import math
from operator import attrgetter
from typing import Any

from locprice.cluster import tasks
from locprice.cluster.pool import Outcome, WorkerPool, describe
from locprice.cluster.starts import ATTEMPTS
from locprice.cluster.tasks import Answer, Call, Subtree
from locprice.cluster.worker import SharedProblem
from locprice.runtime.proof import search_first
from locprice.runtime.run import Run
from locprice.runtime.tree import Frontier

SHORTEST_ROUND, USUAL_ROUND, LONGEST_ROUND = 0.1, 0.5, 5.0
ROUND_SHARE = 0.1
"""Between those limits, a round lasts this share of the time so far."""
BATCH_BYTES = 8_000_000
"""A round is sent no further subtree once it has so much."""
SEARCH_SECONDS = 1.0
"""A search of this length goes out whenever the rounds have earned one, at the rate of the method's schedule."""
IDLE_SECONDS = 0.15
"""A worker with no subtree searches for so long, since a better incumbent shortens the others' proofs."""

_log = logging.getLogger("locprice")


def split(shared: SharedProblem, call: Call, run: Run[Any], pool: WorkerPool) -> "Subtrees | None":
    """Make the first search here. None if that settles the run, or if the proof is not one tree."""
    run.workers = pool.size
    proof = call.new_proof(shared.problem, run)
    search_first(proof, run.phase(iterations=proof.schedule.cluster_iterations if run.workers > 1 else None))
    if run.should_stop() or (tree := proof.tree) is None:
        return None
    return Subtrees(shared, call, run, pool, tasks.packed(tree.nodes, tree.unit), proof.schedule.search_share)


class Subtrees:
    """Subtrees are the strategy that splits a proof. Each round holds its batch of the frontier under its number."""

    def __init__(
        self, shared: SharedProblem, call: Call, run: Run[Any], pool: WorkerPool, roots: list[Subtree], share: float
    ) -> None:
        self._shared, self._call, self._run, self._pool = shared, call, run, pool
        self._frontier = Frontier(run, roots)
        self._rounds = self._open_rounds = 0
        self._batch_size = 2
        self._search_share, self._search_owed = share, 0.0
        self._report_bound()

    def dispatch(self) -> None:
        run, pool, frontier = self._run, self._pool, self._frontier
        while frontier and pool.has_room():
            if self._search_owed >= SEARCH_SECONDS:
                self._search_owed -= SEARCH_SECONDS
                self._submit(None, tasks.search_round, SEARCH_SECONDS)
            elif batch := self._next_batch():
                self._open_rounds += 1
                # With too few subtrees left to go round, come back soon with more.
                seconds = min(max(USUAL_ROUND, ROUND_SHARE * run.elapsed()), LONGEST_ROUND)
                seconds = SHORTEST_ROUND if len(frontier) < pool.size else seconds
                self._submit((self._rounds, run.elapsed()), tasks.explore_round, batch, seconds)
        while IDLE_SECONDS and self._open_rounds and pool.has_room():
            self._submit(None, tasks.search_round, IDLE_SECONDS)

    def _submit(self, tag: Any, task: Any, *arguments: Any) -> None:
        settings = tasks.settings_from(self._run)._replace(iterations=None)
        self._pool.submit(tag, self._shared, task, settings, self._call, *arguments)

    def _next_batch(self) -> list[Subtree]:
        self._rounds += 1
        count, size = min(self._batch_size, math.ceil(len(self._frontier) / (2 * self._pool.size))), 0
        batch: list[Subtree] = []
        while len(batch) < count and size < BATCH_BYTES and (subtree := self._frontier.take(self._rounds)):
            batch.append(subtree)
            size += subtree.nbytes
        return batch

    def receive(self, outcome: Outcome) -> None:
        answer: Answer | None = outcome.answer
        if answer is not None:
            tasks.merge(self._run, answer)
            self._run.count("tasks", 1)
        if outcome.tag is not None:
            number, started = outcome.tag
            self._open_rounds -= 1
            batch = self._frontier.held[number]
            if outcome.error is not None:
                self._retry(number, outcome.error)
            elif answer is None or answer.open_subtrees is None:  # The round was cut off as the run ended.
                self._frontier.replace(number, batch)
            else:
                # The lowest bounds end soonest, so they go first once memory is short.
                self._frontier.replace(number, sorted(answer.open_subtrees, key=attrgetter("bound"), reverse=True))
                self._search_owed += self._search_share * (self._run.elapsed() - started)
                self._resize(len(batch), len(answer.open_subtrees))
        self._report_bound()

    def _resize(self, sent: int, returned: int) -> None:
        """Send enough to fill a round, and not so many that most come back untouched."""
        if not returned and sent >= self._batch_size:
            self._batch_size *= 2
        elif returned:
            self._batch_size = max(2, self._batch_size * 3 // 4)

    def _retry(self, number: int, error: BaseException) -> None:
        held = self._frontier.held
        failed = [subtree._replace(failures=subtree.failures + 1) for subtree in held[number]]
        if lost := [subtree._replace(packed=b"") for subtree in failed if subtree.failures >= ATTEMPTS]:
            if "lost" not in held:
                _log.warning("warning: a subtree failed %d times and stays unproved: %s", ATTEMPTS, describe(error))
            held.setdefault("lost", []).extend(lost)  # Held for good, they keep their bounds.
            self._run.count("lost_subtrees", len(lost))
        self._frontier.replace(number, [subtree for subtree in failed if subtree.failures < ATTEMPTS])

    def close(self) -> None:
        self._report_bound()

    def _report_bound(self) -> None:
        # The cutoff only rises, so the present one covers whatever a worker has pruned.
        self._frontier.raise_cutoff()
        self._run.tighten(self._frontier.bound())
