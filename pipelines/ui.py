"""Start the Dagster UI and its scheduler on loopback."""

import os
import socket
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
        "PYTHONWARNINGS": "ignore",
    }
    print(f"Starting the Dagster UI at http://{HOST}:{port} (Ctrl-C stops it)", flush=True)
    os.chdir(home)  # Dagster reads .env and imports modules from its working folder.
    arguments = ["dev", "--workspace", "workspace.yaml", "--host", HOST, "--port", str(port), "--log-level", "warning"]
    os.execve(sys.executable, [sys.executable, "-m", "dagster", *arguments], environment)
