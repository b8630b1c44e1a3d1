"""One command for every benchmark: `python -m benchmarks DATA [SUITE ...]`."""

import argparse
import os
import pkgutil
import platform
import sys
import time
import traceback
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import benchmarks
import locprice
from benchmarks.harness import Settings
from benchmarks.manual import MANUAL


def all_suites():
    """Every module here may have SUITES: a dict from name to a function of the settings."""
    modules = (module.name for module in pkgutil.iter_modules(benchmarks.__path__) if not module.name.startswith("_"))
    return {
        name: suite
        for module in modules
        for name, suite in getattr(import_module(f"benchmarks.{module}"), "SUITES", {}).items()
    }


def main(arguments=None):
    suites = all_suites()
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        epilog="suites:\n" + "\n".join(f"  {name:24}{suite.__doc__.splitlines()[0]}" for name, suite in suites.items()),
    )
    parser.add_argument("data", type=Path, help="the folder of public benchmark files")
    parser.add_argument("suites", nargs="*", metavar="suite", help="default: the run that docs/benchmarks.md reports")
    parser.add_argument("--threads", type=int, default=2, help="for every solver alike")
    parser.add_argument("--quick", action="store_true", help="only check that the suites run")
    parser.add_argument("--match", default="", help="only instances whose name holds this text, or one of A|B")
    parser.add_argument("--budget", type=float, default=3600, help="seconds that `dissertation` shares among its runs")
    parser.add_argument("--resume", action="store_true", help="keep the runs that `dissertation` has already saved")
    parser.add_argument("--results", type=Path, default=Path(__file__).parent / "results")
    given = parser.parse_intermixed_args(arguments)
    if wrong := set(given.suites) - set(suites):
        parser.error(f"unknown suite {wrong.pop()!r}; choose from {', '.join(suites)}")
    if not given.budget > 0:
        parser.error("--budget must be above 0")
    settings = Settings(given.data, given.results, given.threads, given.quick, given.match, given.budget, given.resume)
    machine = f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"
    print(f"locprice {locprice.__version__}; {machine}; {settings.threads} threads")
    failed = []
    for name, match in (dict.fromkeys(given.suites, "") or MANUAL).items():
        started = time.perf_counter()
        # One suite's failure must not cost an hour of the others.
        try:
            suites[name](replace(settings, match=given.match or match))
        except (Exception, SystemExit):
            traceback.print_exc()
            failed.append(name)
        print(f"\n{name} took {time.perf_counter() - started:.0f} s", flush=True)
    if failed:
        sys.exit(f"failed: {', '.join(failed)}")


if __name__ == "__main__":
    main()
