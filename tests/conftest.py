import os
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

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
