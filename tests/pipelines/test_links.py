import pytest

from locoplan.assets.links import OTHER_OUTPUTS, Served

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


def test_the_uis_own_server_is_led_to_another_folder(tmp_path, monkeypatch):
    monkeypatch.setenv(OTHER_OUTPUTS, "1")
    file = tmp_path / "other" / REPORT
    (link,) = {Served(tmp_path / "out", URL).link(file, tmp_path / "other", URL) for _ in range(2)}
    assert (tmp_path / "out" / link.removeprefix(f"{URL}/")).resolve() == file
