"""Partnerships past brute force, with amounts up to 1e9; their engines, and ones that must have the same optimum."""

import numpy as np

import locprice

KINDS = ("production", "infrastructure", "ecology")


def _scaled(fields, factor):
    """`factor(kind)` multiplies the yearly figures of one project or party."""

    def record(given, kind):
        by = factor(kind)
        return {key: np.multiply(v, by) if key not in ("id", "needs", "discount") else v for key, v in given.items()}

    projects = {kind: [record(project, kind) for project in fields[kind]] for kind in KINDS}
    ties = {"ties": fields.get("ties")}
    return ties | projects | {party: record(fields[party], party) for party in ("state", "investor")}


def random_fields(rng):
    """Projects differ in size by up to a hundred times."""
    sizes = {"production": (5, 10), "infrastructure": (2, 5), "ecology": (3, 7), "years": (2, 9)}
    options = {key: int(rng.integers(*limits)) for key, limits in sizes.items()}
    family, seed = str(rng.choice(["regional", "uniform"])), int(rng.integers(2**32))
    fields = locprice.generate("partnership", **options, family=family, seed=seed).to_dict()
    fields["ties"] = str(rng.choice(["optimistic", "pessimistic"]))
    top, spread = 10 ** int(rng.integers(0, 6)), int(rng.choice([1, 1, 10, 100]))
    return _scaled(
        fields, lambda kind: top * (int(rng.integers(1, spread + 1)) if kind in KINDS else (spread + 1) // 2)
    )


def poor_plan(fields, _):
    """Funding nothing, where the investor has a reply to that."""
    plan = {"infrastructure": [], "state_ecology": []}
    return None if locprice.evaluate(locprice.Partnership(**fields), plan).objective is None else plan


def relatives(fields, rng):
    """A project cannot be split, as its halves could be chosen apart. One that is worth nothing is added instead."""
    permuted = fields | {kind: [fields[kind][at] for at in rng.permutation(len(fields[kind]))] for kind in KINDS}
    idle = {"id": "idle", "cost": np.zeros(len(fields["state"]["budget"]))}
    changed = {
        "permuted": (permuted, 1),
        "padded": (fields | {"infrastructure": [idle, *fields["infrastructure"]]}, 1),
        "scaled": (_scaled(fields, lambda _: 7), 7),
    }
    return {name: (locprice.Partnership(**keywords), scale) for name, (keywords, scale) in changed.items()}


def engines(_):
    return {
        "branch and cut": lambda _: "exact",
        "auto": lambda _: "auto",
        "linear relaxation": lambda _: "exact by relaxation",
    }
