"""Make savings in start-up time that only a process of our own may make."""

import gc
import os


def prepare() -> None:
    """Tune the collector and OpenBLAS for a short process. Call this before NumPy is imported."""
    # Importing and compiling make millions of lasting objects; collecting after every 700 costs a tenth of the time.
    gc.set_threshold(200_000)
    # OpenBLAS starts a thread for each core, and each would spin for 2^28 cycles before it sleeps.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "18")
