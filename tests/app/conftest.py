import pytest

from tests.app.serving import Client, serving
from tests.chromium import browser, visit  # noqa: F401


@pytest.fixture
def served():
    with serving() as server:
        yield server


@pytest.fixture
def client(served):
    with Client(served) as client:
        yield client
