import http.client
import socket
import subprocess
import sys


def test_it_serves_reports_alone_and_ends_with_its_input(tmp_path):
    (tmp_path / "out/plans/one").mkdir(parents=True)
    for name in ("out/plans/one/report.html", "out/plans/one/summary.json", "report.html"):
        (tmp_path / name).write_text("text")
    with socket.create_server(("127.0.0.1", 0)) as listening:
        command = [sys.executable, "-m", "locoplan.pipelines.report_server", tmp_path / "out", str(listening.fileno())]

        def status(path, host="127.0.0.1"):
            connection = http.client.HTTPConnection(*listening.getsockname(), timeout=30)
            connection.request("GET", path, headers={"Host": host})
            return connection.getresponse().status

        with subprocess.Popen(command, stdin=subprocess.PIPE, pass_fds=[listening.fileno()]) as server:
            assert status("/plans/one/report.html") == 200
            refused = ("/plans/one/summary.json", "/plans/../../report.html", "/latest/report.html", "/")
            assert {*map(status, refused), status("/plans/one/report.html", "elsewhere.invalid")} == {404}
    assert server.returncode == 0
