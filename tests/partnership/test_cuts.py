"""Each cut against every plan below its node. An optimum alone seldom shows that a cut is wrong."""

from itertools import product

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import locprice
from locprice.partnership.engines.tree.expander import Expander, root_node
from locprice.partnership.engines.tree.master import FREE, SLOTS
from tests.partnership.brute import TIES

INFRASTRUCTURE, ECOLOGY, PRODUCTION, YEARS = 2, 4, 6, 3


def lean_instance(rng):
    """A project earns about what an ecological one costs, in other years, and the investor has little to spare."""

    def projects(letter, count, **ranges):
        return [
            {"id": f"{letter}{at}"} | {key: rng.integers(*ends, YEARS).tolist() for key, ends in ranges.items()}
            for at in range(count)
        ]

    top = int(rng.choice([3, 10]))
    infrastructure = projects("i", INFRASTRUCTURE, cost=(0, top), damage=(0, 2))
    ecology = projects("e", ECOLOGY, cost=(0, top), benefit=(0, 3 * top))
    production = projects("p", PRODUCTION, cash_flow=(-1, top + 2), tax=(0, top), wages=(0, 3), damage=(0, 3))
    for project in production:
        project["needs"] = [other["id"] for other in infrastructure + ecology if rng.random() < 0.35]
    return {
        "state": {"discount": 0, "budget": [2 * top] * YEARS},
        "investor": {"discount": 0, "budget": rng.integers(0, top // 2 + 1, YEARS).tolist()},
        "production": production,
        "infrastructure": infrastructure,
        "ecology": ecology,
        "ties": str(rng.choice(TIES)),
    }


def best_choices(instance):
    """Each feasible plan with each reply that the rule for ties allows, by enumeration in integers."""
    projects = [
        project for kind in ("infrastructure", "ecology", "production", "ecology") for project in instance[kind]
    ]
    state = INFRASTRUCTURE + ECOLOGY

    def net(**signs):
        return np.array([sum(s * np.array(p.get(key, [0] * YEARS)) for key, s in signs.items()) for p in projects])

    outlay, public = net(cost=1, cash_flow=-1), net(wages=1, benefit=1, damage=-1).sum(axis=1)
    replies = np.array(list(product((0, 1), repeat=PRODUCTION + ECOLOGY)))
    replies = replies[(replies @ outlay[state:] <= instance["investor"]["budget"]).all(axis=1)]
    needs = np.array([[other["id"] in p["needs"] for other in projects[:state]] for p in instance["production"]])
    needed, paid = replies[:, :PRODUCTION] @ needs > 0, np.pad(replies[:, PRODUCTION:], ((0, 0), (INFRASTRUCTURE, 0)))
    profit, value = -replies @ outlay[state:].sum(axis=1), replies @ (public + net(tax=1).sum(axis=1))[state:]
    rank = 10_000 * profit + (value if instance["ties"] == "optimistic" else -value)
    for plan in map(np.array, product((0, 1), repeat=state)):
        consent = plan @ public[:state] + replies @ public[state:]
        allowed = ((needed <= plan + paid) & (plan + paid <= 1)).all(axis=1) & (profit >= 0) & (consent >= 0)
        if allowed.any() and (plan @ outlay[:state] <= instance["state"]["budget"]).all():
            yield from (np.append(plan, reply) for reply in replies[allowed & (rank == rank[allowed].max())])


@given(st.integers(0, 2**32))
def test_no_node_cuts_off_a_best_reply(seed):
    instance = lean_instance(np.random.default_rng(seed))
    game = locprice.Partnership(**instance).game
    choices = np.array(list(best_choices(instance)))
    expander = Expander(game, 1.0, lambda _: None, lambda *_: None)
    expander._work = 1
    lp, nodes = expander.master.lp, [root_node(game)]
    for _ in range(60):
        if not nodes:
            break
        node = nodes.pop(0)
        nodes += expander(node, -1e6)
        fixed = np.frombuffer(node.fixed, dtype=np.int8)[game.state]
        below = choices[((choices[:, game.state] == fixed) | (fixed == FREE)).all(axis=1)]
        assert (below @ lp.matrix.dense[:SLOTS].T <= lp.upper[game.size :][:SLOTS]).all()

    dominance, rules = expander.master.dominance, slice(game.investor_rules.start, game.loss_rule)
    slack = expander.master.rule_limit - choices @ lp.matrix.dense[SLOTS:][rules].T
    tight = (slack < dominance.threshold) @ (1 << np.arange(YEARS + 1))
    is_in_force = tight[:, None] & dominance.strained == 0
    assert (choices @ dominance.rows.T <= 0)[is_in_force].all()
