"""The peak memory of one piece of work, whatever ran before it."""

import re
import resource
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path


def alone(function, *arguments, **keywords):
    """The result of a call that is made in a fresh process."""
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(function, *arguments, **keywords).result()


def peak_gib():
    """This process's peak. Linux starts VmHWM afresh in a new program, while ru_maxrss inherits the parent's peak."""
    try:
        return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 2**20
    except FileNotFoundError:
        # macOS counts in bytes.
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**30
