"""`locoplan ui` itself, with its daemon, on the output folder that the first release left."""

import contextlib
import itertools
import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import time
import urllib.request
from dataclasses import dataclass
from pathlib import Path

import dagster as dg
import psutil
import pytest
import yaml
from playwright.sync_api import sync_playwright

from locoplan._plan.stored import read_stored
from tests.pipelines.loopback import UPGRADE, status
from tests.pipelines.stored_output import summary_of, unpack
from tests.publishing.test_faults import all_end

pytestmark = pytest.mark.slow
COMMAND = Path(sys.executable).with_name("locoplan")
REPOSITORY = {"repositoryLocationName": "locoplan", "repositoryName": "__repository__"}
PATIENCE_SECONDS = 900


@dataclass
class Ui:
    process: subprocess.Popen
    port: int
    token: str

    def ask(self, query, **variables):
        body = json.dumps({"query": query, "variables": variables}).encode()
        headers = {"Content-Type": "application/json", **self.bearer}
        request = urllib.request.Request(f"{self.url}/graphql", body, headers)
        (answer,) = json.loads(fetch(request))["data"].values()
        return answer

    @property
    def bearer(self):
        return {"Authorization": f"Bearer {self.token}"}

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}"

    def finished_runs(self, count, **wanted):
        """In the order in which they started."""
        query = """query($wanted: RunsFilter) {
            runsOrError(filter: $wanted) { ... on Runs { results { status startTime endTime } } }
        }"""
        deadline = time.monotonic() + PATIENCE_SECONDS
        while time.monotonic() < deadline:
            runs = [run for run in self.ask(query, wanted=wanted)["results"] if run["endTime"]]
            if len(runs) == count:
                return sorted(runs, key=lambda run: run["startTime"])
            time.sleep(1)
        pytest.fail("The runs did not finish.")


def fetch(request):
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=PATIENCE_SECONDS) as answer:
        return answer.read()


@contextlib.contextmanager
def started(input, out, token=""):
    """The UI, under a umask that would let every account write to all that it makes."""
    command = [COMMAND, "ui", input, "--out", out, "--port", "0"]
    environment = {**os.environ, "XDG_CACHE_HOME": str(out.parent / "cache"), "LOCOPLAN_TOKEN": token}
    log = out.parent / "ui.log"
    with (
        log.open("w") as file,
        subprocess.Popen(command, cwd=out.parent, env=environment, stdout=file, stderr=file, umask=0) as process,
    ):
        try:
            while not (address := re.search(r"127\.0\.0\.1:(\d+)/\?token=(\S+) ", log.read_text())):
                assert process.poll() is None, log.read_text()
                time.sleep(0.1)
            ui = Ui(process, int(address[1]), address[2])
            ui.ask("{version}")
            yield ui
        finally:
            process.terminate()


def logged_in(playwright, ui):
    """A page in Chromium that has opened the printed address."""
    page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
    page.set_default_timeout(180_000)
    page.route(lambda url: not url.startswith("http://127.0.0.1:"), lambda route: route.abort())
    page.goto(f"{ui.url}/?token={ui.token}")
    return page


def test_a_backfill_goes_week_by_week_and_an_earlier_week_displaces_nothing(tmp_path):
    input, out = unpack(tmp_path)
    with dg.DagsterInstance.from_config(str(out / ".dagster")) as instance:
        tags = {"dagster/code_location": "locoplan"}
        cut_off = instance.add_run(dg.DagsterRun("plan_week", status=dg.DagsterRunStatus.STARTED, tags=tags))
    out = out.rename(tmp_path / "out #1 %41 [a]")
    stored = (out / "latest").resolve()
    with (input / "settings.toml").open("a") as settings:
        settings.write("[steady]\ncost_per_change = 100\n")
    launch = """mutation($backfill: LaunchBackfillParams!) {
        launchPartitionBackfill(backfillParams: $backfill) { ... on LaunchBackfillSuccess { backfillId } }
    }"""

    with started(input, out) as ui:
        for weeks in (["2026-02-23", "2026-03-02"], ["2026-02-16"]):
            backfill = {
                "selector": {"partitionSetName": "plan_week_partition_set", "repositorySelector": REPOSITORY},
                "partitionNames": [f"base|{week}" for week in weeks],
            }
            tag = {"key": "dagster/backfill", "value": ui.ask(launch, backfill=backfill)["backfillId"]}
            runs = ui.finished_runs(len(weeks), tags=[tag])
            assert {run["status"] for run in runs} == {"SUCCESS"}
            assert all(one["endTime"] <= next["startTime"] for one, next in itertools.pairwise(runs))
        assert ui.finished_runs(1, runIds=[cut_off.run_id])[0]["status"] == "FAILURE"

    plans = {summary_of(folder).get("week"): folder for folder in (out / "plans").iterdir()}
    assert (out / "latest").resolve() == plans["2026-03-02"]
    for week, before in {"2026-02-16": stored, "2026-02-23": stored, "2026-03-02": plans["2026-02-23"]}.items():
        assert summary_of(plans[week])["steady"]["from"] == before.name
        assert f"since {read_stored(before).label}" in (plans[week] / "report.html").read_text()
    assert ui.process.returncode == 0


def test_a_study_is_launched_in_a_browser_and_its_report_is_a_link_away(tmp_path):
    input, out = unpack(tmp_path)
    with started(input, out) as ui, sync_playwright() as playwright:
        page = logged_in(playwright, ui)
        page.goto(f"{ui.url}/locations/locoplan/jobs/study_methods/playground")
        page.get_by_text("keep_on_interrupt").first.wait_for()
        editor = page.locator(".CodeMirror")
        config = yaml.safe_load(editor.evaluate("editor => editor.CodeMirror.getValue()"))
        assert "ops" not in config  # The other studies' options are not offered.
        config["resources"]["project"]["config"] |= {"out": "trial", "overrides": ["solve.threads=2"]}
        editor.evaluate("(editor, text) => editor.CodeMirror.setValue(text)", yaml.safe_dump(config))
        page.wait_for_function("() => Object.values(localStorage).some(saved => saved.includes('out: trial'))")
        page.get_by_role("button", name="Launch Run").click()
        assert ui.finished_runs(1, pipelineName="study_methods")[0]["status"] == "SUCCESS"

        page.goto(f"{ui.url}/assets/study_methods?view=events")
        with page.expect_popup() as popup:
            page.get_by_role("link", name=re.compile("report.html")).first.click()
        popup.value.wait_for_selector("body[data-drawn]")
        (report,) = (tmp_path / "trial").glob("**/latest/report.html")
        assert page.request.get(popup.value.url).body() == report.read_bytes()
        popup.value.locator("a[href$='/report.html']").first.click()
        popup.value.wait_for_url("**/plans/*/plans/*/report.html")
        popup.value.wait_for_selector("body[data-drawn]")
    assert len(list((out / "plans").iterdir())) == 1


def test_it_is_its_users_alone_mends_stored_links_and_leaves_nothing_running(tmp_path):
    input, out = unpack(tmp_path)
    with dg.DagsterInstance.from_config(str(out / ".dagster")) as instance:
        workbook = f"plans/{(out / 'latest').resolve().name}/plan.xlsx"
        stored_link = {"workbook": dg.MetadataValue.url(f"http://127.0.0.1:3001/{workbook}")}
        instance.report_runless_asset_event(dg.AssetMaterialization("publication", metadata=stored_link))
    newest_links = """{ assetOrError(assetKey: {path: ["publication"]}) { ... on Asset {
        assetMaterializations(limit: 1) { metadataEntries { ... on UrlMetadataEntry { url } } }
    } } }"""

    with started(input, out, "chosen-token") as ui:
        (newest,) = ui.ask(newest_links)["assetMaterializations"]
        link = newest["metadataEntries"][0]["url"]
        assert fetch(urllib.request.Request(ui.url + link, headers=ui.bearer)) == (out / workbook).read_bytes()
        assert status(ui.port, "GET", link, {}) == 401

        query = "/graphql?query={version}"
        for headers, expected in (
            ({"Origin": ui.url, **ui.bearer}, [200, 101]),
            ({"Origin": ui.url}, [401, 403]),
            ({"Origin": "http://other.invalid", **ui.bearer}, [403, 403]),
            ({"Host": "other.invalid", **ui.bearer}, [403, 403]),
        ):
            assert [
                status(ui.port, "POST", query, headers),
                status(ui.port, "GET", query, headers | UPGRADE),
            ] == expected

        second = subprocess.run([COMMAND, "ui", input, "--out", out, "--port", "0"], capture_output=True, text=True)
        assert (second.returncode, "Another `locoplan ui` is running" in second.stderr) == (2, True)

        server = psutil.Process(ui.process.pid)
        children = server.children(recursive=True)
        connections = [connection for process in [server, *children] for connection in process.net_connections("all")]
        assert [one.laddr for one in connections if one.status == psutil.CONN_LISTEN] == [("127.0.0.1", ui.port)]
        sockets = {Path(one.laddr) for one in connections if one.family == socket.AF_UNIX and one.laddr}
        assert [path.parent.stat().st_mode & 0o777 for path in sockets] == [0o700, 0o700]  # Of the two code servers

        assert ui.token == "chosen-token"
        assert not any(ui.token in f"{child.cmdline()} {child.environ()}" for child in children)
        files = [file for file in tmp_path.rglob("*") if file.is_file() and ui.token.encode() in file.read_bytes()]
        assert [(file.name, file.stat().st_mode & 0o777) for file in files] == [("ui.log", 0o600)]

        ui.process.send_signal(signal.SIGKILL)
        assert len(children) >= 3
        assert all_end(children)
