"""The game played out in fractions, straight from the instance's dict, and random instances full of ties."""

import random
from fractions import Fraction
from itertools import chain, combinations

KINDS = {
    "production": ("cash_flow", "tax", "wages", "damage"),
    "infrastructure": ("cost", "tax", "wages", "damage"),
    "ecology": ("cost", "benefit", "wages"),
}
TIES = ("optimistic", "pessimistic")


def subsets(items):
    return chain.from_iterable(combinations(items, size) for size in range(len(items) + 1))


class Brute:
    def __init__(self, instance):
        self.instance = instance
        self.budget = {who: [Fraction(str(b)) for b in instance[who]["budget"]] for who in ("state", "investor")}
        self.ids = {kind: [project["id"] for project in instance[kind]] for kind in KINDS}
        self.needs = {project["id"]: set(project["needs"]) for project in instance["production"]}
        self.outlay, self.gain, self.consent = {}, {}, {}
        for project in chain.from_iterable(instance[kind] for kind in KINDS):
            name = project["id"]
            self.outlay[name] = self._net(project, cost=1, cash_flow=-1)
            self.gain[name] = self._today("state", self._net(project, tax=1, wages=1, benefit=1, damage=-1))
            self.consent[name] = self._today("investor", self._net(project, wages=1, benefit=1, damage=-1))
        self.cost = {who: {name: self._today(who, row) for name, row in self.outlay.items()} for who in self.budget}

    def _net(self, project, **signs):
        years = range(len(self.budget["state"]))
        return [sum(s * Fraction(str(project[key][t])) for key, s in signs.items() if key in project) for t in years]

    def _today(self, who, series):
        rate = 1 + Fraction(str(self.instance[who]["discount"]))
        return sum(amount / rate**year for year, amount in enumerate(series, 1))

    def _fits(self, who, names):
        return all(sum(self.outlay[name][t] for name in names) <= b for t, b in enumerate(self.budget[who]))

    def plans(self):
        return subsets(self.ids["infrastructure"] + self.ids["ecology"])

    def outcome(self, funded):
        """(the investor's profit, the state's value), or None."""
        if not self._fits("state", funded):
            return None
        outcomes = []
        for taken in subsets(self.ids["production"] + [name for name in self.ids["ecology"] if name not in funded]):
            done = {*funded, *taken}
            if not set(self.instance.get("required", ())) <= done or done & set(self.instance.get("excluded", ())):
                continue
            if all(self.needs.get(name, done) <= done for name in taken) and self._fits("investor", taken):
                profit = -sum(self.cost["investor"][name] for name in taken)
                if profit >= 0 and sum(self.consent[name] for name in done) >= 0:
                    value = sum(self.gain[name] for name in done) - sum(self.cost["state"][name] for name in funded)
                    outcomes.append((profit, value))
        sign = -1 if self.instance.get("ties") == "pessimistic" else 1
        return max(outcomes, key=lambda outcome: (outcome[0], sign * outcome[1]), default=None)

    def optimum(self):
        return max((float(outcome[1]) for outcome in map(self.outcome, self.plans()) if outcome), default=None)


def random_instance(seed):
    rng = random.Random(seed)
    years, top, divisor = rng.randint(1, 3), rng.choice([1, 2, 5, 30]), rng.choice([1, 1, 10])

    def series(low, high):
        return [rng.randint(low, high) / divisor for _ in range(years)]

    ranges = {"cash_flow": (-top, 2 * top), "damage": (0, rng.choice([1, 2, 3]) * top)}
    counts = {"production": rng.randint(1, 5), "infrastructure": rng.randint(0, 3), "ecology": rng.randint(0, 3)}
    instance = {"locprice": 1, "problem": "partnership"}
    for kind, keys in KINDS.items():
        instance[kind] = [
            {"id": f"{kind[0]}{at}"} | {key: series(*ranges.get(key, (0, top))) for key in keys}
            for at in range(counts[kind])
        ]
    for project in instance["production"]:
        others = instance["infrastructure"] + instance["ecology"]
        project["needs"] = [other["id"] for other in others if rng.random() < 0.35]
    instance["state"] = {"discount": rng.choice([0, 0.05]), "budget": series(0, 3 * top)}
    instance["investor"] = {"discount": rng.choice([0, 0, 0.25]), "budget": series(rng.choice([0, 0, -top]), top)}
    return instance | {"ties": rng.choice(TIES)}


def in_other_money(instance, factor):
    def scaled(record):
        money = {key for key, value in record.items() if isinstance(value, list)} - {"needs"}
        return record | {key: [float(Fraction(str(x)) * Fraction(str(factor))) for x in record[key]] for key in money}

    parties = {who: scaled(instance[who]) for who in ("state", "investor")}
    return instance | parties | {kind: list(map(scaled, instance[kind])) for kind in KINDS}


def costly_ecology_instance(seed, idle_years=0):
    """The state likes ecology that the investor would rather not pay for, unless a budget or consent makes it.

    The idle years come first. They push the rules that matter down the list.
    """
    rng = random.Random(seed)
    years, top = rng.randint(1, 2), rng.choice([2, 3, 8])

    def series(low, high):
        return [0] * idle_years + [rng.randint(low, high) for _ in range(years)]

    ecology = [
        {"id": f"e{at}", "cost": series(0, top), "benefit": series(0, 3 * top)} for at in range(rng.randint(1, 3))
    ]
    infrastructure = [{"id": f"i{at}", "cost": series(0, top)} for at in range(rng.randint(0, 2))]
    harm = rng.choice([0, top, 3 * top])
    production = [
        {"id": f"p{at}", "cash_flow": series(-top, 2 * top), "tax": series(0, top), "damage": series(0, harm)}
        | {"needs": [other["id"] for other in infrastructure + ecology if rng.random() < 0.4]}
        for at in range(rng.randint(2, 5))
    ]
    return {
        "locprice": 1,
        "problem": "partnership",
        "state": {"discount": 0, "budget": series(0, top)},
        "investor": {"discount": 0, "budget": series(-1, rng.choice([1, 4]) * top)},
        "production": production,
        "infrastructure": infrastructure,
        "ecology": ecology,
        "ties": rng.choice(TIES),
    }
