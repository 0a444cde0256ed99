import contextlib
import os
import signal
import subprocess

import pytest


@pytest.fixture
def start(tmp_path):
    """Starts a program that ends with the test. `log` names a file for its output."""
    started = []

    def begin(*command, log=None):
        with (tmp_path / log).open("w") if log else contextlib.nullcontext() as file:
            words = [str(part) for part in command]
            started.append(subprocess.Popen(words, cwd=tmp_path, stdout=file, stderr=file, start_new_session=True))
        return started[-1]

    yield begin
    for process in reversed(started):
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
