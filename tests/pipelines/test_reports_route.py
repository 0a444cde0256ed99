import shutil

import pytest
from playwright.sync_api import sync_playwright
from starlette.applications import Starlette
from starlette.responses import PlainTextResponse
from starlette.routing import Route

from locoplan.assets.links import OTHER_OUTPUTS, REPORTS, Served
from locoplan.pipelines.reports_route import reports_route
from locoplan.pipelines.web_server import guarded
from tests.pipelines.loopback import answer, serving, status

PUBLISHED = [
    "plans/one/report.html",
    "plans/one/plan.xlsx",
    "stress/plans/one/report.html",
    "scenarios/dear_fuel-2/plans/one/report.html",
    "scenarios/dear_fuel-2/stress/plans/one/report.html",
    "what-if/plans/one/plan.xlsx",
    "studies/fleet/plans/one/report.html",
    "studies/fleet/plans/one/plans/q-0.5/plan.xlsx",
]
PRIVATE = [
    "plans/one/summary.json",
    "notes/report.html",
    ".dagster/dagster.yaml",
    ".steps/plans/one/report.html",
    "../beside/plans/one/report.html",
]


def write(file, text):
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(text)
    return file


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    out = tmp_path_factory.mktemp("served") / "out"
    for path in [*PUBLISHED, *PRIVATE]:
        write(out / path, path)
    (out / "latest").symlink_to("plans/one")
    (out / "plans/linked").symlink_to(out.parent / "beside/plans/one")
    return out


@pytest.fixture(scope="module")
def port(out):
    with serving(Starlette(routes=[reports_route(out)])) as port:
        yield port


@pytest.mark.parametrize("path", PUBLISHED)
def test_every_kind_of_publication_is_served(port, path):
    response = answer(port, "GET", f"/reports/{path}", {})
    assert response.body.decode() == path
    assert ("text/html" if path.endswith("html") else "spreadsheetml") in response.headers["Content-Type"]


def test_latest_is_followed_and_not_cached(port):
    response = answer(port, "GET", "/reports/latest/report.html", {})
    assert (response.body, response.headers["Cache-Control"]) == (b"plans/one/report.html", "no-store")


@pytest.mark.parametrize(
    "path",
    [
        *PRIVATE,
        "",
        "plans/one/",
        "plans/gone/report.html",
        "plans/linked/report.html",
        "plans/%2E%2E/notes/report.html",
    ],
)
def test_nothing_else_is_served(port, path):
    assert status(port, "GET", f"/reports/{path}", {}) == 404


def test_another_output_folder_is_served_once_a_run_links_to_it(out, port, tmp_path, monkeypatch):
    monkeypatch.setenv(OTHER_OUTPUTS, "1")
    report = write(tmp_path / "plans/two/report.html", "other")
    write(report.with_name("summary.json"), "{}")
    link = Served(out, REPORTS).link(report, tmp_path, None)
    assert answer(port, "GET", link, {}).body == b"other"
    assert status(port, "GET", link.replace("report.html", "summary.json"), {}) == 404


@pytest.mark.slow
def test_a_report_prints_and_links_but_cannot_act_as_its_reader(tmp_path):
    links = '<a href="plans/a/report.html">plan</a> <a href="plans/a/plan.xlsx">workbook</a>'
    write(tmp_path / "plans/one/report.html", links)
    write(tmp_path / "plans/one/plans/a/report.html", "<h1>The plan</h1>")
    write(tmp_path / "plans/one/plans/a/plan.xlsx", "the workbook")
    asked = []

    def launch(request):
        asked.append(request.method)
        return PlainTextResponse("launched")

    app = Starlette(routes=[reports_route(tmp_path), Route("/graphql", launch, methods=["POST"])])
    with serving(guarded(app, "secret")) as port, sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.goto(f"http://127.0.0.1:{port}/reports/plans/one/report.html?token=secret")
        assert "secret" not in page.url
        assert page.evaluate("origin") == "null"
        page.evaluate("fetch('/graphql', {method: 'POST', mode: 'no-cors', credentials: 'include'}).then(() => {})")
        assert asked == []
        assert page.evaluate("() => { let began = false; onbeforeprint = () => began = true; print(); return began }")

        with page.expect_download() as download:
            page.get_by_text("workbook").click()
        assert download.value.path().read_text() == "the workbook"
        page.get_by_text("plan").click()
        assert page.locator("h1").inner_text() == "The plan"
