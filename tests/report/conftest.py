import pytest

import locprice
from tests.chromium import browser, visit  # noqa: F401


@pytest.fixture
def show(visit, tmp_path):  # noqa: F811
    def write_and_visit(problem, result, **options):
        locprice.write(result, tmp_path / "page.html", problem=problem)
        return visit(tmp_path / "page.html", **options)

    return write_and_visit
