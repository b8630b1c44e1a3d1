"""The experiments of A. A. Panin's dissertation (Novosibirsk, 2015), and the targets of its market methods."""

from functools import partial
from statistics import fmean

import numpy as np

import locprice
from benchmarks.dissertation_runs import Column, Experiment, Journal, Row
from benchmarks.harness import Table, cases, seconds_to_reach

AUTO = Column("auto", "auto")
REDRAWN = "Not the original instances, which were never published: seeded draws by the same recipe."
ORIGINAL = "The original instances."
LOCATION_HEURISTICS = ("ls-gls", "ls-vnd", "vns-vns", "sa-vns")
SCHEME_SIZES = [(5, 10), (5, 15), (5, 20), (5, 25), (5, 30)]
BOUND_SIZES = [(5, 10), (5, 15), (5, 30), (5, 50), (10, 20), (10, 30), (20, 20), (20, 40), (30, 30)]
PARTNERSHIP_SIZES = [
    (30, 10, 30, 20),
    (30, 30, 30, 30),
    (30, 30, 30, 30),
    (40, 40, 40, 40),
    (50, 20, 50, 20),
    (50, 50, 100, 10),
    (70, 30, 70, 20),
    (90, 30, 90, 20),
]


def _mill(sites, customers, seed):
    rng = np.random.default_rng([sites, customers, seed])
    return locprice.Market(rng.integers(1, 100, (sites, customers)), rng.integers(1, 100, customers))


def _mill_rows(sizes):
    return [
        Row({"sites": n, "customers": m}, {f"mill-{n}x{m}-{seed}": partial(_mill, n, m, seed) for seed in range(20)})
        for n, m in sizes
    ]


def _flpr(settings, reference):
    return locprice.read(settings.data / "flpr" / reference["file"], open=int(reference["open"]))


def _flpr_rows(settings, references):
    return [
        Row(
            {"row": int(row["row"]), "file": row["file"], "open": int(row["open"])},
            {f"{row['file']}-open-{row['open']}": partial(_flpr, settings, row)},
        )
        for row in references
    ]


def _competition_rows():
    draw = partial(locprice.generate, "competition", sites=20, markets=50, profit="independent", layout="random")
    return [
        Row(
            {"sites each": size, "instance": seed},
            {f"competition-{size}-{seed}": partial(draw, leader_sites=size, follower_sites=size, seed=seed)},
        )
        for size in (2, 3, 4)
        for seed in range(1, 11)
    ]


def _partnership_rows():
    rows = []
    for group, sizes in enumerate(PARTNERSHIP_SIZES, 1):
        labels = dict(zip(("production", "infrastructure", "ecology", "years"), sizes, strict=True))
        draw = partial(locprice.generate, "partnership", family="uniform", **labels)
        instances = {f"partnership-{group}-{seed}": partial(draw, seed=10 * group + seed) for seed in range(10)}
        rows.append(Row({"group": group} | labels, instances))
    return rows


def _mean(values):
    """None if any run lacks the figure, since a mean of the rest would flatter the method."""
    values = list(values)
    return None if None in values else fmean(values)


def _gaps_and_times(outcomes):
    return {
        f"{heading} {key}": _mean(run[key] for run in runs)
        for heading, runs in outcomes.items()
        for key in ("gap", "seconds")
    }


def _with_relaxation(outcomes):
    def gap(scheme, auto):
        relaxation = scheme["statistics"].get("relaxation_bound")
        is_known = relaxation and "masters" in scheme["statistics"] and auto["status"] == "optimal"
        return 1 - auto["objective"] / relaxation if is_known else None

    return _gaps_and_times(outcomes) | {"linear gap": _mean(map(gap, outcomes["simplified"], outcomes["auto"]))}


def _values_and_times(outcomes):
    cells = {}
    for heading, (run,) in outcomes.items():
        cells |= {heading: run["objective"], f"{heading} found at": run["found_at"]}
    return cells | {"auto status": outcomes["auto"][0]["status"]}


def _experiments(settings):
    def plain(*methods):
        return [*(Column(method, method) for method in methods), AUTO]

    def early(*gaps):
        return [Column(f"early {gap}", "benders-early-switch", {"switch_gap": gap}) for gap in gaps]

    two_phase, simplified = Column("two-phase", "benders-two-phase"), Column("simplified", "benders-bound")
    boxes = [Column(f"box {size}", "benders-box", {"box": size}) for size in (10, 15, 30)]
    schemes, references = _mill_rows(SCHEME_SIZES), settings.references("flpr")
    five, more = _flpr_rows(settings, references[:20]), _flpr_rows(settings, references[20:])
    return [
        Experiment("table-2.1", REDRAWN, schemes, [two_phase, *early(0.02, 0.05), AUTO], 1800, _gaps_and_times),
        Experiment("table-2.2", REDRAWN, schemes, [*early(0.1, 0.2), AUTO], 1800, _gaps_and_times),
        Experiment("table-2.3", REDRAWN, schemes, [*boxes, AUTO], 1800, _gaps_and_times),
        Experiment("table-2.4", REDRAWN, _mill_rows(BOUND_SIZES), [simplified, AUTO], 3600, _with_relaxation),
        Experiment("table-3.1", ORIGINAL, five, plain("vns-vns", "milp", "ls-gls", "ls-vnd"), 3600, _values_and_times),
        Experiment("table-3.2", ORIGINAL, more, plain("ls-gls", "ls-vnd"), 3600, _values_and_times),
        Experiment("table-4.1", REDRAWN, _competition_rows(), plain("alternating", "hybrid"), 200, _values_and_times),
        Experiment("table-5.1", REDRAWN, _partnership_rows(), plain("move", "rand"), 4800, _gaps_and_times),
    ]


def _narrowed(settings, experiment):
    """The rows and instances that this run covers. `--match` sees the table's name and the instance's."""
    rows = []
    for row in experiment.rows:
        if names := settings.chosen(row.instances, lambda name: f"{experiment.name} {name}"):
            rows.append(row._replace(instances={name: row.instances[name] for name in names}))
    return experiment._replace(rows=rows[:1] if settings.quick else rows)


def tables(settings):
    """Tables 2.1-2.4, 3.1, 3.2, 4.1 and 5.1, with `auto` beside the published methods; see --budget and --resume."""
    experiments = [_narrowed(settings, experiment) for experiment in _experiments(settings)]
    share = settings.budget / max(1, sum(experiment.run_count() for experiment in experiments))
    journal = Journal(settings)
    for experiment in (experiment for experiment in experiments if experiment.rows):
        seconds = settings.seconds(min(share, experiment.most_seconds))
        table = Table(settings, experiment.name)
        print(f"{experiment.note} At most {seconds:.3g} s a run.\n")
        for row in experiment.rows:
            outcomes = {
                column.heading: [journal.outcome(*instance, column, seconds) for instance in row.instances.items()]
                for column in experiment.columns
            }
            table.add(**row.labels, **experiment.cells(outcomes))


def _table_3_1(settings):
    return settings.chosen(settings.references("flpr")[:20], lambda row: row["file"])


def printed_revenues(settings):
    """The LS+VND revenues printed in table 3.1, against the proved optima."""
    table = Table(settings, "table-3.1-printed")
    for row in _table_3_1(settings):
        result = locprice.solve(_flpr(settings, row), "exact", time_limit=None, threads=settings.threads)
        printed = int(row["ls_vnd"])
        proof = {"optimum": result.objective, "status": result.status}
        table.add(row=int(row["row"]), file=row["file"], printed=printed, **proof, impossible=printed > result.bound)
    print(f"\nLS+VND exceeds the proved optimum in {sum(table.column('impossible'))} of {len(table.rows)} rows.")


def targets(settings):
    """`benders-two-phase` proves mill-5x10 in 10 s; the location heuristics are within 0.2% on table 3.1 in 2 s."""
    table = Table(settings, "classic-benders")
    name, problem, optimum = next(case for case in cases("mill") if case[0] == "mill-5x10")
    for method in ("benders", "benders-two-phase", "benders-early-switch", "benders-box", "benders-bound"):
        result = locprice.solve(problem, method, time_limit=settings.seconds(10), threads=settings.threads)
        figures = {key: getattr(result, key) for key in ("objective", "bound", "status", "seconds")}
        table.add(instance=name, method=method, optimum=optimum, **figures, masters=result.statistics.get("masters"))

    table = Table(settings, "classic-location")
    for row in _table_3_1(settings):
        problem, optimum, cells = _flpr(settings, row), int(row["best_known"]), {}
        for method in LOCATION_HEURISTICS:
            result = locprice.solve(problem, method, time_limit=settings.seconds(2), threads=settings.threads)
            cells |= {method: result.objective, f"{method} optimal at": seconds_to_reach(result, optimum)}
        table.add(file=row["file"], optimum=optimum, **cells)

    summary = Table(settings, "classic-location-summary")
    for method in LOCATION_HEURISTICS if table.rows else ():
        short = [100 * (1 - row[method] / row["optimum"]) for row in table.rows]
        cells = {"mean short %": fmean(short), "worst short %": max(short), "rows above": sum(s < 0 for s in short)}
        summary.add(method=method, **cells)


SUITES = {"dissertation": tables, "table-3.1-printed": printed_revenues, "classic": targets}
