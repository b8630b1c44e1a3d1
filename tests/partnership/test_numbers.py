"""A huge project that no plan can hold does not widen the tolerances."""

import pytest

import locprice


@pytest.mark.parametrize(
    ("huge", "ecology"),
    [
        ({"cash_flow": [1], "damage": [1e13]}, []),
        ({"cash_flow": [1e13], "tax": [1e13], "needs": ["filter"]}, [{"id": "filter", "cost": [1e14]}]),
    ],
    ids=["never has consent", "needs what nobody can pay for"],
)
def test_a_project_that_cannot_be_done_hides_no_other(huge, ecology):
    party = {"discount": 0, "budget": [10]}
    production = [{"cash_flow": [2], "tax": [5], "needs": ["road"]}, {"cash_flow": [-1], "tax": [1]}, huge]
    problem = locprice.Partnership(party, party, production, [{"id": "road", "cost": [1]}], ecology)
    result = locprice.solve(problem, threads=1)
    assert (result.status, result.objective) == ("optimal", 4)
    assert result.details["tolerance"] < 1e-8
