"""Fitting a graph to the locomotion. A graph's file is written for legs, and the kinematic one is derived from it."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from narrows.errors import InputError
from narrows.graph.spec.dataflow import Graph, Node
from narrows.graph.spec.loading import require_file
from narrows.graph.spec.placement import hosted_operator
from narrows.messages.topics import TAP, sender
from narrows.operator import Input, Output
from narrows.params import Params
from narrows.support.paths import GRAPH_ROOT

_KINEMATIC_SINK, _CONTROL = GRAPH_ROOT / "sim" / "kinematic_sink.py", GRAPH_ROOT / "operators" / "kinematic.py"
_SINK, _ESTIMATOR, _NMPC, _WBC, _POLYTOPES = "pybullet_sink.py", "estimator.py", "nmpc.py", "wbc.py", "polytopes.py"
_OPTION = "--locomotion kinematic"


def fit_locomotion(graph: Graph, params: Params) -> Graph:
    """The graph for `params.locomotion`. Raises `InputError`.

    With no legs, one operator replaces the estimator, the NMPC and the WBC. All others stay, with their edges.
    """
    is_fitted = any(node.hosts(_KINEMATIC_SINK.name) for node in graph.nodes)
    if is_fitted and not params.locomotion.is_kinematic:
        raise InputError(f"{graph.source}: simulates a robot with no legs, so it needs {_OPTION}")
    if is_fitted or not params.locomotion.is_kinematic:
        return graph
    sink, estimator, nmpc, wbc = (_host_of(graph, file) for file in (_SINK, _ESTIMATOR, _NMPC, _WBC))
    sources = {"tracking": estimator, "path": nmpc, "goal": wbc}
    topics = {port: node.inputs.get(port) or _topic(graph, port) for port, node in sources.items()}
    topics["grid"] = _topic(graph, "grid")
    if "health" in wbc.inputs:
        topics["health"] = wbc.inputs["health"]

    graph = _swapped(graph, {_SINK: _KINEMATIC_SINK, _ESTIMATOR: _CONTROL, _NMPC: None, _WBC: None})
    graph = _renamed(graph, f"{wbc.id}/status", f"{estimator.id}/status")
    for port, topic in topics.items():
        graph = _joined(graph, topic, estimator.id, port)
    graph = _joined(graph, f"{estimator.id}/base_command", sink.id, "base_command")
    graph = _pruned(graph, {sink.id, estimator.id, nmpc.id, wbc.id})
    if not any("polytopes" in _ports(node, Input) or "polytopes" in node.inputs for node in graph.nodes):
        hosts = {node.id for node in graph.nodes if node.hosts(_POLYTOPES)}
        graph = _pruned(_swapped(graph, {_POLYTOPES: None}), hosts)
    return graph


def _host_of(graph: Graph, file: str) -> Node:
    for node in graph.nodes:
        if node.hosts(file):
            return node
    raise InputError(f"{graph.source}: {_OPTION} replaces {file}, and no node hosts that file")


def _ports(node: Node, side: type) -> set[str]:
    files = [Path(word) for word in node.args if node.is_host]
    for file in files:
        require_file(file, f"node {node.id!r}: args: ")
    return {port for file in files for port in hosted_operator(file, node).ports(side)}


def _topic(graph: Graph, port: str) -> str:
    """The topic of an output, which may so far have stayed within its host."""
    senders = [node for node in graph.nodes if port in node.outputs]
    for node in senders or (node for node in graph.nodes if port in _ports(node, Output)):
        return f"{node.id}/{port}"
    raise InputError(f"{graph.source}: {_OPTION} needs the topic {port!r}, and no node sends it")


def _swapped(graph: Graph, files: dict[str, Path | None]) -> Graph:
    """With each named operator file replaced, or left out."""
    for node in (node for node in graph.nodes if node.is_host):
        words = [files.get(Path(word).name, word) for word in node.args]
        graph = graph.with_node(replace(node, args=tuple(str(word) for word in words if word)))
    return graph


def _renamed(graph: Graph, old: str, new: str) -> Graph:
    for node in graph.nodes:
        for port in (port for port, topic in node.inputs.items() if topic == old):
            graph = _joined(graph, new, node.id, port)
    return graph


def _joined(graph: Graph, topic: str, reader_id: str, port: str) -> Graph:
    """With an edge. Within one host, ports of the same name need none."""
    source_id, _, output = topic.partition("/")
    is_inner = source_id == reader_id and output == port
    for node in graph.nodes:
        if node.id == reader_id:
            others = {name: source for name, source in node.inputs.items() if name != port}
            node = replace(node, inputs=others if is_inner else {**node.inputs, port: topic})
        if node.id == source_id and not is_inner and output not in node.outputs:
            node = replace(node, outputs=(*node.outputs, output))
        graph = graph.with_node(node)
    return graph


def _pruned(graph: Graph, changed: Collection[str]) -> Graph:
    """Without the ports that the `changed` hosts have lost, the edges from those, and any host that is now empty."""
    lost: set[str] = set()
    for node in (node for node in graph.nodes if node.id in changed):
        taken, sent = _ports(node, Input), _ports(node, Output) | {TAP}
        lost |= {f"{node.id}/{port}" for port in node.outputs if port not in sent}
        inputs = {port: topic for port, topic in node.inputs.items() if port in taken}
        graph = graph.with_node(replace(node, inputs=inputs, outputs=tuple(it for it in node.outputs if it in sent)))
    empty = {node.id for node in graph.nodes if node.id in changed and not node.args}
    nodes = [
        replace(
            node, inputs={port: it for port, it in node.inputs.items() if it not in lost and sender(it) not in empty}
        )
        for node in graph.nodes
        if node.id not in empty
    ]
    return replace(graph, nodes=tuple(nodes))
