from dataclasses import replace

import pytest

from narrows.api.options import resolve_params
from narrows.errors import InputError
from narrows.graph.spec.dataflow import DEFAULT_GRAPH, read_graph
from narrows.graph.spec.hardware import HARDWARE_GRAPH, with_cameras, with_emulator
from narrows.graph.spec.placement import check_graph
from narrows.graph.spec.preparation import prepare_graph
from narrows.graph.spec.rig import fit_rig, without_unread
from narrows.params import Params
from narrows.support.paths import GRAPH_ROOT
from tests.docs.pages import save_files

RELEASED = GRAPH_ROOT / "tests" / "released" / "a5d5bd4"
OWN_INGEST = """
from narrows.messages import DepthImage, Scan, State
from narrows.operator import Input, Operator, Output
class Ingest(Operator):
    odometry = Input(State)
    depth_front = Input(DepthImage)
    depth_rear = Input(DepthImage, optional=True)
    scan = Output(Scan)
"""


def ingested(graph):
    (ingest,) = [placed for placed in check_graph(graph) if "ingest" in placed.name]
    return {port: topic for port, topic in ingest.sources.items() if port != "odometry"}


def edited(save, old, new):
    return read_graph(save("graph.yml", DEFAULT_GRAPH.read_text().replace(old, new)))


@pytest.mark.parametrize("rig", ["paper", "front", "lidar"])
@pytest.mark.parametrize("file", [DEFAULT_GRAPH, GRAPH_ROOT / "sim/two_machines.yml", RELEASED / "dataflow.yml"])
def test_a_simulated_graph_follows_the_rig_once(file, rig):
    params = resolve_params(sensors=rig)
    graph, fitted = fit_rig(read_graph(file), params)
    assert ingested(graph) == {sensor.port: f"sim/{sensor.port}" for sensor in params.sensors}
    assert fit_rig(graph, params) == (graph, fitted) == (graph, params)
    assert (graph == read_graph(file)) == (rig == "paper")


def test_the_robots_graph_gets_a_node_for_each_sensor_and_the_emulator_stands_in(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_files("sensors.md")
    graph, params = fit_rig(read_graph(HARDWARE_GRAPH), resolve_params(sensors="my_rig.yml"))
    nodes = {node.id: node for node in prepare_graph(graph).nodes}
    assert ingested(graph) == {sensor.port: f"{sensor.name}/{sensor.port}" for sensor in params.sensors}
    assert (nodes["chin"].path, nodes["left"].path.name) == (tmp_path / "my_lidar.py", "depth_camera.py")
    assert "rear" not in nodes and nodes["recorder"].inputs["chin"] == "chin/tap"
    emulated = prepare_graph(with_emulator(graph, params.hardware.emulator))
    assert ingested(emulated) == {sensor.port: f"emulator/{sensor.port}" for sensor in params.sensors}


def test_a_real_camera_with_no_serial_leaves_the_rig_and_a_real_lidar_needs_a_driver(monkeypatch):
    monkeypatch.setattr("narrows.graph.spec.hardware.local_cameras", lambda: None)
    monkeypatch.setattr("narrows.graph.spec.hardware.by_serial", lambda _: ["01"])
    config = {"hardware": {"realsense": {"front_serial": "01"}}}
    graph, params = fit_rig(read_graph(HARDWARE_GRAPH), resolve_params(config))
    assert without_unread(params, with_cameras(graph, params), params.sensors).rig.labels == ["front camera"]
    with pytest.raises(InputError, match="lidar: driver: is not set"):
        with_cameras(*fit_rig(graph, resolve_params(config, sensors="lidar")))


def test_a_camera_that_a_graph_leaves_out_leaves_the_rig(save):
    graph, params = fit_rig(edited(save, "      depth_rear: {", "      # {"), resolve_params(sensors="lidar"))
    assert params.rig.labels == ["front camera", "lidar"] and set(ingested(graph)) == {"depth_front", "cloud_lidar"}


def test_an_input_that_names_no_sensor_is_refused(save):
    with pytest.raises(InputError, match="no sensor of the rig sends 'depth_reer': did you mean 'depth_rear'"):
        fit_rig(edited(save, "      depth_rear: {", "      depth_reer: {"), Params())


def test_a_users_ingest_gets_the_cameras_and_is_not_silently_given_a_lidar(save):
    save("my_ingest.py", OWN_INGEST)
    graph = edited(save, "operators/camera_ingest.py", "my_ingest.py")
    for rig, ports in (("paper", {"depth_front", "depth_rear"}), ("front", {"depth_front"})):
        assert set(ingested(fit_rig(graph, resolve_params(sensors=rig))[0])) == ports
    with pytest.raises(InputError, match="no operator has the input 'cloud_lidar'"):
        fit_rig(graph, resolve_params(sensors="lidar"))


def test_a_simulator_that_shares_a_host_with_perception_needs_no_listed_outputs():
    graph = read_graph()
    nodes = {node.id: node for node in graph.nodes}
    sim, perception = nodes["sim"], nodes["perception"]
    joined = replace(
        sim,
        args=sim.args + perception.args,
        inputs={**sim.inputs, "odometry": "control/odometry"},
        outputs=("sensors", "tracking", "tracks", "grid", "polytopes", "tap"),
    )
    graph = graph.with_node(joined).without("perception")
    for name, port in (("nmpc", "polytopes"), ("planner", "grid")):
        inputs = {**nodes[name].inputs, port: f"sim/{port}", "tracks": "sim/tracks"}
        inputs.pop("frontier", None)
        graph = graph.with_node(replace(nodes[name], inputs=inputs))
    assert set(ingested(fit_rig(graph, Params())[0])) == {"depth_front", "depth_rear"}
