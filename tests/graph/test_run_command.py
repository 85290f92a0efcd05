"""`narrows run`, on the toy graph in one process."""

import json
import math

import pytest

from narrows.runs.definition import read_run


@pytest.fixture
def run(toys, narrows, monkeypatch):
    monkeypatch.chdir(toys.folder)
    monkeypatch.setattr("narrows.views.report.try_report", lambda folder: None)
    return lambda *words, seconds=0.6: narrows(
        "run", toys.scene(seconds), "--graph", toys.graph, "--in-process", *words
    )


def test_the_options_reach_the_run(run, toys):
    (toys.folder / "c.yml").write_text("mission: {speed: 0.2, patience: 7}")
    places = ["--start", "-1,-2,-90", "--goal", "-3,4", "--goal", "0,0,180"]
    choices = ["--controller", "Euclidean", "--speed", "0.7", "--seed", "4", "--preset", "paper", "--config", "c.yml"]
    status, output = run(*places, *choices, "--no-record")
    (folder,) = (toys.folder / "runs").iterdir()
    made = read_run(folder)
    assert (status, made.seed, made.scene.start) == (0, 4, (-1, -2, -math.pi / 2))
    assert made.scene.goals[0][:2] == (-3, 4) and made.scene.goals[1] == (0, 0, math.pi)
    assert (made.params.nmpc.controller, made.params.planner.name) == ("euclidean", "dijkstra")
    assert (made.params.mission.speed, made.params.mission.patience) == (0.7, 7)
    assert "arrived" in output and not (folder / "run.mcap").exists()
    timing = json.loads((folder / "result.json").read_text())["timing_ms"]
    assert timing.keys() == {"plant", "pusher", "eye"}
    assert all(0 < times["median"] <= times["p99"] <= times["max"] for times in timing.values())


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (["--goal", "1"], "--goal"),
        (["--start", "0,nan,0"], "--start"),
        (["--speed", "-1"], "--speed"),
        (["--speed", "nan"], "--speed"),
        (["--seed", "-1"], "--seed"),
        (["--hang-limit", "nan"], "--hang-limit"),
        (["--controller", "dualty"], "duality"),
        (["--planner", "dikstra"], "did you mean 'dijkstra'"),
        (["--preset", "papre"], "did you mean 'paper'"),
        (["--config", "absent.yml"], "absent.yml"),
        (["--graph", "absent.yml"], "absent.yml"),
        (["--view"], "--in-process"),
        (["--out", "eye.py"], "eye.py"),
        (["--out", "."], "is not a run's folder"),
    ],
)
def test_bad_input_is_refused_before_anything_starts(run, toys, words, complaint):
    status, output = run(*words)
    assert status == 2 and complaint in output and "Traceback" not in output
    assert not (toys.folder / "runs").exists()


def test_an_earlier_run_is_replaced_only_when_asked_and_only_by_one_that_can_start(run, toys):
    assert run("--out", "o", seconds=0.1)[0] == 1
    (toys.folder / "o" / "notes.txt").write_text("mine")
    assert run("--out", "o")[0] == 2
    assert run("--out", "o", "--overwrite", "--graph", "absent.yml")[0] == 2
    assert json.loads((toys.folder / "o" / "result.json").read_text())["outcome"] == "timeout"
    assert run("--out", "o", "--overwrite")[0] == 0
    assert (toys.folder / "o" / "notes.txt").read_text() == "mine"


def test_an_operator_that_raises_is_named_and_its_text_stays_text(run, toys):
    toys.edit("eye.py", "        for image", "        assert now < 0.2, '[red]\\x1b[2J'\n        for image")
    status, output = run("--out", "o")
    assert status == 3 and "eye raised AssertionError at 0.220 s: [red]\\x1b[2J" in output
    assert json.loads((toys.folder / "o" / "result.json").read_text())["failed_node"] == "vision"
    assert "eye.py" in (toys.folder / "o" / "logs" / "vision.log").read_text()


def test_a_loop_with_no_latency_fails_instead_of_waiting_for_ever(run, toys):
    toys.edit("pusher.py", "latency=0.002", "latency=0")
    toys.edit("plant.py", "input_lag = 0.002", "input_lag = 0")
    status, output = run()
    assert status == 3 and "no latency" in output


def test_several_files_of_parameters_apply_in_order_and_a_dropped_option_is_said(run, toys):
    (toys.folder / "a.yml").write_text("mission: {speed: 0.7, patience: 7}")
    (toys.folder / "b.yml").write_text("mission: {patience: 8}")
    status, output = run("--config", "a.yml", "--config", "b.yml", "--graph", toys.graph, "--out", "out")
    made = read_run(toys.folder / "out").params.mission
    assert (status, made.speed, made.patience) == (0, 0.7, 8)
    assert "--graph is given 2 times" in output and "--config is given" not in output
    (toys.folder / "a.yml").write_text("mission: {sped: 0.2}")
    status, output = run("--config", "a.yml", "--config", "b.yml")
    assert status == 2 and "a.yml: mission" in output
