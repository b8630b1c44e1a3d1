"""How much a second worker process shortens a split proof."""

import locprice
from benchmarks.harness import Table
from locprice.cluster import connect
from locprice.sweeping import sweep

PROOFS = [("FLPr_100_100_01.txt", 25), ("FLPr_100_100_02.txt", 25), ("FLPr_100_100_03.txt", 25)]
"""Files and site counts. At the published count of 5 the proof ends at the root, and there is nothing to split."""


def _prove(problem, workers, settings):
    from distributed import LocalCluster

    with (
        LocalCluster(
            host="127.0.0.1",
            n_workers=workers,
            threads_per_worker=1,
            dashboard_address=None,
            worker_dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        connect(cluster.scheduler_address) as executor,
    ):
        if not settings.quick:
            # A sweep's solves do not count compiling against their limit, so every worker ends up with the kernels.
            sweep(problem, {"seed": range(2 * workers)}, method="exact", time_limit=2, executor=executor)
        return locprice.solve(problem, "exact", time_limit=settings.seconds(600), executor=executor)


def split_proof(settings):
    """One proof on a Dask scheduler on loopback, with one and with two one-thread worker processes."""
    table = Table(settings, "split-proof")
    for name, count in settings.chosen(PROOFS, name=lambda proof: proof[0]):
        problem = locprice.read(settings.data / "flpr" / name, open=count)
        one, two = (_prove(problem, workers, settings) for workers in (1, 2))
        proved = one.status == two.status == "optimal"
        if proved and one.objective != two.objective:
            raise AssertionError(f"{name}: one worker proves {one.objective}, and two prove {two.objective}")
        table.add(
            instance=name,
            open=count,
            objective=two.objective,
            proved=proved,
            nodes_one=one.statistics.get("nodes"),
            nodes_two=two.statistics.get("nodes"),
            seconds_one=one.seconds,
            seconds_two=two.seconds,
            speed_up=one.seconds / two.seconds if proved else None,
        )


SUITES = {"split-proof": split_proof}
