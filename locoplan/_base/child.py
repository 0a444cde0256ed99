"""A child process that this one talks to in pickles, on its standard input and output."""

import contextlib
import ctypes
import gc
import os
import signal
import subprocess
import sys
from collections.abc import Iterator
from typing import BinaryIO

_PR_SET_PDEATHSIG = 1


def module_command(module: str) -> list[str]:
    """The command that runs a module with this interpreter, and imports nothing from the working folder."""
    return [sys.executable, "-P", "-m", module]


@contextlib.contextmanager
def child_process(command: list[str]) -> Iterator["subprocess.Popen[bytes]"]:
    """The process, which is killed when the block ends."""
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(os.path.abspath(path) for path in sys.path)}  # noqa: PTH100
    # In a session of its own, it does not get the terminal's Ctrl-C, not even while it is starting.
    process = subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment, start_new_session=True
    )
    try:
        yield process
    finally:
        if process.returncode is None:  # Otherwise its number may by now be another process's.
            kill(process)
        with contextlib.suppress(OSError, ValueError):
            process.communicate()


def kill(process: "subprocess.Popen[bytes]") -> None:
    """End the process, with whatever it has started."""
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(process.pid, signal.SIGKILL)


def become_child() -> tuple[BinaryIO, BinaryIO]:
    """In the child: tie its life to its parent's, and return the streams of orders and of answers."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent decides what an interrupt means.
    gc.set_threshold(200_000)  # Importing makes many objects that last, and the parent is waiting.
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever a library prints must stay out of the answers.
    return os.fdopen(os.dup(0), "rb"), answers
