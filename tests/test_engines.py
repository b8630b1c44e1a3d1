"""The tables of engines: which row runs, forcing one, and refusing one that is not right."""

import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import locprice
from locprice.families import FAMILIES
from locprice.model.engines import load
from tests.support import ROOT


def market(pricing="mill", sites=8, **changes):
    return locprice.generate("market", sites=sites, customers=12, layout="random", pricing=pricing).replace(**changes)


def location(goal="cost", **options):
    return locprice.generate("location", sites=8, customers=14, goal=goal, **options)


def competition(leader=2, follower=1, *, is_zero_sum=False):
    rng = np.random.default_rng(1)
    profit = rng.integers(1, 9, 12 if is_zero_sum else (12, 12))
    return locprice.Competition(
        cost=rng.integers(1, 50, (12, 12)), profit=profit, leader_sites=leader, follower_sites=follower
    )


CHOICES = [
    ("logit", lambda: market(spread=2)),
    ("logit-envy", lambda: locprice.generate("market", sites=12, customers=150, open=7).replace(spread=0.5)),
    ("logit", lambda: locprice.generate("market", sites=12, customers=150, open=7).replace(spread=50)),
    ("capacitated", lambda: market(capacity=3)),
    ("mill-sites", lambda: market(open=2)),
    ("mill-sites", lambda: market(excluded=["1", "2", "3"])),
    ("mill-envy", lambda: market(sites=12, open=4)),
    ("mill-mixed", market),
    ("median", lambda: market("discriminatory", open=3, unit_cost=np.arange(8))),
    ("discriminatory", lambda: market("discriminatory")),
    ("discriminatory", lambda: market("discriminatory", open=3, unit_cost=np.arange(8), max_price=9)),
    ("uniform", lambda: market("uniform", sites=20, open=6)),
    ("milp", lambda: market("uniform", sites=20, open=6, unit_cost=np.arange(20))),
    ("median", lambda: location(open=3)),
    ("max-cover", lambda: location("coverage", open=3, radius=25)),
    ("center", lambda: location("worst", open=3)),
    ("set-cover", lambda: location("sites", radius=60)),
    ("capacitated", lambda: location(open=4, capacity=40)),
    ("monopoly", lambda: competition(follower=0)),
    ("bit-tree", lambda: competition(is_zero_sum=True)),
    ("enumeration", competition),
    ("cuts", lambda: competition(leader=4)),
    ("branch-and-cut", lambda: locprice.generate("partnership", production=6, infrastructure=3, ecology=4)),
]


@pytest.mark.parametrize(("name", "make"), CHOICES)
def test_the_first_engine_that_suits_is_chosen(name, make):
    problem = make()
    assert problem.family.engine_for(problem).name == name


@pytest.mark.parametrize("family", FAMILIES.values(), ids=FAMILIES)
def test_every_row_names_code_that_exists(family):
    assert len({engine.name for engine in family.engines}) == len(family.engines)
    assert all(callable(load(target)) for engine in family.engines for target in (engine.search, engine.proof))


@pytest.mark.parametrize(
    ("make", "names"),
    [
        (lambda: market(open=2, excluded=["1"]), ["mill-sites", "milp"]),
        (lambda: location(open=3).replace(excluded=["1"]), ["median", "milp"]),
        (lambda: competition(is_zero_sum=True), ["bit-tree", "enumeration", "cuts"]),
    ],
)
def test_forced_engines_are_named_and_agree(make, names):
    problem = make()
    results = [locprice.solve(problem, options={"engine": name}, threads=1) for name in names]
    assert [(result.engine, result.status) for result in results] == [(name, "optimal") for name in names]
    assert len({result.objective for result in results}) == 1


def test_a_cluster_runs_the_forced_engine():
    with ThreadPoolExecutor(2) as executor:
        result = locprice.solve(location(open=3), options={"engine": "milp"}, executor=executor)
    assert (result.engine, result.status) == ("milp", "optimal")
    assert not {"nodes", "iterations"} & {name for name, count in result.statistics.items() if count}


def test_only_a_method_with_engines_names_one(cli):
    assert locprice.solve(location(open=3), "milp").engine is None
    assert (
        json.loads(cli("solve", ROOT / "examples" / "location", "--option", "engine=milp", "--json").out)["engine"]
        == "milp"
    )


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("milp", "engine milp cannot honour spread; use logit"),
        ("uniform", "engine uniform is only for uniform pricing without a spread or capacities; use logit"),
        ("logitt", "unknown engine 'logitt'"),
    ],
)
def test_an_engine_that_is_not_right_is_refused(name, message):
    with pytest.raises(locprice.InputError, match=message):
        locprice.solve(market(spread=2), options={"engine": name})


def without(field, family, names):
    """The family, with these engines no longer honouring the field."""
    engines = [
        replace(engine, honours=set(engine.honours) - {field}) if engine.name in names else engine
        for engine in family.engines
    ]
    return replace(family, engines=engines)


def test_a_field_that_only_the_last_row_honours_goes_to_it():
    problem = location(open=3).replace(excluded=["1"])
    assert without("excluded", problem.family, {"median"}).engine_for(problem).name == "milp"


def test_one_engine_does_not_vouch_for_another():
    problem = market(spread=2, excluded=["1"])
    with pytest.raises(locprice.InputError, match=r"method auto cannot honour excluded with a spread.*; no method can"):
        without("excluded", problem.family, {"logit", "logit-envy"}).check_method(problem, "auto")
