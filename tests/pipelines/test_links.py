import pytest

from locoplan.assets.links import OTHER_OUTPUTS, REPORTS, Served, upgraded

URL = "http://127.0.0.1:3001"
REPORT = "plans/one/report.html"


@pytest.mark.parametrize(
    ("out", "out_url", "expected"),
    [
        ("out", URL, f"{URL}/{REPORT}"),
        ("out/trial #2", URL, f"{URL}/trial%20%232/{REPORT}"),
        ("other", "http://localhost/mine/", f"http://localhost/mine/{REPORT}"),
        ("other", URL, "the file"),
        ("out", None, f"{URL}/{REPORT}"),
    ],
)
def test_a_link_leads_to_the_runs_own_folder(tmp_path, monkeypatch, out, out_url, expected):
    monkeypatch.delenv(OTHER_OUTPUTS, raising=False)
    file = tmp_path / out / REPORT
    link = Served(tmp_path / "out", URL).link(file, tmp_path / out, out_url)
    assert link == (file.as_uri() if expected == "the file" else expected)


def test_a_folder_that_is_not_served_gets_a_link_to_the_file(tmp_path):
    assert Served(tmp_path, None).link(tmp_path / REPORT, tmp_path, None) == (tmp_path / REPORT).as_uri()


@pytest.mark.parametrize("out", ["out", "other"])
@pytest.mark.parametrize("out_url", [None, REPORTS, URL], ids=["unset", "default", "of a run of release 0.1"])
def test_the_uis_links_name_no_port_and_lead_to_any_folder(tmp_path, monkeypatch, out, out_url):
    monkeypatch.setenv(OTHER_OUTPUTS, "1")
    file = tmp_path / out / REPORT
    (link,) = {Served(tmp_path / "out", REPORTS).link(file, tmp_path / out, out_url) for _ in range(2)}
    assert (tmp_path / "out" / link.removeprefix("/reports/")).resolve() == file


@pytest.mark.parametrize("folder", ["", "stress/", "scenarios/dear/", ".dagster/outputs/1a2b/"])
def test_a_link_of_the_first_release_leads_to_the_uis_route(folder):
    assert upgraded(f"{URL}/{folder}{REPORT}") == f"/reports/{folder}{REPORT}"


@pytest.mark.parametrize("served_at", ["https://plans.invalid", "http://localhost:8000", f"{URL}/mine", "file:///out"])
def test_a_link_to_a_server_of_the_users_is_left_alone(served_at):
    assert upgraded(f"{served_at}/{REPORT}") == f"{served_at}/{REPORT}"
