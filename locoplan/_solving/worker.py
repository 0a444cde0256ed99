"""The solver's process. It reads a task on standard input and writes what it finds on standard output."""

import os
import pickle
import threading
import time
import traceback
from typing import BinaryIO

from locoplan._base.child import become_child
from locoplan._base.errors import LocoplanError
from locoplan._base.stopwatch import STOPWATCH


def main() -> None:
    """Run one task, sending each result as it is found."""
    orders, channel = become_child()
    lock = threading.Lock()

    def send(message: object) -> None:
        try:
            with lock:
                pickle.dump(message, channel, pickle.HIGHEST_PROTOCOL)
                channel.flush()
        except BrokenPipeError:  # The supervisor has been killed.
            os._exit(1)

    from locoplan._solving.engines import load_solver, run_engine
    from locoplan._solving.task import Incumbent, SolverFailed, Started

    try:
        task = pickle.load(orders)
    except (EOFError, pickle.UnpicklingError):  # The supervisor ended before it had sent a whole task.
        return
    threading.Thread(target=_exit_with_supervisor, args=(orders,), daemon=True).start()
    STOPWATCH.tell = send
    try:
        load_solver(task)
        send(Started(time.monotonic()))
        run_engine(Incumbent(task, send))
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
