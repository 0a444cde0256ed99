"""Start the Dagster UI and its scheduler on loopback."""

import os
import signal
import socket
import subprocess
import sys
from pathlib import Path
from typing import NoReturn

from locoplan._errors import InputError, Problem
from locoplan._publishing.folder import check_writable
from locoplan._reading.extract import Extract
from locoplan.pipelines.home import dagster_home

HOST = "127.0.0.1"
_WORKSPACE = "load_from:\n  - python_module: {module_name: locoplan.pipelines.definitions, location_name: locoplan}\n"


def start_ui(input: Path, out: Path, port: int) -> NoReturn:
    """Run history is kept in OUT/.dagster. This process becomes Dagster's, so signals reach it directly."""
    Extract(input).settings_file()
    check_writable(out)
    try:
        socket.create_server((HOST, port)).close()
    except (OSError, OverflowError) as error:
        raise InputError([Problem(f"Cannot listen on port {port} ({error}).", "Choose another with --port.")]) from None
    home = dagster_home(out)
    (home / "workspace.yaml").write_text(_WORKSPACE)
    environment = {
        **os.environ,
        "DAGSTER_HOME": str(home),
        "DAGSTER_DISABLE_TELEMETRY": "1",
        "LOCOPLAN_INPUT": str(input.absolute()),
        "LOCOPLAN_OUT": str(out.absolute()),
        "LOCOPLAN_OUT_URL": _serve_reports(out, port + 1),
        "PYTHONWARNINGS": "ignore",
    }
    print(f"Starting the Dagster UI at http://{HOST}:{port} (Ctrl-C stops it)", flush=True)
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # If it is ignored, as in a background job, so is SIGTERM.
    os.chdir(home)  # Dagster reads .env and imports modules from its working folder.
    arguments = ["dev", "--workspace", "workspace.yaml", "--host", HOST, "--port", str(port), "--log-level", "warning"]
    os.execve(sys.executable, [sys.executable, "-m", "dagster", *arguments], environment)


def _serve_reports(out: Path, port: int) -> str:
    """On that port if it is free, so that the links in earlier runs keep working."""
    try:
        listening = socket.create_server((HOST, port))
    except (OSError, OverflowError):
        listening = socket.create_server((HOST, 0))
    watched, held = os.pipe()
    os.set_inheritable(held, True)  # Dagster's process keeps it open, and the server ends when it closes.
    with listening:
        command = [
            sys.executable,
            "-P",
            "-m",
            "locoplan.pipelines.report_server",
            str(out.absolute()),
            str(listening.fileno()),
        ]
        subprocess.Popen(command, stdin=watched, pass_fds=[listening.fileno()], start_new_session=True)
        return f"http://{HOST}:{listening.getsockname()[1]}"
