"""Serve an output folder's reports and workbooks on loopback. A browser follows no link from the UI to a file.

`locoplan ui` runs it in a thread. By itself, it serves until its standard input closes:

    python -m locoplan.pipelines.report_server OUT LISTENING_SOCKET
"""

import re
import socket
import sys
import threading
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from locoplan.pipelines.local_only import is_foreign

_SERVED = re.compile(
    r"""/(
        (?:\.dagster/outputs/[0-9a-f]+/)?  # Another output folder, which a run was given in the launchpad
        (?:scenarios/[\w-]+/)?
        (?:stress/)?
        (?:latest|plans/[\w-]+)/
        (report\.html|plan\.xlsx)
    )""",
    re.ASCII | re.VERBOSE,
)
_TYPES = {
    "report.html": "text/html; charset=utf-8",
    "plan.xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def report_server(out: Path, listening: socket.socket) -> ThreadingHTTPServer:
    """A server for `out` on that socket, not yet started."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            wanted = _SERVED.fullmatch(self.path)
            headers = {name.lower(): value for name, value in self.headers.items()}
            local = not is_foreign(headers, may_be_linked_to=True)
            try:
                content = (out / wanted[1]).read_bytes() if wanted and local else None
            except OSError:
                content = None
            if wanted is None or content is None:
                self.send_error(HTTPStatus.NOT_FOUND, "No such report")
                return
            self.send_response(HTTPStatus.OK)
            self.send_header("Content-Type", _TYPES[wanted[2]])
            self.send_header("Cache-Control", "no-store")
            self.end_headers()
            self.wfile.write(content)

        def log_message(self, format: str, *args: object) -> None:
            """Log nothing, as the terminal is the UI's."""

    server = ThreadingHTTPServer(listening.getsockname(), Handler, bind_and_activate=False)
    server.socket.close()
    server.socket = listening
    return server


if __name__ == "__main__":
    serving = report_server(Path(sys.argv[1]), socket.socket(fileno=int(sys.argv[2])))
    threading.Thread(target=serving.serve_forever, daemon=True).start()
    sys.stdin.read()
