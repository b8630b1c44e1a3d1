"""Markets past brute force, with amounts up to 1e9; their engines, and markets that must have the same optimum."""

import numpy as np

import locprice
from tests.market.strategies import PRICINGS

MONEY = ("transport", "budget", "opening_cost", "unit_cost", "min_price", "max_price", "price_step", "fixed_price")
PER_SITE = ("sites", "transport", "opening_cost", "unit_cost", "fixed_price")
PER_CUSTOMER = ("customers", "budget", "demand")


def random_fields(rng):
    """The keywords of a market. Amounts are either all distinct, or multiples of a coarse unit and so full of ties."""
    sites, customers, top = rng.integers(4, 11), rng.integers(6, 17), 10 ** rng.integers(2, 10)
    unit = int(rng.choice([1, 1, top // 20 + 1]))

    def money(low, high, size=None):
        return rng.integers(low // unit, high // unit + 1, size) * unit

    transport = money(0, 2 * top // 3, (sites, customers)).astype(float)
    transport[rng.random(transport.shape) < rng.choice([0, 0.2, 0.6])] = np.inf
    if rng.random() < 0.2:  # Two groups of sites with no customer in common.
        transport[: sites // 2, customers // 2 :] = transport[sites // 2 :, : customers // 2] = np.inf
    names, count, lowest = np.array([f"s{i}" for i in range(sites)]), int(rng.integers(1, sites)), money(0, top // 3)
    optional = {
        "open": (0.5, count),
        "opening_cost": (0.5, money(0, top * rng.choice([1, 3]), sites)),
        "demand": (0.5, rng.integers(1, rng.choice([4, 1000]), customers)),
        "unit_cost": (0.35, money(0, top // 2, sites)),
        "required": (0.3, rng.choice(names, rng.integers(count + 1), replace=False)),
        "min_price": (0.2, lowest),
        "max_price": (0.3, lowest + money(0, top // 2)),
        "price_step": (0.3, 1 + int(top ** rng.uniform(0, 1) / 8)),
    }
    if rng.random() < 0.4:  # With these three together, presolve cannot settle the prices of given sites.
        optional |= {
            "unit_cost": (1, money(0, top // 3, sites)),
            "max_price": (1, lowest + money(top // 4, top // 2)),
            "price_step": (1, 1 + int(top / 10 ** rng.uniform(1, 3))),
            "open": (0.8, max(count, sites // 2)),
        }
    fields = {
        "pricing": str(rng.choice(PRICINGS, p=[0.4, 0.25, 0.35])),
        "sites": names,
        "customers": np.array([f"c{j}" for j in range(customers)]),
        "transport": transport,
        "budget": money(top // 4, top, customers),
        "demand": np.ones(customers),
    } | {key: value for key, (chance, value) in optional.items() if rng.random() < chance}
    return fields | _what_ifs(fields, rng) if rng.random() < 0.5 else fields


def _what_ifs(fields, rng):
    """Excluded sites, and fixed prices that are often below cost or on a customer's threshold."""
    sites, lowest, step = fields["sites"], fields.get("min_price", 0), fields.get("price_step", 1)
    optional = rng.permutation(np.setdiff1d(sites, fields.get("required", ())))
    chosen = {"excluded": optional[: rng.integers(min(3, len(sites) - fields.get("open", 0)) + 1)]}
    if fields["pricing"] == "mill":
        worth = rng.permuted(fields["budget"] - fields["transport"], axis=1)[:, 0]
        wanted = np.where(rng.random(len(sites)) < 0.5, worth, rng.random(len(sites)) ** 2 * fields["budget"].max())
        prices = lowest + (np.clip(wanted, lowest, fields.get("max_price", np.inf)) - lowest) // step * step
        chosen["fixed_price"] = np.where(rng.random(len(sites)) < rng.choice([0.2, 0.5, 1]), prices, np.nan)
    return chosen


def poor_plan(fields, rng):
    """Random sites at the lowest price that each may ask."""
    required, excluded = list(fields.get("required", ())), list(fields.get("excluded", ()))
    count = fields.get("open", len(required) + 1 if "opening_cost" in fields else len(fields["sites"]))
    optional = (site for site in rng.permutation(fields["sites"]) if site not in required + excluded)
    opened = [*required, *optional][:count]
    if fields["pricing"] == "discriminatory":
        return {"open": opened, "customer_prices": {}}
    prices = np.fmax(np.full(len(fields["sites"]), fields.get("min_price", 0)), fields.get("fixed_price", 0))
    return {"prices": {site: price for site, price in zip(fields["sites"], prices, strict=True) if site in opened}}


def relatives(fields, rng):
    sites, customers = rng.permutation(len(fields["sites"])), rng.permutation(len(fields["customers"]))
    permuted = fields | {key: fields[key][sites] for key in PER_SITE if key in fields}
    permuted |= {key: fields[key][customers] for key in PER_CUSTOMER}
    permuted["transport"] = permuted["transport"][:, customers]
    again = np.append(np.arange(len(customers)), 0)
    split = fields | {key: fields[key][again] for key in PER_CUSTOMER} | {"transport": fields["transport"][:, again]}
    split["customers"], split["demand"] = np.append(fields["customers"], "copy"), split["demand"].astype(float)
    split["demand"][[0, -1]] /= 2
    scaled = fields | {key: fields[key] * 7 for key in MONEY if key in fields}
    changed = {"permuted": (permuted, 1), "split": (split, 1), "scaled": (scaled, 7)}
    if len(fields.get("excluded", ())):
        kept = ~np.isin(fields["sites"], fields["excluded"])
        rest = {key: fields[key][kept] for key in PER_SITE if key in fields}
        changed["deleted"] = fields | rest | {"excluded": ()}, 1
    return {name: (locprice.Market(**keywords), scale) for name, (keywords, scale) in changed.items()}


def forced(engine):
    return lambda _: f"exact by {engine}"


def _grouped(patch):
    """Groups of a few customers, and a team of threads even for so few."""
    patch.setattr("locprice.market.engines.envy.sure.FIRST_GROUPS", 1)
    patch.setattr("locprice.market.engines.envy.tree.CUSTOMERS_PER_THREAD", 1)
    return forced("mill-envy")(patch)


def engines(fields):
    if fields["pricing"] != "mill":
        return {"milp": lambda _: "milp", "site tree": forced(fields["pricing"]), "auto": lambda _: "auto"}
    return {
        "milp": lambda _: "milp",
        "envy bound": forced("mill-envy"),
        "site tree": forced("mill-sites"),
        "groups": _grouped,
    }


def tight_case(seed):
    """Four sites and seven customers with millions of prices, whose cap and capacities leave few plans or none."""
    rng = np.random.default_rng(seed)
    return {
        "demand": rng.integers(10, 100, 7),
        "transport": rng.integers(5e6, size=(4, 7)),
        "budget": rng.integers(2.5e6, 7e6, 7),
        "opening_cost": rng.integers(1e8, size=4),
        "unit_cost": rng.integers(3e6, size=4),
        "max_price": int(rng.integers(1e6, 4e6)),
        "capacity": rng.integers(50, 200, 4),
        "open": 3,
        "single_source": seed % 4 == 0,
    }
