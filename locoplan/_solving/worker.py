"""The solver's process. It reads a task on standard input and writes what it finds on standard output."""

import ctypes
import gc
import os
import pickle
import signal
import sys
import threading
import time
import traceback
from typing import BinaryIO

from locoplan._base.errors import LocoplanError

_PR_SET_PDEATHSIG = 1


def main() -> None:
    """Run one task, sending each result as it is found."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The supervisor decides what an interrupt means.
    gc.set_threshold(200_000)  # Importing makes many objects that last, and the time limit is already running.
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    channel = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever a solver prints must stay out of the channel.
    lock = threading.Lock()

    def send(message: object) -> None:
        with lock:
            pickle.dump(message, channel, pickle.HIGHEST_PROTOCOL)
            channel.flush()

    from locoplan._solving.engines import run_engine
    from locoplan._solving.task import Incumbent, SolverFailed

    orders = os.fdopen(os.dup(0), "rb")
    task, deadline = pickle.load(orders)
    threading.Thread(target=_exit_with_supervisor, args=(orders,), daemon=True).start()
    try:
        run_engine(Incumbent(task, send, deadline - time.time()))
    except (LocoplanError, SolverFailed) as error:
        send(error)
    except Exception as error:
        send(RuntimeError("".join(traceback.format_exception(error))))
    os._exit(0)


def _exit_with_supervisor(orders: BinaryIO) -> None:
    orders.read()
    os._exit(1)


if __name__ == "__main__":
    main()
