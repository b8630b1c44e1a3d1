import pytest

from locprice.app.server import Server
from tests.app.serving import Client
from tests.chromium import browser, visit  # noqa: F401


@pytest.fixture(autouse=True)
def projects(tmp_path_factory, monkeypatch):
    """The folder of this test's projects."""
    monkeypatch.setenv("LOCPRICE_DATA_DIR", str(folder := tmp_path_factory.mktemp("data")))
    return folder / "projects"


@pytest.fixture
def served():
    with Server(0) as server:
        yield server


@pytest.fixture
def client(served):
    with Client(served.link) as client:
        yield client
