"""A child process that this one talks to in pickles, on its standard input and output."""

import contextlib
import ctypes
import gc
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from typing import IO, BinaryIO

from locoplan._base.memory import give_back_freed_memory

_PR_SET_PDEATHSIG = 1
_EXIT_SECONDS = 3.0


def module_command(module: str) -> list[str]:
    """The command that runs a module with this interpreter, and imports nothing from the working folder."""
    return [sys.executable, "-P", "-m", module]


@contextlib.contextmanager
def conversation(
    command: list[str], order: object
) -> Iterator[tuple["subprocess.Popen[bytes]", "queue.Queue[object]"]]:
    """The process, which gets the order and is killed when the block ends; and its messages, the last of them None."""
    messages: queue.Queue[object] = queue.Queue()

    def converse(orders: IO[bytes], answers: IO[bytes]) -> None:
        with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
            pickle.dump(order, orders, pickle.HIGHEST_PROTOCOL)
            orders.flush()
            give_back_freed_memory()
            while True:
                messages.put(pickle.load(answers))
        messages.put(None)

    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(os.path.abspath(path) for path in sys.path)}  # noqa: PTH100
    # In a session of its own, it does not get the terminal's Ctrl-C, not even while it is starting.
    process = subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment, start_new_session=True
    )
    thread = threading.Thread(target=converse, args=(process.stdin, process.stdout), daemon=True)
    thread.start()
    try:
        yield process, messages
    finally:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)  # With whatever it has started.
        thread.join()
        with contextlib.suppress(OSError, ValueError):
            process.communicate()


def how_it_failed(process: "subprocess.Popen[bytes]") -> str:
    """What went wrong with a process that has no more to say. Empty if it ended well."""
    try:
        status = process.wait(_EXIT_SECONDS)
    except subprocess.TimeoutExpired:
        return "Its process stopped answering."
    killed = " It was killed, perhaps for lack of memory." if status == -signal.SIGKILL else ""
    return f"Its process ended with status {status}.{killed}" if status else ""


def become_child() -> tuple[BinaryIO, BinaryIO]:
    """In the child: tie its life to its parent's, and return the streams of orders and of answers."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent decides what an interrupt means.
    gc.set_threshold(200_000)  # Importing makes many objects that last, and the parent is waiting.
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever a library prints must stay out of the answers.
    return os.fdopen(os.dup(0), "rb"), answers
