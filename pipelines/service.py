"""Run one of the UI's background programs, so that neither it nor anything that it starts outlives the UI.

    python -m locoplan.pipelines.service MODULE [ARGUMENT]...

When its standard input closes, as it does even if the UI is killed, its process group is interrupted as by Ctrl-C.
"""

import contextlib
import os
import runpy
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator

_SECONDS_TO_STOP = 30


@contextlib.contextmanager
def running(module: str, *arguments: str) -> Iterator[subprocess.Popen[bytes]]:
    """Run `python -m MODULE ARGUMENTS` in a process group of its own, until the block ends."""
    command = [sys.executable, "-P", "-m", "locoplan.pipelines.service", module, *arguments]
    process = subprocess.Popen(command, stdin=subprocess.PIPE, start_new_session=True)
    try:
        yield process
    finally:
        try:
            process.communicate(timeout=_SECONDS_TO_STOP)
        except (subprocess.TimeoutExpired, KeyboardInterrupt):
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()


def _interrupt_when_input_closes() -> None:
    os.read(sys.stdin.fileno(), 1)
    os.killpg(os.getpid(), signal.SIGINT)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job starts with it ignored.
    threading.Thread(target=_interrupt_when_input_closes, daemon=True).start()
    del sys.argv[0]
    with contextlib.suppress(KeyboardInterrupt):
        runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
