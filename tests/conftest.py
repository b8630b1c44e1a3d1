import os
import signal
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

import locprice
from locprice.cli.main import exit_status

# HYPOTHESIS_EXAMPLES=5000 turns the quick, repeatable run into a long, random one.
settings.register_profile(
    "locprice",
    max_examples=int(os.environ.get("HYPOTHESIS_EXAMPLES", 100)),
    derandomize="HYPOTHESIS_EXAMPLES" not in os.environ,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("locprice")

# Tests neither use nor fill the cache of whoever runs them.
os.environ["LOCPRICE_ROADS_CACHE"] = ""


@pytest.fixture(scope="session", autouse=True)
def _hear_ctrl_c():
    """A shell's background job inherits SIGINT as ignored. Python then leaves it so, and its children inherit that."""
    if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session", autouse=True)
def _keep_projects_apart(tmp_path_factory):
    """No test, nor any server that it starts, may touch the user's own projects."""
    os.environ["LOCPRICE_DATA_DIR"] = str(tmp_path_factory.mktemp("data"))


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Run the command line in this process."""

    def run(*arguments):
        status = exit_status([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return run


@pytest.fixture
def read(tmp_path):
    """Read a problem from the text of a file."""

    def read(text, **keywords):
        (tmp_path / "file.txt").write_text(text)
        return locprice.read(tmp_path / "file.txt", **keywords)

    return read
