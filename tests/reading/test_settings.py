import pytest

from locoplan import InputError
from locoplan._reading.settings_file import parse_overrides, read_settings, scenario_names, scenario_warnings


def settings_from(tmp_path, text, scenario=None, overrides=(), encoding="utf-8"):
    (tmp_path / "settings.toml").write_text(text, encoding=encoding)
    return read_settings(tmp_path / "settings.toml", scenario, parse_overrides(list(overrides)))


def test_each_layer_overrides_the_one_before(tmp_path):
    text = """
    costs = {ownership_per_week = 1, event_aligned = 1, event_mismatched = 1}
    [scenarios.dear]
    costs.event_aligned = 2
    costs.event_mismatched = 2
    """
    costs = settings_from(tmp_path, text, "dear", ["costs.event_mismatched=3"]).costs
    assert (costs.event_standalone, costs.ownership_per_week, costs.event_aligned, costs.event_mismatched) == (
        1000,
        1,
        2,
        3,
    )


def test_an_override_is_toml_or_a_bare_word():
    overrides = parse_overrides(["solve.engine=highs", "a = 1.5", 'b=["x"]', "c=true"])
    assert overrides == {"solve.engine": "highs", "a": 1.5, "b": ["x"], "c": True}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_windows_encodings(tmp_path, encoding):
    assert settings_from(tmp_path, "[solve]\r\nseed = 4\r\n", encoding=encoding).solve.seed == 4


def test_all_problems_come_at_once_with_the_nearest_key(tmp_path):
    text = "[costs]\nownership_per_weak = 1\nevent_aligned = -1\nseed = 3\n[columns.schedule]\ntrain = 'x'\n"
    with pytest.raises(InputError) as failure:
        settings_from(tmp_path, text, "missing", ["solve.engine=cplex"])
    found = {(p.file, p.line): str(p) for p in failure.value.problems}
    assert "Did you mean costs.ownership_per_week?" in found["settings.toml", 2]
    assert "'-1'" in found["settings.toml", 3]
    assert "Did you mean solve.seed?" in found["settings.toml", 4]
    assert "Did you mean train_id?" in found["settings.toml", 6]
    assert "'highs'" in found["--set", None]
    assert "No such scenario" in found["--scenario", None]


@pytest.mark.parametrize(
    "text",
    ["[costs", "costs = 3", "scenarios = 3", "[scenarios.base]", "costs.event_aligned = nan", "solve.seed = true"],
)
def test_nonsense_is_refused(tmp_path, text):
    with pytest.raises(InputError, match=r"settings\.toml"):
        settings_from(tmp_path, text)


def test_settings_as_windows_and_web_pages_leave_them(tmp_path):
    text = '# Стоимость\n[input]\nencoding\xa0= "cp1251"\n[schedule]\npower_classes = ["ТЭП#1"]  # класс'
    (tmp_path / "settings.toml").write_bytes(text.encode("cp1251"))
    assert read_settings(tmp_path / "settings.toml", None, {}).schedule.power_classes == ["ТЭП#1"]


@pytest.mark.parametrize(
    ("header", "fault", "line"),
    [
        ("[scenarios.bad]", "solve.sead = 2", 5),
        ("[scenarios.bad]", "solve.seed = -2", 5),
        ("[scenarios.bad]", "solve.engine = highs", 5),
        ("[scenarios.bad.solve]", "seed = 1,5", 5),
        ("[scenarios.bad", "solve.seed = 2", 4),
    ],
)
def test_a_typo_in_a_scenario_stops_only_that_one(tmp_path, header, fault, line):
    text = f"solve.seed = 1\n[scenarios.good]\nsolve.seed = 7\n{header}\n{fault}\n[costs]\nevent_aligned = 3\n"
    base, good = (settings_from(tmp_path, text, name) for name in (None, "good"))
    assert (base.solve.seed, base.costs.event_aligned, good.solve.seed) == (1, 3, 7)
    assert scenario_names(tmp_path / "settings.toml") == ["good", "bad"]
    with pytest.raises(InputError) as failure:
        settings_from(tmp_path, text, "bad")
    (problem,) = failure.value.problems
    assert problem.line == line
    assert scenario_warnings(tmp_path / "settings.toml") == [f"Scenario bad cannot be planned. {problem}"]


@pytest.mark.parametrize("header", ["[costs", "costs]", "[costs]]"])
def test_a_mistyped_header_after_a_scenario_still_stops_the_base_and_hides_no_scenario(tmp_path, header):
    with pytest.raises(InputError, match="line 3"):
        settings_from(tmp_path, f"[scenarios.good]\nsolve.seed = 7\n{header}\nevent_aligned = 3\n")
    assert scenario_names(tmp_path / "settings.toml") == ["good"]


def test_a_scenario_is_never_named_like_a_path(tmp_path):
    with pytest.raises(InputError, match="Not a scenario name"):
        settings_from(tmp_path, '[scenarios."../x"]', "../x")
    assert scenario_names(tmp_path / "settings.toml") == []
