"""The envy bound with a spread: no bound may lie below any plan, on tiny markets and at the sizes where it runs."""

import numpy as np

import locprice
from locprice.market.engines.envy.logit import LogitMarket
from locprice.market.engines.envy.smoothing import EXACT
from locprice.market.engines.logit.offers import logit_model
from tests.market.logit.brute_force import Logit, random_logit_market
from tests.market.strategies import with_what_ifs
from tests.market.test_envy import disturbance, finer, relaxations
from tests.site_rules import random_rules
from tests.soak import towns
from tests.soak.agreement import assert_agree, claim_of
from tests.soak.seeds import seeds

SPREADS = (1e-100, 1e-9, 1e-3, 0.05, 0.2, 0.5, 1, 3, 30)
ENVY = {"engine": "logit-envy"}


def test_any_multipliers_bound_each_plan_by_its_own_bands():
    """This is stricter than a test of the best plan: the bands of every plan must be worth at least its sales."""
    for seed in seeds(40):
        rng = np.random.default_rng(seed)
        sizes = {"sites": rng.integers(1, 6), "customers": rng.integers(1, 9), "top": int(rng.choice([9, 1000, 10**9]))}
        document = random_logit_market(seed, **sizes, spreads=SPREADS, pricing="mill")
        brute, posed = Logit(document), LogitMarket(logit_model(locprice.read(document)), None)
        model, instance = posed.model, posed.instance(0)
        for relaxation in relaxations(instance, 5, disturb=finer(instance, disturbance(rng)), cutoff=0):
            bands, start = relaxation.node.bands, relaxation.model.band_start
            for sites in filter(None, brute.site_sets()):
                band = rng.integers(start[sites], start[np.add(sites, 1)], (200, len(sites)))
                place = np.clip(rng.uniform(-0.5, 1.5, band.shape), 0, 1)
                prices = posed.in_money(bands.low[band] + place * (bands.high - bands.low)[band])
                prices = np.clip(model.grid.nearest(prices), model.lowest[sites], model.highest[sites])
                sales = brute.profits(sites, prices[..., None]) + brute.fees(sites)
                bounds = relaxation.multipliers.once.sum() + relaxation.values[EXACT, band].sum(axis=1)
                assert (sales <= bounds + 1e-11 * instance.total + 1e-20).all(), seed


def test_the_tree_proves_what_brute_force_finds():
    for seed in seeds(10, 587486842642):
        rng = np.random.default_rng(seed)
        document = random_logit_market(seed, sites=4, customers=5, spreads=SPREADS[3:], pricing="mill")
        document = with_what_ifs(document, seed) if seed % 2 else document
        if seed % 3:
            document.pop("open", None)
            document |= {"sites": list("1234")} | random_rules(rng, list("1234"), 5)
        market, best = locprice.read(document), Logit(document).best(1000)
        result = locprice.solve(market, "exact", iterations=0, threads=1, time_limit=None, options=ENVY)
        assert result.status == ("infeasible" if best == -np.inf else "optimal"), seed
        least = best - market.tolerance - 1e-9 * abs(best)
        assert all(bound is None or bound >= least for *_, bound in result.trace), seed


def test_hundreds_of_towns_agree_with_the_logit_engine():
    for seed in seeds(2):
        rng = np.random.default_rng(seed)
        fields = towns.random_fields(rng)
        market = locprice.Market(**fields, spread=fields["budget"].max() * rng.choice([0.002, 0.01, 0.05]))
        found = locprice.solve(market, "search", iterations=100, threads=1)
        own = locprice.solve(market, "exact", iterations=0, gap=0.03, threads=1 + seed % 2, time_limit=20, options=ENVY)
        other = locprice.solve(market, "exact", threads=1, time_limit=0.5, options={"engine": "logit"})
        claims = [claim_of(f"{name}, seed {seed}", one, in_floats=True) for name, one in enumerate((found, own, other))]
        assert_agree(claims, market.tolerance + 1e-9 * abs(found.objective))


def test_under_a_tiny_spread_the_root_comes_near_the_optimum_without_one():
    market = locprice.generate("market", sites=12, customers=150, open=7)
    sure = locprice.solve(market, gap=0.01, threads=1)
    result = locprice.solve(market.replace(spread=1e-4), "exact", gap=0.03, threads=1, time_limit=None, options=ENVY)
    assert sure.objective * 0.999 <= result.bound <= sure.bound / 0.97
    assert "nodes" not in result.statistics
