"""Fitting a graph to the rig. A graph's file is written for the default rig, and gains or loses edges for another."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from pathlib import Path

from narrows.errors import InputError
from narrows.graph.spec.dataflow import Graph, Node
from narrows.graph.spec.loading import load_operator, require_file
from narrows.graph.spec.newer import without_unsent
from narrows.messages.topics import TAP, is_sensor_port, port_of
from narrows.operator import Input, Output
from narrows.params import Params
from narrows.params.rigs import PAPER
from narrows.params.sensors import Sensor
from narrows.support.files.validation import suggest
from narrows.support.paths import GRAPH_ROOT

DEPTH_DRIVER = GRAPH_ROOT / "hardware" / "depth_camera.py"
_DEFAULT_PORTS = [sensor.port for sensor in PAPER]
_SIMULATORS = "pybullet_sink.py", "kinematic_sink.py"
_ROBOT, _INGEST = "a1_sink.py", "camera_ingest.py"


def fit_rig(graph: Graph, params: Params) -> tuple[Graph, Params]:
    """The graph with an edge for each sensor of the rig, and the parameters. Raises `InputError`.

    A camera of the default rig that the graph's author has disconnected stays so, and leaves the rig.
    """
    if any(_is_read(graph, sensor.port) for sensor in PAPER):
        params = without_unread(params, graph, PAPER)
    ports = [sensor.port for sensor in params.sensors]
    graph = _without_others(without_unsent(graph), params.sensors)
    for sensor in params.sensors:
        if sensor.port not in _DEFAULT_PORTS or not _is_read(graph, sensor.port):
            graph = _connected(graph, sensor)
    for node in (node for node in graph.nodes if node.hosts(_INGEST)):
        for port in (port for port in node.inputs if is_sensor_port(port) and port not in ports):
            if not any(port in load_operator(Path(word)).ports(Input) for word in node.args):
                where = f"{graph.source}: node {node.id!r}: inputs"
                raise InputError(f"{where}: no sensor of the rig sends {port!r}: {suggest(port, ports)}")
    return graph, params


def without_unread(params: Params, graph: Graph, among: Iterable[Sensor]) -> Params:
    """The parameters without those sensors that no node reads, so that the planner does not count on their view."""
    unread = {sensor.port for sensor in among if not _is_read(graph, sensor.port)}
    kept = tuple(sensor for sensor in params.rig.sensors if sensor.port not in unread)
    return params.model_copy(update={"rig": params.rig.model_copy(update={"sensors": kept})}) if kept else params


def is_driver(node: Node) -> bool:
    """Whether a node is a program that sends a sensor's data and nothing else."""
    sent = set(node.outputs) - {TAP}
    is_filter = any(is_sensor_port(port_of(topic)) for topic in node.inputs.values())
    return bool(sent) and all(map(is_sensor_port, sent)) and not node.is_host and not is_filter


def _is_read(graph: Graph, port: str) -> bool:
    return any(port in (name, port_of(topic)) for node in graph.nodes for name, topic in node.inputs.items())


def _without_others(graph: Graph, sensors: Collection[Sensor]) -> Graph:
    """Without what Narrows' simulator and camera driver would send of sensors that are not theirs in this rig."""
    ports, own_drivers = {sensor.port for sensor in sensors}, {sensor.port for sensor in sensors if sensor.driver}
    for node in graph.nodes:
        others = {port for port in node.outputs if is_sensor_port(port) and port not in ports}
        if node.path.name == DEPTH_DRIVER.name and (others or own_drivers & set(node.outputs)):
            graph = graph.without(node.id)
        elif others and node.hosts(*_SIMULATORS):
            others -= {port for word in node.args for port in load_operator(Path(word)).ports(Output)}
            topics = {f"{node.id}/{port}" for port in others}
            graph = graph.with_node(replace(node, outputs=tuple(port for port in node.outputs if port not in others)))
            for reader in graph.nodes:
                inputs = {port: topic for port, topic in reader.inputs.items() if topic not in topics}
                graph = graph.with_node(replace(reader, inputs=inputs))
    return graph


def _connected(graph: Graph, sensor: Sensor) -> Graph:
    """With the sensor's data going to every operator that takes it. A graph with no robot of ours is left as it is."""
    port = sensor.port
    source = next((node for node in graph.nodes if port in node.outputs), None) or _new_source(graph, sensor)
    if source is None:
        return graph
    graph = graph.with_node(source)
    readers = [node for node in graph.nodes if node.is_host and _takes(node, port, graph.source)]
    if not (readers or _is_read(graph, port) or port in _DEFAULT_PORTS):
        raise InputError(
            f"{graph.source}: no operator has the input {port!r}, for the {sensor.label}: add it to the operator that "
            "takes the sensors' data, or choose other --sensors"
        )
    for node in readers:
        if node.id != source.id and port not in node.inputs:
            graph = graph.with_node(replace(node, inputs={**node.inputs, port: f"{source.id}/{port}"}))
    return graph


def _new_source(graph: Graph, sensor: Sensor) -> Node | None:
    """The simulator with one more output, or a driver's node beside the real robot's."""
    for node in graph.nodes:
        if node.hosts(*_SIMULATORS):
            return replace(node, outputs=(*node.outputs, sensor.port))
        if node.path.name == _ROBOT:
            is_taken = sensor.name in ("recorder", "viewer", "emulator", *(other.id for other in graph.nodes))
            settings = {key: value for key, value in node.settings.items() if key == "deploy"}
            return Node(
                sensor.port if is_taken else sensor.name,
                Path(sensor.driver).absolute() if sensor.driver else DEPTH_DRIVER,
                (sensor.name,),
                outputs=(sensor.port, TAP),
                settings={"shared_memory_pool_size": "1MB", **settings},
            )
    return None


def _takes(node: Node, port: str, source: str) -> bool:
    for word in node.args:
        require_file(Path(word), f"{source}: node {node.id!r}: args: ")
    return any(port in load_operator(Path(word)).for_sensors([port], ()).ports(Input) for word in node.args)
