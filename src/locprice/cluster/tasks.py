"""Do what a worker does for one solve: run a method, or for a round explore some subtrees or search."""

import math
import pickle
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from locprice.cluster.worker import IsCancelled, SharedProblem, pack
from locprice.runtime.methods import new_proof
from locprice.runtime.proof import Proof
from locprice.runtime.run import Run
from locprice.runtime.supervise import supervise
from locprice.runtime.tree import Node


class Call(NamedTuple):
    """A call is a method by name, with its options."""

    method: str
    options: dict[str, Any]

    def __call__(self, problem: Any, run: Run[Any]) -> None:
        problem.family.method(self.method).load()(problem, run, **self.options)

    def new_proof(self, problem: Any, run: Run[Any]) -> Proof:
        return new_proof(problem, run, self.method, **self.options)


class Settings(NamedTuple):
    """Settings are the limits of a worker's own run, and the incumbent that it starts with."""

    seconds: float
    gap: float
    iterations: int | None
    seed: int
    threads: int
    workers: int
    value: float
    plan: Any


class Subtree(NamedTuple):
    """A subtree is a node that stays packed until a worker takes it. Its bound is in the solve's units."""

    bound: float
    packed: bytes
    failures: int = 0

    @property
    def nbytes(self) -> int:
        return len(self.packed)


class Answer(NamedTuple):
    """An answer is what a task hands back: its run's best plan, bound and counts, and why it ended."""

    value: float
    plan: Any
    bound: float
    statistics: dict[str, Any]
    stopped_by: str
    open_subtrees: list[Subtree] | None = None
    """None if the round was cut off, so that it settled nothing."""


def settings_from(run: Run[Any], seconds: float = math.inf) -> Settings:
    seconds, seed = min(seconds, run.remaining()), int(run.rng.integers(2**63))
    return Settings(seconds, run.gap, run.iterations, seed, run.threads, run.workers, run.best_value, run.best_plan)


def packed(nodes: Iterable[Node], unit: int) -> list[Subtree]:
    return [Subtree(np.asarray(node.bound).item() * unit, pack(node)) for node in nodes]


def merge(run: Run[Any], answer: Answer, rank: int = 0) -> None:
    """Take over a worker's plan, bound and counts. A round's subtrees never tighten its worker's bound."""
    if answer.plan is not None:
        run.offer(answer.value, answer.plan, rank=rank)
    run.tighten(answer.bound)
    for name, amount in answer.statistics.items():
        if type(amount) is int:
            run.count(name, amount)


def run_method(shared: SharedProblem, is_cancelled: IsCancelled, settings: Settings, call: Call) -> Answer:
    run = new_run(shared.problem, settings)
    _supervise(run, is_cancelled, lambda: call(shared.problem, run))
    return final_answer(run)


def explore_round(
    shared: SharedProblem,
    is_cancelled: IsCancelled,
    settings: Settings,
    call: Call,
    batch: list[Subtree],
    seconds: float,
) -> Answer:
    def work(proof: Proof, _: Run[Any]) -> list[Subtree]:
        tree, nodes = proof.tree, [pickle.loads(subtree.packed) for subtree in batch]
        assert tree is not None
        return packed(tree.explore(nodes, seconds, is_whole=False), tree.unit)

    return _round(shared, is_cancelled, settings, call, work)


def search_round(
    shared: SharedProblem, is_cancelled: IsCancelled, settings: Settings, call: Call, seconds: float
) -> Answer:
    return _round(shared, is_cancelled, settings, call, lambda proof, run: proof.search(run.phase(seconds)))


def _round(
    shared: SharedProblem,
    is_cancelled: IsCancelled,
    settings: Settings,
    call: Call,
    work: Callable[[Proof, Run[Any]], list[Subtree] | None],
) -> Answer:
    """Work with this worker's own proof, which is kept between rounds with all that it has learnt."""
    try:
        run, proof = shared.idle_proofs.pop()
        if settings.plan is not None:
            run.offer(settings.value, settings.plan)
    except IndexError:
        run, proof = new_run(shared.problem, settings), None
    ended: list[tuple[Proof, list[Subtree] | None]] = []

    def set_up_and_work() -> None:
        own = proof or call.new_proof(shared.problem, run)
        ended.append((own, work(own, run)))

    _supervise(run, is_cancelled, set_up_and_work)
    # Read before the plan: nodes may have been pruned for any plan found until then.
    proof, open_subtrees = ended[0] if ended else (None, None)
    if proof is None or run.remaining() <= 0:
        return final_answer(run)._replace(open_subtrees=open_subtrees)
    answer = Answer(run.best_value, run.best_plan, run.bound, dict(run.statistics), "finished", open_subtrees)
    run.statistics.clear()
    shared.idle_proofs.append((run, proof))
    return answer


def new_run(problem: Any, settings: Settings) -> Run[Any]:
    run: Run[Any] = Run(
        time_limit=settings.seconds,
        gap=settings.gap,
        iterations=settings.iterations,
        seed=settings.seed,
        threads=settings.threads,
        tolerance=problem.tolerance,
        relative_tolerance=problem.relative_tolerance,
    )
    run.workers = settings.workers
    if settings.plan is not None:
        run.offer(settings.value, settings.plan)
    return run


def _supervise(run: Run[Any], is_cancelled: IsCancelled, work: Callable[[], None]) -> None:
    # The caller does not wait for a late worker, so its plan must go back before a slow back end has stopped.
    supervise(run, work, lambda: run.halt("interrupt") if is_cancelled() else None, waits=False)


def final_answer(run: Run[Any]) -> Answer:
    stopped_by = run.seal()
    return Answer(run.best_value, run.best_plan, run.bound, dict(run.statistics), stopped_by)
