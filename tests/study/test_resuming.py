"""Solves that crash, what a study takes up again, and where it is published."""

import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import dagster as dg
import pandas as pd
import pytest

import locoplan
from locoplan._steps.stamp import digest_of
from locoplan._study import solving, workspace
from locoplan._study.design import Design
from locoplan._study.workspace import Workspace
from locoplan.assets.project import Project
from locoplan.pipelines import run_study, study_jobs
from locoplan.pipelines.cli import main
from locoplan.pipelines.factory import build_definitions
from tests.mixed_weeks import mixed_week
from tests.study.running import solve_in_this_process, solved
from tests.weeks import make_week, write_input

METHODS = Design("methods")
SHUTTLE = [[("A", "B", 600, 700, 1)], [("B", "A", 2000, 2100, 1)]]
LINK = {("A", "B"): 100}


def shuttle(**settings):
    return make_week(SHUTTLE, LINK, solve__engine="highs", **settings)


def crashing(times, with_a_plan=True):
    """A solver that crashes in its first calls, and the list of the tasks that it is given."""
    tasks = []

    def solver(task, **_):
        tasks.append(task)
        if len(tasks) > times:
            return solve_in_this_process(task)
        if with_a_plan:
            return replace(solve_in_this_process(task), stop_reason="solver_failed")
        raise locoplan.LocoplanError("The solver failed before it had a plan.")

    return solver, tasks


@pytest.fixture
def week_folder(tmp_path, monkeypatch):
    for module in (run_study, study_jobs):
        monkeypatch.setattr(module, "warm_up", lambda _: None)
    monkeypatch.setattr(solving, "supervise", solve_in_this_process)
    monkeypatch.setattr(solving, "cores", lambda: 1)
    return write_input(
        tmp_path / "week",
        schedule="""train_id,days,from_station,to_station,departure_time,arrival_time,locomotives
        S,Mon,A,B,08:00,09:00,1
        R,Tue,B,A,08:00,09:00,1""",
        settings="[solve]\nengine = 'highs'\n[output]\nkeep_publications = 1\n[scenarios.same.solve]\nengine = 'highs'",
    )


def summary_of(folder):
    return json.loads((folder / "summary.json").read_text())


@pytest.mark.parametrize("with_a_plan", [True, False])
def test_a_crashed_solve_is_tried_again_at_once_and_on_resuming(tmp_path, monkeypatch, with_a_plan):
    solver, tasks = crashing(3, with_a_plan)
    space = solved(shuttle(), METHODS, tmp_path, monkeypatch, solver)
    assert (len(tasks), space.crashed, space.is_solved("exact")) == (4, ["exact"], with_a_plan)
    assert space.solution("mcf").stop_reason == "finished"
    space = solved(shuttle(), METHODS, tmp_path, monkeypatch, solver)
    assert (len(tasks), space.crashed, space.failure("exact")) == (5, [], None)
    assert (tasks[-1].start is not None) == with_a_plan


def test_a_solve_that_finds_no_plan_is_no_crash(tmp_path, monkeypatch):
    def finds_none(task, **_):
        raise locoplan.NoPlanError("No plan was found in 1 s.")

    space = solved(shuttle(), METHODS, tmp_path, monkeypatch, finds_none)
    assert space.crashed == []
    with pytest.raises(locoplan.NoPlanError, match="The first said: No plan was found in 1 s"):
        space.require_a_plan()


def test_a_limit_that_came_from_a_crashed_base_is_set_again(tmp_path, monkeypatch):
    week = mixed_week(SHUTTLE, LINK, {"a": {"ownership_per_week": 1}, "b": {}}, solve__engine="highs")
    solved(week, Design("fleet"), tmp_path, monkeypatch, crashing(2)[0])
    space = Workspace.prepare(week, Design("fleet"), tmp_path)
    assert [name for name in space.cases if space.is_done(name)] == ["1-a-retired", "2-b-retired"]
    assert space.solved == ["base", "1-a-retired", "2-b-retired"]


@pytest.mark.slow
def test_a_study_with_a_crash_is_published_with_a_warning_and_status_4(week_folder, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(solving, "supervise", crashing(4)[0])
    command = ["study", "methods", str(week_folder), "--out", str(tmp_path / "out")]
    folder = tmp_path / "out/studies/methods/latest"
    assert main(command) == 4
    assert f"published in {folder.resolve()}" in capsys.readouterr().err
    assert summary_of(folder)["warnings"][0].startswith("The solver crashed in exact")
    assert list(pd.read_csv(folder / "study.csv").stop_reason) == ["solver_failed"] * 2
    assert main(command) == 0
    assert (summary_of(folder)["crashed"], summary_of(folder)["warnings"]) == ([], [])


@pytest.mark.slow
def test_a_job_with_a_crash_publishes_and_fails_and_its_steps_hand_on_text(week_folder, tmp_path, monkeypatch):
    monkeypatch.setattr(solving, "supervise", crashing(2)[0])
    job = build_definitions(Project(input=str(week_folder), out=str(tmp_path / "out"))).resolve_job_def("study_methods")
    with dg.DagsterInstance.ephemeral(str(tmp_path / "home")) as instance:
        result = job.execute_in_process(instance=instance, raise_on_error=False)
    (failure,) = result.get_step_failure_events()
    assert "The solver crashed in exact" in failure.step_failure_data.error.message
    assert len(result.asset_materializations_for_node("publish")) == 1
    handed_on = (tmp_path / "home/storage" / result.run_id).glob("prepare_methods/cases/*")
    assert sorted(file.read_bytes() for file in handed_on) == [b"exact", b"mcf"]


@pytest.mark.slow
def test_a_jobs_error_names_the_launchpads_field_and_no_flag(week_folder, tmp_path):
    project = Project(input=str(week_folder), out=str(tmp_path / "out"), scenario="base")
    job = build_definitions(project).resolve_job_def("study_sensitivity")
    config = {"ops": {"prepare_sensitivity": {"config": {"costs": ["z"]}}}}
    (failure,) = job.execute_in_process(config, raise_on_error=False).get_step_failure_events()
    assert ": costs, value 'z': Not a cost." in failure.step_failure_data.error.message


@pytest.mark.slow
def test_a_study_never_becomes_the_plan_in_use_or_removes_it(week_folder, tmp_path):
    out = tmp_path / "out"
    assert main(["plan", str(week_folder), "--out", str(out)]) == 0
    in_use = (out / "latest").resolve()
    for options in ([], ["--scenario", "same", "--set", "solve.seed=0"]):
        assert main(["study", "methods", str(week_folder), "--out", str(out), *options]) == 0
    assert ((out / "latest").resolve(), list((out / "plans").iterdir())) == (in_use, [in_use])
    (study,) = (out / "studies/methods/plans").iterdir()
    assert [summary_of(study)[key] for key in ("input", "scenario", "overrides")] == ["week", "same", ["solve.seed=0"]]
    plan = summary_of(study / "plans/mcf")
    assert (plan["case"], plan["scenario"]) == ("Methods study: MCF light arcs", "same")


def test_a_publish_that_is_delivered_twice_publishes_once(tmp_path, monkeypatch):
    made = []

    def publish_study(*_):
        made.append(tmp_path / f"study-{len(made)}")
        return made[-1]

    monkeypatch.setattr(study_jobs, "publish_study", publish_study)
    space = Workspace(tmp_path, METHODS)
    project = Project(input="unread", out=str(tmp_path))
    with ThreadPoolExecutor(3) as pool:
        folders = list(pool.map(lambda run_id: study_jobs._published_once(space, project, run_id), "aaa"))
    assert folders == made * 3
    assert study_jobs._published_once(space, project, "b") == tmp_path / "study-1"


def test_other_code_does_not_resume_a_study_or_take_its_steps(tmp_path, monkeypatch):
    first = Workspace.prepare(shuttle(), METHODS, tmp_path)
    assert Workspace.prepare(shuttle(), METHODS, tmp_path) == first
    monkeypatch.setattr(workspace, "code_stamp", lambda: "other")
    assert Workspace.prepare(shuttle(), METHODS, tmp_path) != first
    with pytest.raises(dg.Failure, match="begun by other code"):
        study_jobs._open(json.dumps([str(first.folder), {"kind": "methods"}, "other"]))


def test_the_codes_digest_follows_its_source_and_not_its_place_or_its_caches(tmp_path):
    original = Path(workspace.__file__).parent
    copy = shutil.copytree(original, tmp_path / original.name)
    (copy / "kernel.nbi").touch()
    assert digest_of([copy]) == digest_of([original])
    with (copy / "sharing.py").open("a") as file:
        file.write("\n")
    assert digest_of([copy]) != digest_of([original])
