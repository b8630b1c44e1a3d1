"""List the competition family's engines, in the order in which they are tried. All have the same search."""

from typing import Any

from locprice.model.engines import Engine, Feature, Kernels

FREE_CHOICE = ("profit", "demand", "precision", "pessimistic ties", "excluded")
"""What even the dissertation's methods honour."""
_SHARED = (*FREE_CHOICE, "leader_required", "follower_required", "leader_excluded")
_WITH_LIMITS = (*_SHARED, "limits")
FEW_SETS = 200
"""With no more leader sets than this, valuing each takes less time than a linear programme."""

_SEARCH, _EXACT = "competition.engines.search.method:search", "competition.engines.exact"
_SEARCH_KERNELS = ("competition.engines.search", "competition.evaluation.oracle")


def _is_zero_sum(competition: Any) -> bool:
    profit = competition.units.profit[competition.candidates]
    return bool(competition.follower_sites and (profit == profit[0]).all())


ENGINES = (
    Engine(
        "monopoly",
        "The follower opens nothing: the tree that otherwise finds its reply",
        search=_SEARCH,
        proof=f"{_EXACT}.method:MonopolyProof",
        honours=_SHARED,
        accepts=Feature("a follower that opens nothing", lambda competition: not competition.follower_sites),
        kernels=Kernels(_SEARCH_KERNELS, ["competition.evaluation.leader_reply"]),
    ),
    Engine(
        "bit-tree",
        "Each market has one profit, whoever serves it: cuts at large nodes, and a tree on bit sets below them",
        search=_SEARCH,
        proof=f"{_EXACT}.method:bit_tree_proof",
        honours=_WITH_LIMITS,
        accepts=Feature("one profit for each market, and a follower that opens a site", _is_zero_sum),
        kernels=Kernels(_SEARCH_KERNELS, [f"{_EXACT}.separation", f"{_EXACT}.bit_tree"]),
    ),
    Engine(
        "enumeration",
        "The leader has very few sets of sites to choose from: each is valued",
        search=_SEARCH,
        proof=f"{_EXACT}.method:enumeration_proof",
        honours=_WITH_LIMITS,
        suits=lambda competition: competition.leader_sets <= FEW_SETS,
        kernels=Kernels(_SEARCH_KERNELS, [f"{_EXACT}.enumeration"]),
    ),
    Engine(
        "cuts",
        "Any other game: cuts at large nodes, and enumeration below them",
        search=_SEARCH,
        proof=f"{_EXACT}.method:LeaderProof",
        honours=_WITH_LIMITS,
        kernels=Kernels(_SEARCH_KERNELS, [f"{_EXACT}.separation", f"{_EXACT}.enumeration"]),
    ),
)
