"""Where to open sites and what to charge when others react to the decision."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from locprice.model.version import __version__ as __version__

if TYPE_CHECKING:
    from locprice.cluster.connection import connect
    from locprice.competition.problem import Competition
    from locprice.io.json_files import read_result
    from locprice.io.results.tables import frames
    from locprice.location.problem import Location
    from locprice.market.calibration import Calibration, calibrate
    from locprice.market.problem import Market
    from locprice.model.errors import InputError, SolverError
    from locprice.model.result import Evaluation, Result
    from locprice.partnership.problem import Partnership
    from locprice.reading import generate, read
    from locprice.report.comparison import Comparison, compare
    from locprice.report.plotting import plots
    from locprice.runtime.run import Progress
    from locprice.solving import evaluate, solve
    from locprice.sweeping.outcome import Sweep
    from locprice.sweeping.running import sweep
    from locprice.writing import write

__all__ = [
    "Calibration",
    "Comparison",
    "Competition",
    "Evaluation",
    "InputError",
    "Location",
    "Market",
    "Partnership",
    "Progress",
    "Result",
    "SolverError",
    "Sweep",
    "calibrate",
    "compare",
    "connect",
    "evaluate",
    "frames",
    "generate",
    "plots",
    "read",
    "read_result",
    "solve",
    "sweep",
    "write",
]

# Names load on first use, so that `locprice --help` does not wait for NumPy.
_HOMES = {
    "Calibration": "market.calibration",
    "Comparison": "report.comparison",
    "Competition": "competition.problem",
    "Evaluation": "model.result",
    "InputError": "model.errors",
    "Location": "location.problem",
    "Market": "market.problem",
    "Partnership": "partnership.problem",
    "Progress": "runtime.run",
    "Result": "model.result",
    "SolverError": "model.errors",
    "Sweep": "sweeping.outcome",
    "calibrate": "market.calibration",
    "compare": "report.comparison",
    "connect": "cluster.connection",
    "evaluate": "solving",
    "frames": "io.results.tables",
    "generate": "reading",
    "plots": "report.plotting",
    "read": "reading",
    "read_result": "io.json_files",
    "solve": "solving",
    "sweep": "sweeping.running",
    "write": "writing",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'locprice' has no attribute {name!r}")
    return getattr(import_module(f"locprice.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
