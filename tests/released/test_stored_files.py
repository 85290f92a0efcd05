"""The second promise: the files of a user of each release still open, and each line of README.md succeeds."""

import csv
import json
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

from narrows.graph.spec.dataflow import read_graph
from narrows.graph.spec.placement import check_graph
from narrows.recording import list_topics, read_messages, read_table, recorded_run
from narrows.report import write_report
from narrows.runs.result import read_result
from narrows.scene import load_scene
from narrows.support.paths import GRAPH_ROOT

HERE = Path(__file__).parent
TRIAL = "bench/trials/user/scene/duality-dcbf_lattice_0"
PATIENCE = 900
_, BEFORE, TODAY = re.split(r"with \*\*.*?\*\*", (HERE / "README.md").read_text().partition("\n## ")[0])
_, MAKE_BENCH = re.findall(r"^    (\S.*)", BEFORE, re.MULTILINE)
PROGRAM, REPORT, EXPORT, REPLAY, OWN_PARAMETERS, OWN_GRAPH = re.findall(r"^    (\S.*)", TODAY, re.MULTILINE)


class Release(NamedTuple):
    name: str
    topics: int
    """In its recording."""
    box_center: tuple[float, float]
    cylinder_radius: float
    operators: dict[str, str]
    """The user's, each under the name of the one that it replaces."""
    controller: str | None = None


FIRST = Release("a5d5bd4", 26, (1.4, 0.5), 0.1, {"planner": "beeline", "polytopes": "boxes"}, "wary.py:Wary")
SECOND = Release("1d4023d", 29, (1.7, 0.5), 0.2, {"planner": "gentle"})


@pytest.fixture(autouse=True, params=[FIRST, SECOND], ids=lambda release: release.name)
def release(request, tmp_path, monkeypatch):
    """Each release in turn. A writable copy of its user's folder is the working directory."""
    monkeypatch.chdir(shutil.copytree(HERE / request.param.name, tmp_path / "user"))
    Path("run/run.mcap").write_bytes(b"".join(part.read_bytes() for part in sorted(Path().glob("recording/part-*"))))
    return request.param


def call(line, statuses=(0,)):
    """Run a line as typed, and return all that it printed."""
    program, *words = shlex.split(line, comments=True)
    command = [sys.executable, *([] if program == "python" else ["-m", program]), *words]
    done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE, check=False)
    assert done.returncode in statuses, done.stdout + done.stderr
    return done.stdout + done.stderr


def read_json(path):
    return json.loads(Path(path).read_text())


def columns(path):
    return next(csv.reader(Path(path).read_text().splitlines()))


def keeps_keys(then, now):
    """Whether `now` has every key of `then`, at every depth, with a value of the same type."""
    if isinstance(then, dict):
        return isinstance(now, dict) and all(key in now and keeps_keys(then[key], now[key]) for key in then)
    return then is None or type(now) is type(then)


def new_run():
    (folder,) = Path("runs").iterdir()
    return folder


@pytest.mark.parametrize("folder", ["run", TRIAL])
def test_a_stored_result_opens_whole(folder):
    assert read_json(f"{folder}/result.json").items() <= json.loads(read_result(Path(folder)).to_json()).items()


@pytest.mark.slow
@pytest.mark.filterwarnings("error")  # the reader only warns of a part that it cannot read
def test_a_stored_recording_opens_whole(release):
    topics = list_topics("run")
    assert len(topics) == release.topics
    for topic in topics:
        assert len(list(read_messages("run", topic))) == read_table("run", topic).num_rows, topic
    assert read_table("run", "sensors").num_rows >= 500 * read_json("run/result.json")["time_s"]
    box, post = recorded_run("run").scene.obstacles
    assert box.vertices.mean(axis=0) == pytest.approx(release.box_center) and post.radius == release.cylinder_radius


@pytest.mark.parametrize("graph", ["dataflow.yml", "run/dataflow.yml", "graphs/robot.yml", "graphs/two_machines.yml"])
def test_a_released_graph_passes_the_launchers_check(graph):
    assert {"estimator", "wbc", "nmpc", "mission"} <= {placed.name for placed in check_graph(read_graph(Path(graph)))}


@pytest.mark.slow
def test_the_users_program_runs(release):
    if release == SECOND:
        pytest.importorskip("gymnasium", reason="the extra `gym` is not installed")
    assert f"{release.topics} topics" in call(PROGRAM)


@pytest.mark.slow
def test_a_stored_run_and_a_stored_trial_get_reports():
    Path("run/report.html").unlink()
    call(REPORT)
    write_report(Path(TRIAL))
    for folder in ("run", TRIAL):
        assert read_json(f"{folder}/result.json")["reason"] in Path(folder, "report.html").read_text()


@pytest.mark.slow
def test_a_stored_map_is_exported():
    call(EXPORT)
    assert load_scene("map.yaml", start=(0, 0, 0), goals=[(0.6, 0, 0)]).obstacles


@pytest.mark.slow
def test_todays_operators_accept_a_stored_recording():
    printed = call(REPLAY, statuses=(0, 1))
    for output in ("state", "odometry", "command", "status", "plan", "scan", "grid", "polytopes", "path"):
        assert re.search(rf"^\w+/{output} .* [1-9]\d* compared", printed, re.MULTILINE), printed


@pytest.mark.slow
def test_stored_parameters_walk_and_leave_all_that_a_released_run_left():
    call(OWN_PARAMETERS)
    folder = new_run()
    assert {path.name for path in Path("run").iterdir()} <= {path.name for path in folder.iterdir()}
    assert set(list_topics("run")) <= set(list_topics(folder))
    for name in ("result.json", "run.json"):
        assert keeps_keys(read_json(f"run/{name}"), read_json(folder / name)), name
    for name in ("trajectory.csv", "clearance.csv", "timing/nmpc.csv"):
        assert columns(f"run/{name}") == columns(folder / name)


@pytest.mark.slow
def test_the_users_graph_and_controller_walk(release):
    quicker = "--in-process"  # one release through dora is enough
    call(OWN_GRAPH.partition("#")[0] + (f"--controller {release.controller}" if release.controller else quicker))
    assert set(release.operators.values()) <= set(read_json(new_run() / "result.json")["timing_ms"])
    assert recorded_run(new_run()).params.nmpc.controller.endswith(release.controller or "duality-dcbf")


@pytest.mark.slow
def test_the_users_operators_walk_when_swapped_into_todays_graph(release):
    graph = (GRAPH_ROOT / "dataflow.yml").read_text()
    for ours, theirs in release.operators.items():
        graph = graph.replace(f"operators/{ours}.py", f"{theirs}.py")
    Path("today.yml").write_text(graph)
    call("narrows run scene.yml --config config.yml --graph today.yml --in-process --no-record")
    operators = set(read_json(new_run() / "result.json")["timing_ms"])
    assert set(release.operators.values()) <= operators and not release.operators.keys() & operators


@pytest.mark.slow
def test_a_stored_bench_is_not_mixed_with_todays_and_keeps_its_columns_when_redone(release):
    stored = HERE / release.name
    assert "--redo" in call(MAKE_BENCH, statuses=(2,))
    assert Path(TRIAL, "result.json").read_bytes() == (stored / TRIAL / "result.json").read_bytes()
    if release != SECOND:  # one walk is enough: the columns of the newest release include those of the others
        assert set(columns("bench/trials.csv")) <= set(columns(HERE / SECOND.name / "bench/trials.csv"))
        assert set(columns("bench/summary.csv")) <= set(columns(HERE / SECOND.name / "bench/summary.csv"))
        return
    call(f"{MAKE_BENCH} --redo")
    assert Path(TRIAL, "result.json").read_bytes() != (stored / TRIAL / "result.json").read_bytes()
    then, now = read_json(stored / "bench/bench.json"), read_json("bench/bench.json")
    assert set(then) <= set(now)
    assert all(keeps_keys(then[table][0], now[table][0]) for table in ("summary", "trials"))
    for table in ("bench/summary.csv", "bench/trials.csv"):
        assert set(columns(stored / table)) <= set(columns(table))
