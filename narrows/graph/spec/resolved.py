"""The graph as it is started: with its options applied, and runnable from the run's folder on any machine setting."""

import shlex
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml

from narrows.errors import InputError
from narrows.graph.spec.dataflow import RECORDER, VIEWER, Graph, Node
from narrows.messages.topics import TAP, port_of, sender
from narrows.runs.folder import FOLDER_VARIABLE
from narrows.support.paths import GRAPH_ROOT

ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), 1)
_ENVIRONMENT = ONE_THREAD | {"RUST_BACKTRACE": 0}
_QUEUE_SIZE = 5000
_POOL_SIZE = "256KB"


def with_recorder(graph: Graph, record: bool) -> Graph:
    """The graph with a recorder that reads every tap, or with none."""
    recorder = next((node for node in graph.nodes if node.path == RECORDER), Node("recorder", RECORDER))
    if not record:
        return graph.without(recorder.id) if recorder in graph.nodes else graph
    return _reading_taps(graph, recorder)


def with_viewer(graph: Graph, options: list[str]) -> Graph:
    """The graph with the live page. Its requests go to the mission, or to the node that already sends it requests."""
    mission = next((node for node in graph.nodes if any(Path(word).stem == "mission" for word in node.args)), None)
    if mission is None:
        raise InputError(f"{graph.source}: the live page needs a node that hosts mission.py")
    reader = mission
    if "request" in mission.inputs:
        reader = next((node for node in graph.nodes if node.id == sender(mission.inputs["request"])), mission)
    if reader.path != VIEWER:
        graph = graph.with_node(replace(reader, inputs={**reader.inputs, "request": "viewer/request"}))
    viewer = reader if reader.path == VIEWER else Node("viewer", VIEWER, outputs=("request",))
    return _reading_taps(graph, replace(viewer, args=(*viewer.args, *options)))


def _reading_taps(graph: Graph, reader: Node) -> Graph:
    for node in graph.nodes:
        if node.id == reader.id and node.path != reader.path:
            raise InputError(
                f"{graph.source}: the id {node.id!r} is needed for nodes/{reader.path.name}: choose another"
            )
        if node.is_host and TAP not in node.outputs:
            graph = graph.with_node(replace(node, outputs=(*node.outputs, TAP)))
    taps = {node.id: f"{node.id}/{TAP}" for node in graph.nodes if TAP in node.outputs and node.id != reader.id}
    beside_first = {key: value for key, value in graph.nodes[0].settings.items() if key == "deploy"}
    return graph.with_node(replace(reader, inputs=taps, settings={**beside_first, **reader.settings}))


def write_graph(graph: Graph, path: Path) -> None:
    """Write a file that dora starts in the run's folder with this interpreter, whether or not it is activated."""
    settings = {**graph.settings, "env": _ENVIRONMENT | graph.settings.get("env", {}) | {FOLDER_VARIABLE: "."}}
    nodes = [_entry(node, path.parent) for node in graph.nodes]
    text = yaml.safe_dump(settings | {"nodes": nodes}, sort_keys=False, default_flow_style=None, width=1000)
    path.write_text(text, encoding="utf-8")


def _entry(node: Node, folder: Path) -> dict[str, Any]:
    words = list(node.args)
    if node.is_host:
        words = [word for file in node.args for word in (_portable(file), *node.assignments.get(file, ()))]
    program, words = (sys.executable, [str(node.path), *words]) if node.path.suffix == ".py" else (node.path, words)
    entry: dict[str, Any] = {"id": node.id, "path": str(program), "args": shlex.join(words)}
    entry |= {"shared_memory_pool_size": _POOL_SIZE, **node.settings}
    if "deploy" in entry:
        entry["deploy"] = {**node.settings["deploy"], "working_dir": str(folder.absolute())}
    inputs = {port: _edge(topic) | dict(node.queues.get(port, {})) for port, topic in node.inputs.items()}
    return {**entry, "inputs": inputs, "outputs": list(node.outputs)}


def _edge(topic: str) -> dict[str, Any]:
    """`backpressure` keeps a tap out of shared memory, of which one reader may lock too little for all of them."""
    policy = {"queue_policy": "backpressure"} if port_of(topic) == TAP else {}
    return {"source": topic, "queue_size": _QUEUE_SIZE, **policy}


def _portable(file: str) -> str:
    """Narrows' own operators are named relative to it, so that a recording replays under another installation."""
    return str(Path(file).relative_to(GRAPH_ROOT)) if is_own(Path(file)) else file


def is_own(path: Path) -> bool:
    """Whether a file lies among Narrows' own operators and nodes."""
    return path.parent.parent == GRAPH_ROOT and path.parent.name in ("operators", "nodes", "sim", "hardware")
