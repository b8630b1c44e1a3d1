"""Other solvers on the same instances: HiGHS on our tight model, with no start; spopt; and FasterPAM."""

import time
from importlib.util import find_spec

import numpy as np

from locprice.market.engines.milp.formulation import export_model
from locprice.runtime.highs import Solver
from locprice.runtime.run import Run


def plain_highs(problem, *, threads, time_limit, gap=0.0):
    """(seconds, value, whether it finished). Building the model is not timed."""
    solver = Solver(export_model(problem), threads=threads, mip_rel_gap=gap, mip_abs_gap=1e-6)
    started = time.perf_counter()
    solution = solver.solve(Run(time_limit=time_limit))
    return time.perf_counter() - started, solution.objective, solution.status == "optimal"


def has(package):
    return find_spec(package) is not None


def _matrix(location):
    """A row for each customer, in whole units of cost."""
    trips, sites = location.units.trips, np.arange(len(location.sites))
    return np.array([trips.between(sites, customer) for customer in range(trips.customer_count)], dtype=np.int32)


def faster_pam(location, *, threads):
    """(seconds, cost) of one run from a random start, where every point is a site. Building the matrix is not timed."""
    import kmedoids

    matrix = _matrix(location)
    started = time.perf_counter()
    found = kmedoids.fasterpam(matrix, location.open, random_state=0, n_cpu=threads)
    return time.perf_counter() - started, int(matrix[:, found.medoids].min(axis=1).sum(dtype=np.int64))


def spopt_p_median(location, *, threads, time_limit):
    """(seconds, cost) on HiGHS, its faster back end, from the cost matrix to the answer, as a user would wait."""
    import pulp
    from spopt.locate import PMedian

    cost = _matrix(location).astype(float)
    started = time.perf_counter()
    model = PMedian.from_cost_matrix(cost, np.ones(len(cost)), p_facilities=location.open)
    model.solve(pulp.HiGHS(msg=False, threads=threads, timeLimit=time_limit, gapRel=0), results=False)
    return time.perf_counter() - started, round(model.problem.objective.value(), 6)
