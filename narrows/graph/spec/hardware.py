"""Fitting the hardware graph to the cameras that the robot has, or to the emulator."""

import os
import shutil
import sys
from dataclasses import replace
from pathlib import Path

from narrows.devices.realsense.depth import local_cameras
from narrows.devices.realsense.stream import by_serial
from narrows.devices.realsense.tracking import PYTHON_VARIABLE, cameras_seen_by
from narrows.errors import InputError
from narrows.graph.spec.dataflow import Graph, Node
from narrows.graph.spec.rig import DEPTH_DRIVER, is_driver
from narrows.messages.topics import TAP, is_sensor_port, port_of, sender
from narrows.params import Params
from narrows.params.hardware import EmulatorParams, RealSenseParams
from narrows.params.sensors import Sensor
from narrows.support.files.validation import suggest
from narrows.support.paths import GRAPH_ROOT

HARDWARE_GRAPH = GRAPH_ROOT / "hardware" / "dataflow.yml"
_SINK, _DEPTH, _TRACKING, _EMULATOR = "a1_sink.py", DEPTH_DRIVER.name, "tracking_camera.py", "emulator.py"


def with_emulator(graph: Graph, params: EmulatorParams) -> Graph:
    """The graph with the emulator in the place of its sensors' drivers. The A1 sink stays, and is given its address."""
    sink = find_sink(graph)
    if not params.tracking:
        for node in _running(graph, _TRACKING):
            graph = graph.without(node.id)
    cameras = {node.id for node in graph.nodes if node.path.name == _TRACKING or is_driver(node)}
    ports = dict.fromkeys(port for node in graph.nodes for port in node.outputs if is_sensor_port(port))

    def emulated(topic: str) -> str:
        return f"emulator/{port_of(topic)}" if sender(topic) in cameras else topic

    nodes = [
        replace(node, inputs={port: emulated(topic) for port, topic in node.inputs.items()})
        for node in graph.nodes
        if node.id not in cameras
    ]
    emulator = Node(
        "emulator",
        HARDWARE_GRAPH.with_name(_EMULATOR),
        inputs={port: topic for port, topic in sink.inputs.items() if port in ("status", "progress")},
        outputs=("tracking", *ports, "truth", TAP),
        settings={"shared_memory_pool_size": "1MB"},
    )
    return replace(graph, nodes=tuple(nodes)).with_node(emulator)


def with_cameras(graph: Graph, params: Params, t265_python: str | None = None) -> Graph:
    """The graph without the cameras that have no serial number. Raises `InputError` unless the rest are plugged in.

    The rig's first sensor is never left out.
    """
    find_sink(graph)
    sensors, cameras = {sensor.name: sensor for sensor in params.sensors}, params.hardware.realsense
    for node in _running(graph, _DEPTH):
        name = " ".join(node.args)
        if name not in sensors:
            raise InputError(f"{graph.source}: node {node.id!r}: args: should name a camera: {suggest(name, sensors)}")
        if sensors[name].kind != "depth":
            raise InputError(
                f"rig.sensors: {name}: driver: is not set, and Narrows has none for a lidar: name the program of your "
                f"own node that sends {sensors[name].port}"
            )
        if sensors[name].serial or name == next(iter(sensors)):
            _require(sensors[name].serial, _serial_field(sensors[name], params), list(by_serial(local_cameras())))
        else:
            graph = graph.without(node.id)
    for node in _running(graph, _TRACKING):
        if not cameras.tracking_serial:
            graph = graph.without(node.id)
            continue
        env = node.settings.get("env", {})
        python = _interpreter(t265_python or str(env.get(PYTHON_VARIABLE, sys.executable)))
        _require(cameras.tracking_serial, "hardware.realsense.tracking_serial", cameras_seen_by(python))
        graph = graph.with_node(replace(node, settings={**node.settings, "env": env | {PYTHON_VARIABLE: python}}))
    return graph


def with_remote(graph: Graph) -> Graph:
    """The graph with the remote's sticks steering the mission. Add the live page first.

    The mission has one input for requests, so the sink takes over its source, if it has one, and passes those on.
    """
    sink = find_sink(graph)
    mission = next((node for node in graph.nodes if node.id == sender(sink.inputs["progress"])), None)
    if mission is None or mission is sink:
        raise InputError(f"{graph.source}: node {sink.id!r}: inputs.progress: should come from the mission's node")
    topic, source = f"{sink.id}/request", mission.inputs.get("request")
    if source == topic:
        return graph
    inputs = {**sink.inputs, "request": source} if source else sink.inputs
    graph = graph.with_node(replace(sink, inputs=inputs, outputs=tuple(dict.fromkeys((*sink.outputs, "request")))))
    return graph.with_node(replace(mission, inputs={**mission.inputs, "request": topic}))


def has_tracking(graph: Graph) -> bool:
    """Whether any node is given a tracking pose."""
    return any("tracking" in node.inputs for node in graph.nodes if node.is_host)


def find_sink(graph: Graph) -> Node:
    """The node that talks to the robot. Raises `InputError` unless there is exactly one."""
    sinks = _running(graph, _SINK)
    if len(sinks) != 1:
        raise InputError(f"{graph.source}: should have one node that runs hardware/{_SINK}, and has {len(sinks)}")
    if not {"command", "status", "plan", "progress"} <= sinks[0].inputs.keys():
        raise InputError(f"{graph.source}: node {sinks[0].id!r}: inputs: needs command, status, plan and progress")
    return sinks[0]


def _running(graph: Graph, *programs: str) -> list[Node]:
    return [node for node in graph.nodes if node.path.name in programs]


def _interpreter(name: str) -> str:
    """As a whole path, since the nodes start in the run's folder. A link is not followed: it may be a virtualenv's."""
    found = shutil.which(os.path.expanduser(name))  # noqa: PTH111 (a Path would drop a leading ./)
    return str(Path(found).absolute()) if found else name


def _serial_field(sensor: Sensor, params: Params) -> str:
    """The parameter that gives, or should give, a camera's serial number."""
    key, is_in_rig = f"{sensor.name}_serial", any(it.name == sensor.name and it.serial for it in params.rig.sensors)
    has_key = key in RealSenseParams.model_fields and not is_in_rig
    return f"hardware.realsense.{key}" if has_key else f"rig.sensors: {sensor.name}: serial"


def _require(serial: str, field: str, found: list[str]) -> None:
    if not serial or serial not in found:
        option = "--sensors" if field.startswith("rig") else "--config"
        problem = (
            f"the camera {serial!r} is not plugged in" if serial else f"is not set: give it in the file of {option}"
        )
        raise InputError(f"{field}: {problem} (found: {', '.join(found) or 'none'})")
