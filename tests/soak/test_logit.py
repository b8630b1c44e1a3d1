"""Logit customers: no bound may lie below any plan. These run on a few seeds, and under `make soak` on many."""

from functools import partial
from itertools import islice

import numpy as np
import pytest

import locprice
from locprice.algorithms.site_rules.rounding import allowed_sites
from locprice.algorithms.site_rules.rules import CLOSED, FREE, OPEN
from locprice.market.engines.logit import boxes, tree
from locprice.market.engines.logit.chain import ChainProof
from locprice.market.engines.logit.dominance import can_enclose
from locprice.market.engines.logit.moves import attractions
from locprice.market.engines.logit.offers import Region, logit_model
from locprice.market.engines.logit.pricing import Pricer
from locprice.market.engines.logit.reduction import Reducer, attractions_to_reduce_by
from locprice.market.engines.logit.relaxation import Relaxation
from locprice.market.engines.logit.search import Search
from locprice.market.engines.logit.site_bound import SiteBound, first_dual
from locprice.market.engines.transform import plainer, plainer_run
from locprice.runtime.run import Run
from tests.market.logit.brute_force import Logit, random_logit_market
from tests.market.strategies import with_what_ifs
from tests.site_rules import is_allowed, random_rules
from tests.soak.seeds import seeds

SPREADS = (1e-9, 1e-3, 0.05, 0.2, 0.5, 1, 3, 30)


@pytest.fixture
def tree_alone(monkeypatch):
    """With no search and no re-pricing, a false bound cannot hide behind a good plan."""
    monkeypatch.setattr(Search, "__call__", lambda *_: None)
    monkeypatch.setattr(tree._Expander, "_try", lambda *_: None)
    monkeypatch.setattr(tree.Pricer, "repriced", lambda pricer, is_open, prices, _: pricer.valued(is_open, prices))


def noise(market, value):
    return market.tolerance + 1e-9 * abs(value)


def test_against_brute_force(tree_alone):
    for seed in seeds(30):
        rng = np.random.default_rng(seed)
        top = int(rng.choice([9, 9, 1000, 10**9]))
        instance = random_logit_market(
            seed, sites=rng.integers(1, 5), customers=rng.integers(1, 8), top=top, spreads=SPREADS
        )
        instance = with_what_ifs(instance, seed) if seed % 2 else instance
        market, model = locprice.read(instance), Logit(instance)
        result, best = locprice.solve(market, "exact", threads=1 + seed % 3, time_limit=None), model.best(3000)
        assert result.status == "optimal", seed
        assert result.gap <= 1e-6, seed
        assert all(bound is None or bound >= best - noise(market, best) for *_, bound in result.trace), seed
        assert model.value(result.plan) == pytest.approx(result.objective, rel=2e-6, abs=market.tolerance), seed


@pytest.mark.parametrize("method", ["exact", "search"])
def test_site_rules_against_brute_force(method, request):
    if method == "exact":
        request.getfixturevalue("tree_alone")
    for seed in seeds(12):
        rng = np.random.default_rng(seed)
        instance = random_logit_market(seed, sites=4, customers=5, spreads=SPREADS[2:])
        instance = with_what_ifs(instance, seed) if seed % 2 else instance
        instance = {key: value for key, value in instance.items() if key != "open"}
        instance |= {"sites": list("1234")} | random_rules(rng, list("1234"), 5)
        market, model = locprice.read(instance), Logit(instance)
        result = locprice.solve(market, method, threads=1, iterations=150, time_limit=None)
        if (best := model.best(1000)) == -np.inf:
            assert result.status == "infeasible", seed
            continue
        assert result.status == "optimal" or method == "search", seed
        assert result.objective >= best - (1e-6 if method == "exact" else 1e-3) * abs(best) - 1e-9, seed
        assert all(bound is None or bound >= best - noise(market, best) for *_, bound in result.trace), seed
        assert is_allowed(instance, result.plan["open"]), seed
        assert model.value(result.plan) == pytest.approx(result.objective, rel=2e-6, abs=1e-9), seed


def test_the_tree_alone_agrees_with_the_search():
    """On markets past brute force, where the Lagrangian has sites to decide."""
    solved = []
    for seed in seeds(5):
        instance = random_logit_market(seed, sites=9, customers=25, top=1000, spreads=SPREADS)
        instance = instance | {"open": 3} if "required" not in instance else instance
        market = locprice.read(with_what_ifs(instance, seed) if seed % 2 else instance)
        found = locprice.solve(market, "search", iterations=15, threads=1, time_limit=None).objective
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(Search, "__call__", lambda *_: None)
            result = locprice.solve(market, "exact", threads=1, time_limit=0.5)
        assert result.bound >= found - noise(market, found), seed
        solved.append(result.status == "optimal")
    assert any(solved)


def test_capacities_against_brute_force(monkeypatch):
    """With no search, so that a false bound is less likely to hide behind a good plan."""
    monkeypatch.setattr(Search, "__call__", lambda *_: None)
    statuses = []
    for seed in seeds(24):
        rng = np.random.default_rng(seed)
        pricing = "uniform" if seed % 3 == 0 else "mill"
        instance = random_logit_market(seed, sites=3, customers=5, spreads=(0.2, 0.5, 1, 3), pricing=pricing)
        instance = with_what_ifs(instance, seed) if seed % 2 else instance
        total = np.sum(np.zeros(5) + instance.get("demand", 1))
        instance["capacity"] = [
            None if rng.random() < 0.2 else total * rng.choice([0.05, 1 / 3, 0.2]) for _ in range(3)
        ]
        market, model = locprice.read(instance), Logit(instance)
        result, best = locprice.solve(market, "exact", threads=1, time_limit=3), model.best(8000)
        statuses.append(result.status)
        if result.status == "infeasible":
            assert best == -np.inf, seed
            continue
        assert all(bound is None or bound >= best - noise(market, result.bound) for *_, bound in result.trace), seed
        assert model.value(result.plan) == pytest.approx(result.objective, rel=1e-9, abs=market.tolerance), seed
    assert statuses.count("optimal") > len(statuses) / 2


def chain_proof(market, rng):
    """The run of a chain's proof alone, from a random plan, however keenly the sites compete. None if it cannot run."""
    run = Run(tolerance=market.tolerance, relative_tolerance=market.relative_tolerance)
    model, inner = logit_model(plainer(market)), plainer_run(market, run)
    table, is_open = attractions(model), allowed_sites(model.rules, rng.normal(size=len(model.lowest)), run)
    if is_open is None or not can_enclose(model, table):
        return None
    prices = np.clip(model.grid.down(rng.uniform(model.lowest, model.highest)), model.lowest, model.highest)
    inner.offer(Pricer(model).valued(is_open, prices).value, model.plan(is_open, prices))
    for _ in islice(ChainProof(model, table, inner).steps(), 1000):
        pass
    return run


def test_a_chains_proof_against_brute_force():
    proved = []
    for seed in seeds(60):
        rng = np.random.default_rng(seed)
        instance = random_logit_market(seed, sites=4, customers=rng.integers(1, 8), spreads=(0.6, 1, 3), pricing="mill")
        instance = with_what_ifs(instance, seed) if seed % 2 else instance
        if seed % 3 == 0:
            instance = {key: value for key, value in instance.items() if key != "open"} | {"sites": list("1234")}
            instance |= random_rules(rng, list("1234"), len(instance["budget"]))
        if run := chain_proof(market := locprice.read(instance), rng):
            best = Logit(instance).best(1000)
            assert run.bound >= best - noise(market, best), seed
            proved.append(run.is_proved())
    assert np.mean(proved) > 0.4


def test_a_chains_proof_holds_against_the_search():
    """On towns along a road, with twin sites, captive customers and fees near what a site earns."""
    proved = []
    for seed in seeds(4):
        rng = np.random.default_rng(seed)
        sites, towns = rng.integers(0, 60, 40) * 5, rng.uniform(0, 300, 120)
        keys = {"opening_cost": 6} | [{}, {"price_step": 0.25}, {"max_open": 15}, {"max_price": 3}][seed % 4]
        budget = np.where(rng.random(120) < 0.05, 12, rng.uniform(-1, 3, 120).clip(0))
        market = locprice.Market(abs(sites[:, None] - towns), budget, demand=rng.integers(1, 30, 120), spread=2, **keys)
        run = chain_proof(market, rng)
        found = locprice.solve(market, "search", iterations=400, threads=1, time_limit=None).objective
        assert run.bound >= found - noise(market, found), seed
        proved.append(run.is_proved())
    assert any(proved)


def test_a_reduced_root_keeps_a_best_plan():
    """From a random incumbent, with a cutoff just below the optimum, so that sites are decided too."""
    narrowed = []
    for seed in seeds(60):
        rng = np.random.default_rng(seed)
        instance = random_logit_market(seed, sites=4, customers=rng.integers(1, 8), spreads=(0.6, 1, 3), pricing="mill")
        if seed % 2:
            instance = {key: value for key, value in instance.items() if key != "open"} | {"sites": list("1234")}
            instance |= {"opening_cost": rng.uniform(0, 5, 4).tolist()}
            instance |= {
                key: value
                for key, value in random_rules(rng, list("1234"), len(instance["budget"])).items()
                if key not in ("excluded", "closing_cost")
            }
        market = locprice.read(instance)
        model, run = logit_model(market), Run(tolerance=market.tolerance, relative_tolerance=market.relative_tolerance)
        table, is_open = attractions_to_reduce_by(model), allowed_sites(model.rules, rng.normal(size=4), run)
        if table is None or is_open is None:
            continue
        prices = np.clip(model.grid.down(rng.uniform(model.lowest, model.highest)), model.lowest, model.highest)
        run.offer(Pricer(model).valued(is_open, prices).value, model.plan(is_open, prices))
        region, best = Region(model.rules.status, model.lowest, model.highest).copy(), Logit(instance).best(1000)
        least = best - noise(market, best)
        for _ in range(2):
            assert Reducer(model, table, run).reduce(region, least - 1e-6) >= least, seed
        narrowed.append((region.high - region.low).sum() < (model.highest - model.lowest).sum() / 2)
    assert np.mean(narrowed) > 0.5


def test_the_tree_agrees_with_itself_without_reductions(monkeypatch):
    """On towns along a road, past brute force, and with no search."""
    monkeypatch.setattr(Search, "__call__", lambda *_: None)
    proved = []
    for seed in seeds(4):
        rng = np.random.default_rng(seed)
        sites, towns, names = rng.integers(0, 20, 9) * 5, rng.uniform(0, 100, 25), list("123456789")
        capital = {
            "name": "capital",
            "weights": dict(zip(names, rng.integers(2, 9, 9).tolist(), strict=True)),
            "max": 20,
        }
        keys = [{"open": 4}, {"price_step": 0.25}, {"limits": [capital]}, {"max_price": 7}][seed % 4]
        budget, demand = rng.uniform(5, 25, 25), rng.integers(1, 30, 25)
        market = locprice.Market(abs(sites[:, None] - towns), budget, demand=demand, spread=2, opening_cost=90, **keys)
        solve = partial(locprice.solve, market, "exact", threads=1, time_limit=1, options={"engine": "logit"})
        reduced = solve()
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(tree, "attractions_to_reduce_by", lambda _: None)
            plain = solve()
        assert min(reduced.bound, plain.bound) >= max(reduced.objective, plain.objective) * (1 - 1e-9), seed
        proved.append(reduced.status == "optimal")
    assert any(proved)


def random_region(model, rng):
    """With sites that are open, free and closed, and ranges of all widths."""
    count = len(model.lowest)
    status = rng.choice([CLOSED, FREE, FREE, OPEN], count).astype(np.int8)
    status[:2] = FREE
    centre = rng.uniform(model.lowest, model.highest)
    width = rng.choice([0, model.offers.spread, 4 * model.offers.spread, model.highest.max()], count) * rng.random(
        count
    )
    if model.is_uniform:
        centre[:], width[:] = centre[0], width[0]
    low, high = (
        np.clip(model.grid.nearest(end), model.lowest, model.highest) for end in (centre - width, centre + width)
    )
    return Region(status, low, high)


def prices_within(model, region, rng):
    place = np.clip(rng.uniform(-0.3, 1.3, (300, 1 if model.is_uniform else len(region.low))), 0, 1)
    return np.clip(model.grid.nearest(region.low + place * (region.high - region.low)), region.low, region.high)


def best_within(brute, model, sites, prices):
    if model.is_discriminatory:
        return brute._best_for(list(sites), 0)
    return brute.profits(list(sites), prices[:, sites, None]).max()


def test_the_lagrangian_bounds_any_region():
    for seed in seeds(60):
        rng = np.random.default_rng(seed)
        instance = random_logit_market(seed, sites=5, customers=rng.integers(1, 6), spreads=SPREADS[1:])
        instance = {"opening_cost": 0} | {
            key: value for key, value in instance.items() if key not in ("open", "required")
        }
        market, brute = locprice.read(instance), Logit(instance)
        model = logit_model(market)
        region = random_region(model, rng)
        prices, must, may = prices_within(model, region, rng), region.status == OPEN, region.status != CLOSED
        allowed = [sites for sites in brute.site_sets() if may[sites].all() and must[sites].sum() == must.sum()]
        values = np.array([best_within(brute, model, sites, prices) if sites else 0 for sites in allowed])
        best, gap = values.max(), 1e-3 * (model.plain_bound() + 1e-6)

        relaxation, dual = Relaxation(model, lambda: False), first_dual(model)
        relaxation.enter(region, rng.random(len(dual.level)) * model.most_yield, dual.capacity_prices)
        solutions, bound = [relaxation.solve(dual.columns, gap)], SiteBound(model, lambda: False)
        for _ in range(4):
            solution, dual, *_ = bound.solve(region, dual, best, gap)
            solutions.append(solution)
        for solution in solutions:
            assert solution.bound >= best - noise(market, best), seed
            for site in np.flatnonzero(region.status == FREE):
                for side in (0, 1):
                    other = values[[(site in sites) == side for sites in allowed]].max()
                    assert solution.site_bound[side, site] >= other - noise(market, other), seed


def test_a_box_keeps_its_best_prices():
    """Whatever one step of the kernel prunes or shrinks away, what is left has a bound that holds."""
    for seed in seeds(100):
        rng = np.random.default_rng(seed)
        pricing = "uniform" if seed % 4 == 0 else "mill"
        instance = random_logit_market(
            seed, sites=4, customers=rng.integers(1, 6), spreads=SPREADS[1:], pricing=pricing
        )
        market, brute = locprice.read(instance), Logit(instance)
        model = logit_model(market)
        region, sites = random_region(model, rng), np.sort(rng.permutation(4)[: rng.integers(1, 5)])
        best = best_within(brute, model, sites, prices_within(model, region, rng))
        priced = sites[:1] if model.is_uniform else sites
        low, high = (np.tile(end[priced], (4, 1)) for end in region[1:])
        stack = boxes.Boxes(low, high, np.full(4, np.inf), np.zeros(len(priced)))
        offers, work = (
            boxes.open_offers(model, np.isin(range(4), sites), np.zeros(4)),
            boxes.new_work(len(priced), len(sites)),
        )
        count, value, _ = boxes.explore_boxes(offers, offers, model.grid, stack, work, -np.inf, int(rng.integers(1, 4)))
        assert max([value, *stack.bound[:count]]) >= best - noise(market, best), seed
