import subprocess
import sys

import numpy as np
import pytest

import locprice
from locprice.market.report.price_curves import price_curves
from locprice.report.plotting import plots
from tests.report.solved import awkward, result_for, shops


@pytest.mark.parametrize("pricing", ["mill", "uniform"])
@pytest.mark.parametrize("seed", range(20))
def test_price_curves_agree_with_the_evaluator_at_every_allowed_price(seed, pricing):
    rng = np.random.default_rng(seed)
    step, lowest = int(rng.integers(1, 3)), int(rng.integers(0, 3))
    rules = {"price_step": step, "min_price": lowest, "max_price": [None, 9][seed % 2], "pricing": pricing}
    costs = {"demand": rng.integers(0, 5, 9) / 2, "unit_cost": rng.integers(0, 5, 4), "opening_cost": 1}
    transport = np.where(rng.random((4, 9)) < 0.2, np.inf, rng.integers(0, 5, (4, 9)))
    market = locprice.Market(transport, rng.integers(2, 13, 9), **rules, **costs)
    steps = rng.integers(0, 4, 3 if pricing == "mill" else 1) * np.ones(3, int)
    prices = dict(zip(market.sites, (lowest + step * steps).tolist(), strict=False))
    curves = price_curves(market, result_for(market, {"prices": prices}), list(prices))
    assert len(curves) == (3 if pricing == "mill" else 1)
    for curve in curves:
        assert curve.chosen_price in curve.prices
        for price in np.arange(curve.prices[0], curve.prices[-1] + 1, step).tolist():
            moved = prices | dict.fromkeys(prices if curve.site is None else [curve.site], price)
            expected = locprice.evaluate(market, {"prices": moved}).objective
            assert np.interp(price, curve.prices, curve.profits) == pytest.approx(expected)


def test_a_bound_that_one_change_of_price_beats_is_from_another_instance():
    market, _ = shops()
    result = result_for(market, {"prices": {"North": 3}}, status="optimal", bound=4, gap=0)
    with pytest.raises(locprice.InputError, match=r"does not belong.*one price earns 12"):
        plots(market, result)


@pytest.mark.filterwarnings("ignore:Glyph")
def test_figures_draw_outside_the_page_without_reading_ids_as_mathematics():
    figures = plots(*awkward("market"))
    assert list(figures) == ["map", "shares", "prices", "progress"]
    assert all(figure._repr_png_().startswith(b"\x89PNG") for figure in figures.values())


@pytest.mark.parametrize(
    ("pricing", "plan", "names"),
    [
        ("mill", {"prices": {}}, ["map", "shares", "progress"]),
        ("uniform", {"prices": {"North": 99, "South": 99}}, ["map", "shares", "prices", "progress"]),
        ("discriminatory", {"open": ["North"], "customer_prices": {"a": 8}}, ["map", "shares", "prices", "progress"]),
        ("discriminatory", {"open": ["North"], "customer_prices": {}}, ["map", "shares", "progress"]),
    ],
)
def test_each_pricing_has_a_page_even_when_nothing_sells(tmp_path, pricing, plan, names):
    market = shops()[0].replace(pricing=pricing)
    result = result_for(market, plan)
    assert list(plots(market, result)) == names
    locprice.write(result, tmp_path / "page.html", problem=market)
    assert (tmp_path / "page.html").read_text(encoding="utf-8").count("<figure") == len(names) - 1


@pytest.mark.parametrize("east", [(179.5, -179.5), (14, 14)])
def test_a_map_across_the_date_line_or_of_one_point_stays_close(east):
    geography = {"system": "latlon", "sites": [[-17, east[0]]], "customers": [[-17, east[1]]]}
    market = locprice.Market([[1]], [5], geography=geography)
    axes = plots(market, result_for(market, {"prices": {"1": 4}}))["map"].axes[0]
    assert 0 < np.ptp(axes.get_xlim()) < 3


def test_saving_json_imports_nothing_for_pages(tmp_path):
    code = (
        "import sys, locprice; locprice.write(locprice.generate('market'), sys.argv[1]);"
        "print({'matplotlib', 'jinja2', 'pandas'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", code, tmp_path / "a.json"], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "set()"
