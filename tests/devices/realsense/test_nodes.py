"""The camera nodes of the hardware graph, on librealsense's software devices."""

from dataclasses import replace

import numpy as np
import pytest

from narrows.errors import InputError
from narrows.graph.launch.with_dora import run_with_dora
from narrows.graph.spec import hardware as fitting
from narrows.graph.spec.dataflow import HOST, Graph, Node, read_graph
from narrows.graph.spec.placement import check_edges
from narrows.params import Params
from narrows.recording import read_arrays
from narrows.runs.definition import Run
from narrows.scene import Scene

FRONT_NODE = """
import runpy, threading, time
import numpy as np
camera = runpy.run_path({software!r})["SoftwareD435"]("0435", scale=0.0005)
def film():
    time.sleep(0.2)
    while True:
        camera.show(np.full((240, 424), 2000, np.uint16))
        time.sleep(1 / 30)
def devices():
    threading.Thread(target=film, daemon=True).start()
    return [camera.device]
runpy.run_path({node!r})["main"]("front", devices)
"""
LISTENER = """
from narrows.graph.spec.service import Service
from narrows.messages import DepthImage, State, TrackingPose
from narrows.operator import Input, Output
class Listener(Service):
    tracking = Input(TrackingPose)
    depth_front = Input(DepthImage)
    odometry = Output(State)
    def step(self, now):
        self.finished = now > 30 or all(port.latest and port.latest.seq > 2 for port in self.inputs.values())
"""


@pytest.fixture
def fitted(software, interpreter, monkeypatch):
    camera = software.SoftwareD435("0435")
    monkeypatch.setattr(fitting, "local_cameras", lambda: lambda: [camera.device])
    graph = read_graph(fitting.HARDWARE_GRAPH)
    return lambda **serials: fitting.with_cameras(
        graph, Params().updated({"hardware": {"realsense": serials}}), interpreter
    )


def test_cameras_with_no_serial_number_are_left_out(fitted):
    graph = fitted(front_serial="0435")
    check_edges(graph)
    assert not {"rear", "tracking"} & {node.id for node in graph.nodes} and not fitting.has_tracking(graph)


@pytest.mark.parametrize(
    ("serials", "message"),
    [
        ({}, r"front_serial: is not set.*found: 0435"),
        ({"front_serial": "0435", "rear_serial": "7"}, r"rear_serial: the camera '7' is not plugged in"),
        ({"front_serial": "0435", "tracking_serial": "7"}, r"tracking_serial: .*found: 0265"),
    ],
)
def test_a_missing_camera_is_refused_before_anything_starts(fitted, serials, message):
    with pytest.raises(InputError, match=message):
        fitted(**serials)


@pytest.mark.slow
def test_frames_and_poses_reach_the_graph(fitted, software, tmp_path):
    serials = {"front_serial": "0435", "tracking_serial": "0265"}
    nodes = {node.id: node for node in fitted(**serials).nodes}
    front, listener = tmp_path / "front.py", tmp_path / "listener.py"
    front.write_text(FRONT_NODE.format(software=software.__file__, node=str(nodes["front"].path)))
    listener.write_text(LISTENER)
    inputs = {"tracking": "tracking/tracking", "depth_front": "front/depth_front"}
    control = Node("control", HOST, (str(listener),), inputs, ("odometry",))
    graph = Graph("cameras", (replace(nodes["front"], path=front), nodes["tracking"], control))
    params = Params().updated({"hardware": {"realsense": serials}})
    run = Run(tmp_path / "run", Scene("floor", (1, 2, np.pi / 2), ()), params, wall_clock=True)

    assert not run_with_dora(run, graph).failed_node
    images, poses = read_arrays(run.folder, "depth_front"), read_arrays(run.folder, "tracking")
    assert images["depth"].shape[1:] == (120, 212)
    assert images["depth"][-1] * images["depth_scale"][-1] == pytest.approx(1.0)
    assert poses["position_in_world"][0, :2] == pytest.approx([1, 2])
    x, y, _ = poses["position_in_world"][-1]
    assert x == pytest.approx(1, abs=1e-3) and y > 2.01  # the camera moves ahead, and the robot faces +y
