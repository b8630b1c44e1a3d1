import pytest

from locprice.model.errors import Question

SMALL = {
    "sites": "id\nA\nB\n",
    "customers": "id,budget\nc,9\nd,7\n",
    "costs": "site,customer,cost\nA,c,1\nA,d,4\nB,c,5\nB,d,2\n",
}
MATRIX = [[1, 4], [5, 2]]
TOWNS = {"sites": "id\nA\nB\nC\n", "customers": "id,budget\nA,9\nB,9\nC,9\n"}
GAME = {"leader_sites": 1, "follower_sites": 1}


def costs(problem):
    """A row per site, with None where there is no route."""
    if problem.kind == "competition":
        return problem.cost.tolist()
    matrix = [[None] * len(problem.customers) for _ in problem.sites]
    for site, customer, cost in zip(problem.routes.site, problem.routes.customer, problem.routes.cost, strict=True):
        matrix[site][customer] = cost
    return matrix


def answers(read, *source, match=None, **options):
    """The problem that each answer to the question leads to."""
    with pytest.raises(Question, match=match) as caught:
        read(*source, **options)
    return [read(*source, **options | answer.keywords) for answer in caught.value.answers]
