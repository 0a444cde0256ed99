"""The UI's guard and the report server, each on a loopback port of the test's own."""

import http.client
import socket
import threading

import pytest
import uvicorn
from starlette.responses import PlainTextResponse

from locoplan.pipelines.report_server import report_server
from locoplan.pipelines.web_server import guarded

OWN = "localhost:8123"  # Not the server's port, as through a tunnel.
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Protocol": "graphql-ws",
}
LINK = {"Host": OWN, "Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}
LOCAL = [
    {"Host": "127.0.0.1"},
    {"Host": "[::1]:80"},
    {"Host": "LOCALHOST:1"},
    {"Host": OWN, "Origin": f"http://{OWN}", "Sec-Fetch-Site": "same-origin"},
    {"Host": OWN, "Sec-Fetch-Site": "none"},
]
FOREIGN = [
    *({"Host": host} for host in ("", "other.invalid", "localhost.other.invalid", "localhost:80@other.invalid")),
    {"Host": "other.invalid", "Origin": "http://other.invalid", "Sec-Fetch-Site": "same-origin"},
    *({"Host": OWN, "Origin": origin} for origin in ("http://other.invalid", "null", "", "http://localhost:8124")),
    {"Host": OWN, "Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "image"},
    {"Host": OWN, "Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": "iframe"},
]


def status(port, method, path, headers):
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
    try:
        connection.request(method, path, headers=headers)
        return connection.getresponse().status
    finally:
        connection.close()


async def answers_all(scope, receive, send):
    if scope["type"] == "websocket":
        await receive()
        await send({"type": "websocket.accept"})
    else:
        await PlainTextResponse("yes")(scope, receive, send)


@pytest.fixture(scope="module")
def guard_port():
    server = uvicorn.Server(uvicorn.Config(guarded(answers_all), lifespan="off", log_config=None))
    with socket.create_server(("127.0.0.1", 0)) as listening:
        serving = threading.Thread(target=server.run, args=([listening],))
        serving.start()
        yield listening.getsockname()[1]
        server.should_exit = True
        serving.join()


@pytest.fixture(scope="module")
def reports_port(tmp_path_factory):
    out = tmp_path_factory.mktemp("out")
    (out / "latest").mkdir()
    (out / "latest/report.html").touch()
    with report_server(out, socket.create_server(("127.0.0.1", 0))) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server.socket.getsockname()[1]
        server.shutdown()


@pytest.mark.parametrize("headers", [*LOCAL, *FOREIGN], ids=str)
def test_only_local_requests_are_answered(guard_port, reports_port, headers):
    answers = [
        status(guard_port, "GET", "/graphql", headers),
        status(guard_port, "POST", "/graphql", headers),
        status(guard_port, "GET", "/graphql", headers | UPGRADE),
        status(reports_port, "GET", "/latest/report.html", headers),
    ]
    assert answers == ([200, 200, 101, 200] if headers in LOCAL else [403, 403, 403, 404])


def test_a_link_from_another_site_opens_a_page_and_changes_nothing(guard_port, reports_port):
    assert status(guard_port, "GET", "/runs", LINK) == status(reports_port, "GET", "/latest/report.html", LINK) == 200
    assert status(guard_port, "POST", "/graphql", LINK) == 403
    for headers in (LINK, {"Host": OWN}):
        assert status(guard_port, "GET", "/graphql?query={version}&query=%6Dutation{setNuxSeen}", headers) == 403
