"""Run as a script, this compiles into the cache each kernel that its input names, and ends when that input does."""

import os
import sys
import threading
from queue import SimpleQueue

from locprice.runtime import quick_start

REPLY = "locprice compiled:"
"""It leads a line of output at the start, and one for each kernel. Any more on the line says what went wrong."""


def serve() -> None:
    quick_start.prepare()
    from locprice.runtime import kernel_cache
    from locprice.runtime.kernel_list import Kernel

    requests: SimpleQueue[str] = SimpleQueue()

    def listen() -> None:
        for line in sys.stdin:
            requests.put(line)
        # The parent has closed the pipe, or has died.
        with kernel_cache.WRITING:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    print(f"\n{REPLY}", flush=True)
    while True:
        kernel = Kernel(*requests.get().split())
        try:
            kernel.dispatcher.compile(kernel.signature)
            failure = "" if kernel.is_saved() else kernel_cache.failure() or "it cannot be cached"
        except Exception as error:
            failure = f"{type(error).__name__}: {error}"
        print(f"\n{REPLY}", *failure.split(), flush=True)


if __name__ == "__main__":
    serve()
