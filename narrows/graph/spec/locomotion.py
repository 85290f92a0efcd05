"""Fitting a graph to the locomotion. A graph's file is written for legs, and the kinematic one is derived from it."""

from narrows.errors import InputError
from narrows.graph.spec.dataflow import Graph, Node
from narrows.graph.spec.rewiring import joined, ports_of, pruned, swapped, topic_of
from narrows.operator import Input
from narrows.params import Params
from narrows.support.paths import GRAPH_ROOT

_KINEMATIC_SINK, _CONTROL = GRAPH_ROOT / "sim" / "kinematic_sink.py", GRAPH_ROOT / "operators" / "kinematic.py"
_SINK, _ESTIMATOR, _NMPC, _WBC = "pybullet_sink.py", "estimator.py", "nmpc.py", "wbc.py"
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
    topics = {port: node.inputs.get(port) or topic_of(graph, port, _OPTION) for port, node in sources.items()}
    topics["grid"] = topic_of(graph, "grid", _OPTION)
    if "health" in wbc.inputs:
        topics["health"] = wbc.inputs["health"]

    graph = swapped(graph, {_SINK: _KINEMATIC_SINK, _ESTIMATOR: _CONTROL, _NMPC: None, _WBC: None})
    graph = _renamed(graph, f"{wbc.id}/status", f"{estimator.id}/status")
    for port, topic in topics.items():
        graph = joined(graph, topic, estimator.id, port)
    graph = joined(graph, f"{estimator.id}/base_command", sink.id, "base_command")
    graph = pruned(graph, {sink.id, estimator.id, nmpc.id, wbc.id})
    for port in ("polytopes", "frontier"):  # each is made by the operator of its name, for the NMPC
        if not any(port in (*ports_of(node, Input, graph.source), *node.inputs) for node in graph.nodes):
            hosts = {node.id for node in graph.nodes if node.hosts(f"{port}.py")}
            graph = pruned(swapped(graph, {f"{port}.py": None}), hosts)
    return graph


def _host_of(graph: Graph, file: str) -> Node:
    for node in graph.nodes:
        if node.hosts(file):
            return node
    raise InputError(f"{graph.source}: {_OPTION} replaces {file}, and no node hosts that file")


def _renamed(graph: Graph, old: str, new: str) -> Graph:
    for node in graph.nodes:
        for port in (port for port, topic in node.inputs.items() if topic == old):
            graph = joined(graph, new, node.id, port)
    return graph
