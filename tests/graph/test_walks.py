"""The real graph from end to end. Most tests hold something against one walk of the straight course."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
import pytest

from narrows.evaluation.speed.observed_run import ObservedRun
from narrows.graph.launch.dora_process import DORA
from narrows.graph.launch.in_process import run_in_process
from narrows.messages import OCCUPIED
from narrows.params import Params
from narrows.recording import read_arrays, read_messages
from narrows.runs.definition import Run
from narrows.runs.result import read_result
from narrows.scene import load_scene
from narrows.support.paths import GRAPH_ROOT
from tests.docs.pages import text_of

pytestmark = pytest.mark.slow
PATIENCE = 900


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """runs/demo in a folder of its own, walked in one process."""
    run = Run(tmp_path_factory.mktemp("user") / "runs" / "demo", load_scene("straight"), Params())
    assert run_in_process(run).outcome == "arrived"
    return run.folder


@pytest.fixture
def own_dora(tmp_path, monkeypatch):
    """An activated environment whose coordinator has a port and a store of its own. Returns two more free ports."""
    with ExitStack() as stack:
        ports = [str(stack.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1]) for _ in range(3)]
    monkeypatch.setenv("DORA_COORDINATOR_ADDR", "127.0.0.1")
    monkeypatch.setenv("DORA_COORDINATOR_PORT", ports[0])
    monkeypatch.setenv("XDG_CACHE_HOME", os.environ.get("XDG_CACHE_HOME", str(Path.home() / ".cache")))
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("VIRTUAL_ENV", sys.prefix)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.chdir(tmp_path)
    return ports[1:]


def trajectory(folder):
    return (folder / "trajectory.csv").read_text().splitlines()


def dora(*words, check=True):
    with Path("dora.log").open("a") as log:  # a pipe would be held open by the daemon
        status = subprocess.call(["dora", *words], stdin=subprocess.DEVNULL, stdout=log, stderr=log, timeout=PATIENCE)
    assert status == 0 or not check, Path("dora.log").read_text()[-3000:]
    return status


def test_dora_alone_walks_the_same_trajectory_as_one_process(demo, own_dora, tmp_path):
    shutil.copy(GRAPH_ROOT / "dataflow.yml", tmp_path)
    shutil.copytree(GRAPH_ROOT / "nodes", tmp_path / "nodes")
    try:
        dora("up")
        dora("start", "dataflow.yml", "--attach")
    finally:
        dora("down", "--force", check=False)
    (folder,) = (tmp_path / "runs").iterdir()
    result = read_result(folder)
    assert result.outcome == "arrived" and result.min_clearance_m > 0 and "nmpc" in result.timing_ms
    assert trajectory(folder) == trajectory(demo)
    assert read_arrays(folder, "truth")["stamp"][-1] > result.time_s - 0.02


def test_the_course_arrives_on_two_daemons_with_the_open3d_operator(own_dora, tmp_path):
    pytest.importorskip("open3d", exc_type=ImportError)
    graph = (GRAPH_ROOT / "sim" / "two_machines.yml").read_text()
    (tmp_path / "graph.yml").write_text(graph.replace("operators/polytopes.py", "operators/polytopes_open3d.py"))
    coordinator, *daemons = re.findall(r"^dora (.*?)(?: --local-listen-port \d+)?$", text_of("machines.md"), re.M)
    with ExitStack() as stack:

        def serve(*words):
            server = stack.enter_context(subprocess.Popen([*DORA, *words], stdout=subprocess.DEVNULL))
            stack.callback(server.kill)
            return psutil.Process(server.pid)

        serve(*coordinator.split())
        machines = [
            serve(*line.split(), "--local-listen-port", port) for line, port in zip(daemons, own_dora, strict=True)
        ]
        wait_until_both_have_joined()
        run = stack.enter_context(ObservedRun(tmp_path / "run", "--graph", "graph.yml"))
        run.wait_for(0.5)
        parents = {node: psutil.Process(run.beats()[node].pid).parent() for node in ("control", "perception")}
        assert parents == {"control": machines[0], "perception": machines[1]}
        assert run.launcher.wait(PATIENCE) == 0, run.output
        assert "polytopes_open3d" in run.result.timing_ms


def wait_until_both_have_joined():
    deadline = time.monotonic() + 60
    while time.monotonic() < deadline:
        status = subprocess.run([*DORA, "cluster", "status"], capture_output=True, text=True, check=False).stdout
        if "control" in status and "vision" in status:
            return
        time.sleep(0.2)
    pytest.fail("the daemons did not reach the coordinator")


def test_a_loaded_and_then_killed_run_is_the_same_so_far_and_replays(demo, tmp_path, ordinary_user, narrows):
    with ObservedRun(tmp_path / "run", prefix=ordinary_user) as run, ExitStack() as stack:
        run.wait_for(0.1)
        for _ in range(2):
            stack.callback(stack.enter_context(subprocess.Popen([sys.executable, "-c", "while True: pass"])).kill)
        for beat in run.beats().values():  # each node in turn gets no core at all
            psutil.Process(beat.pid).suspend()
            time.sleep(0.3)
            psutil.Process(beat.pid).resume()
            time.sleep(0.2)
        run.wait_for(3.0)
        stack.close()
        run.wait_for(4.0)
        run.kill()
    rows = trajectory(run.folder)[:-1]
    assert len(rows) > 300 and rows == trajectory(demo)[: len(rows)]
    for camera in ("depth_front", "depth_rear"):
        numbers = read_arrays(run.folder, camera)["seq"]
        assert len(numbers) >= 20 and np.array_equal(numbers, np.arange(len(numbers)))
    status, output = narrows("replay", run.folder)
    assert status == 0 and "was killed" in output, output


def test_with_blind_cameras_the_robot_knows_nothing_of_the_walls(demo, tmp_path):
    def knowledge(folder):
        grids = [grid for _, grid in read_messages(folder, "grid") if grid.stamp < 2]
        shapes = [shapes for _, shapes in read_messages(folder, "polytopes") if shapes.stamp < 2]
        assert len(grids) > 10 and len(shapes) > 10
        return sum(len(g.points) + np.sum(g.cells == OCCUPIED) for g in grids), sum(len(s.counts) for s in shapes)

    blind, course = Params().updated({"simulation": {"camera": {"blind": True}}}), load_scene("straight")
    for name, obstacles in (("walls", course.obstacles), ("empty", ())):
        run_in_process(Run(tmp_path / name, replace(course, time_limit=2.5, obstacles=obstacles), blind))
    assert knowledge(tmp_path / "walls") == (0, 0) and min(knowledge(demo)) > 0
    assert trajectory(tmp_path / "walls") == trajectory(tmp_path / "empty")


def test_a_changed_parameter_shows_in_the_fields_that_it_touches(demo, tmp_path, narrows):
    (tmp_path / "c.yml").write_text("planner: {tight_speed: 0.2}")
    status, output = narrows("replay", demo, "--operator", "planner", "--config", tmp_path / "c.yml")
    assert status == 1 and re.search(r"planner/path +DIFFERS", output)
    assert re.findall(r"^  (\S+): differs", output, re.M) == ["speeds"]
