from pathlib import Path

import numpy as np
import pytest

import narrows
from narrows.api.options import resolve_params
from narrows.cli.main import main
from narrows.graph.launch.with_dora import run_with_dora
from narrows.graph.spec.dataflow import HOST, Graph, Node, read_graph
from narrows.graph.spec.hardware import HARDWARE_GRAPH
from narrows.graph.spec.rig import fit_rig
from narrows.recording import list_topics, read_arrays, read_messages, recorded_run
from narrows.runs.definition import Run
from narrows.scene import Scene
from tests.docs.pages import save_files

pytestmark = pytest.mark.slow

BESIDE = (
    "start: {x: 0, y: 0}\ngoals: [{x: 0, y: 0.6, yaw_deg: 0}]\nobstacles: [{box: {center: [0, -0.4], size: [1, 0.2]}}]"
)
SDK = """
import time, numpy as np
class open:
    def read_sweep(self):
        time.sleep(0.1)
        return np.ones((20000, 3)), np.zeros(20000)
"""
LISTENER = """
from narrows.graph.spec.service import Service
from narrows.messages import PointCloud
from narrows.operator import Input
class Listener(Service):
    cloud_chin = Input(PointCloud)
    def step(self, now):
        self.finished = self.cloud_chin.latest.seq > 5
"""


def test_with_a_lidar_it_steps_aside_without_looking_first_and_the_recording_stands_alone(save, tmp_path, monkeypatch):
    result = narrows.run(save("beside.yml", BESIDE), out=tmp_path / "run", sensors="lidar", in_process=False)
    assert result.outcome == "arrived" and not result.notices
    assert np.abs(read_arrays(result.folder, "truth")["position_in_world"][:, 0]).max() < 0.25
    assert "front camera, rear camera, lidar" in (result.folder / "report.html").read_text(encoding="utf-8")

    monkeypatch.setattr("narrows.cli.main._interrupt_on_signals", lambda: None)
    monkeypatch.chdir(tmp_path)
    (result.folder / "run.mcap").rename("alone.mcap")
    pytest.importorskip("rosbags")
    for command in (
        "replay alone.mcap --operator camera_ingest --out again",
        "export alone.mcap bag.mcap",
        "import bag.mcap --cloud /lidar/points --out imported",
    ):
        with pytest.raises(SystemExit) as ending:
            main(command.split())
        assert ending.value.code == 0, command
    (lidar,) = recorded_run("imported").params.sensors
    assert "cloud_lidar" in list_topics("imported") and lidar.mount.position == pytest.approx((0, 0, 0.09))


def test_a_blind_lidar_stops_the_robot_and_is_named(tmp_path):
    config = {"simulation": {"faults": [{"time": 2.5, "kind": "camera_blind", "sensor": "lidar"}]}}
    result = narrows.run(out=tmp_path, sensors="lidar", config=config, no_record=True, no_report=True)
    assert result.outcome == "stopped" and "the lidar could not see" in result.reason


def test_the_manuals_driver_feeds_a_graph(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_files("sensors.md")
    Path("my_sdk.py").write_text(SDK)
    Path("listener.py").write_text(LISTENER)
    graph, params = fit_rig(read_graph(HARDWARE_GRAPH), resolve_params(sensors="my_rig.yml"))
    listener = Node("listener", HOST, (str(tmp_path / "listener.py"),), {"cloud_chin": "chin/cloud_chin"})
    graph = Graph("lidar", (next(node for node in graph.nodes if node.id == "chin"), listener))
    run = Run(tmp_path / "run", Scene("floor", (0, 0, 0), ()), params, wall_clock=True)
    assert not run_with_dora(run, graph).failed_node
    assert [len(cloud.points) for _, cloud in read_messages(run.folder, "cloud_chin")][:5] == [20000] * 5
