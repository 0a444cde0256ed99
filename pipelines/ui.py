"""`locoplan ui`: the Dagster UI and its scheduler, on loopback.

This process serves the UI and the reports. One child is Dagster's code server, which starts the runs; another is its
daemon, which keeps the schedule, the backfills and the queue.
"""

import contextlib
import fcntl
import json
import os
import signal
import socket
import stat
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import urlencode

import dagster as dg
import uvicorn

from locoplan._base.errors import InputError, LocoplanError, Problem
from locoplan._publishing.folder import check_writable
from locoplan._reading.extract import Extract
from locoplan.assets.links import OTHER_OUTPUTS, REPORTS
from locoplan.assets.project import STARTED_IN
from locoplan.pipelines import service
from locoplan.pipelines.home import LOCATION, dagster_home, warn_if_others_may_write
from locoplan.pipelines.local_only import HOST
from locoplan.pipelines.login import take_token
from locoplan.pipelines.run_queue import fail_abandoned_runs, warn_unless_one_at_a_time
from locoplan.pipelines.web_server import open_workspace, web_server

Services = dict[str, subprocess.Popen[bytes]]
_QUIET = ("--log-level", "warning")


def start_ui(input: Path, out: Path, port: int) -> None:
    """Serve until Ctrl-C or SIGTERM, which also ends the run under way. Run history is kept in OUT/.dagster."""
    token = take_token()
    Extract(input).settings_file()
    check_writable(out)
    out = out.absolute()
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.default_int_handler)
    with contextlib.suppress(KeyboardInterrupt), contextlib.ExitStack() as stack:
        listening = stack.enter_context(_listen(port))
        port = listening.getsockname()[1]
        home = dagster_home(out)
        stack.enter_context(_only_ui_of(out))
        warn_if_others_may_write(out)
        _set_environment(input, out, home)
        _print_address(port, token)

        instance = stack.enter_context(_open_instance(out))
        warn_unless_one_at_a_time(instance, out / ".dagster/dagster.yaml")
        fail_abandoned_runs(instance)
        workspace_file, services = stack.enter_context(_running_services(home))
        server = web_server(stack.enter_context(open_workspace(instance, workspace_file)), out, token)
        threading.Thread(target=_stop_if_one_ends, args=(services, server), daemon=True).start()
        server.run([listening])
        _require_running(services)


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server((HOST, port))
    except (OSError, OverflowError) as error:
        raise InputError([Problem(f"Cannot listen on port {port} ({error}).", "Choose another with --port.")]) from None


@contextlib.contextmanager
def _only_ui_of(out: Path) -> Iterator[None]:
    """Hold the folder's lock. A second UI would run the same schedule, and take this one's run for abandoned."""
    with (out / ".dagster/ui.lock").open("w") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            remedy = "Use that one, stop it, or choose another output folder."
            raise InputError([Problem("Another `locoplan ui` is running on this folder.", remedy, str(out))]) from None
        except OSError:
            pass  # Some network file systems lock no file.
        yield


def _print_address(port: int, token: str) -> None:
    """Print the address with the token. If that goes to a file, the file is first closed to other accounts."""
    with contextlib.suppress(OSError):
        if stat.S_ISREG(os.fstat(sys.stdout.fileno()).st_mode):
            os.fchmod(sys.stdout.fileno(), 0o600)
    address = f"http://{HOST}:{port}/?{urlencode({'token': token})}"
    print(f"Starting the Dagster UI at {address} (Ctrl-C stops it)", flush=True)


def _set_environment(input: Path, out: Path, home: Path) -> None:
    """Set the variables and the working folder of this process, and so of the services and the runs."""
    os.environ.update(
        {
            "DAGSTER_HOME": str(home),
            "DAGSTER_DISABLE_TELEMETRY": "1",
            "LOCOPLAN_INPUT": str(input.absolute()),
            "LOCOPLAN_OUT": str(out),
            "LOCOPLAN_OUT_URL": REPORTS,
            OTHER_OUTPUTS: "1",
            STARTED_IN: str(Path.cwd()),
            "PYTHONWARNINGS": "ignore",
        }
    )
    warnings.simplefilter("ignore")
    os.chdir(home)  # Dagster reads .env and imports modules from its working folder.


def _open_instance(out: Path) -> dg.DagsterInstance:
    try:
        return dg.DagsterInstance.get()
    except dg.DagsterInvalidConfigError as error:
        file = str(out / ".dagster/dagster.yaml")
        raise InputError([Problem(str(error), "Mend it, or delete it to get the defaults.", file)]) from None


@contextlib.contextmanager
def _running_services(home: Path) -> Iterator[tuple[Path, Services]]:
    """Start the code server and the daemon. Yields the workspace file that leads to the former, and both."""
    with tempfile.TemporaryDirectory(prefix="locoplan-") as folder:
        # Whoever reaches a code server's socket can launch runs, and this folder is closed to other accounts.
        # The code server starts a second one, whose socket Dagster puts among the temporary files.
        os.environ["TMPDIR"] = folder
        address = Path(folder) / "code"
        workspace_file = home / "workspace.yaml"
        location = {"grpc_server": {"socket": str(address), "location_name": LOCATION}}
        workspace_file.write_text(json.dumps({"load_from": [location]}))
        code = ("--module-name", "locoplan.pipelines.definitions", "--location-name", LOCATION)
        with service.running("dagster", "code-server", "start", "--socket", str(address), *code, *_QUIET) as server:
            services = {"code server": server}
            while not address.exists():
                _require_running(services)
                time.sleep(0.1)
            with service.running("dagster._daemon", "run", "--workspace", str(workspace_file), *_QUIET) as daemon:
                yield workspace_file, {**services, "daemon": daemon}


def _stop_if_one_ends(services: Services, server: uvicorn.Server) -> None:
    """Stop the server once a service ends. A UI with no daemon would look well, and never plan another week."""
    while all(process.poll() is None for process in services.values()):
        time.sleep(1)
    server.should_exit = True


def _require_running(services: Services) -> None:
    for name, process in services.items():
        if process.poll() is not None:
            raise LocoplanError(f"Dagster's {name} ended with status {process.returncode}, so the UI has stopped.")
