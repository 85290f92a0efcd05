"""What dora tells a node about itself. It is in the environment, so it can be read before joining the graph."""

import os
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Any

import yaml
from filelock import FileLock

from narrows.errors import InputError
from narrows.graph.spec.dataflow import Graph, Node, parse_graph
from narrows.messages.topics import sender
from narrows.params import Params
from narrows.runs.definition import Run, read_run, write_run
from narrows.runs.folder import FOLDER_VARIABLE, LIVE, RUN_FILE
from narrows.scene import load_scene


@dataclass(frozen=True)
class NodeConfig:
    """This node, and the graph that it is in."""

    dataflow_id: str
    graph: Graph
    node: Node


@cache
def node_config() -> NodeConfig:
    """Raises `InputError` in a process that dora did not start."""
    if "DORA_NODE_CONFIG" not in os.environ:
        raise InputError("this is a node of a dataflow: start it with `narrows run` or `dora start`")
    config = yaml.load(os.environ["DORA_NODE_CONFIG"], getattr(yaml, "CBaseLoader", yaml.BaseLoader))
    nodes = [_essentials(entry) for entry in config["dataflow_descriptor"]["nodes"]]
    graph = parse_graph({"nodes": nodes}, Path.cwd(), "the dataflow")
    return NodeConfig(config["dataflow_id"], graph, next(node for node in graph.nodes if node.id == config["node_id"]))


def control_loop(graph: Graph) -> set[str]:
    """The nodes that a robot cannot stand without: the one that is given `command`, and the one that sends it."""
    sinks = [node for node in graph.nodes if "command" in node.inputs]
    return {node_id for sink in sinks for node_id in (sink.id, sender(sink.inputs["command"]))}


def _essentials(entry: dict[str, Any]) -> dict[str, Any]:
    inputs = {
        port: edge["source"] if isinstance(edge, dict) else edge for port, edge in entry.get("inputs", {}).items()
    }
    args = "" if entry.get("args", "null") == "null" else entry["args"]
    return {key: entry.get(key) for key in ("id", "path", "outputs")} | {"inputs": inputs, "args": args}


def current_run() -> Run:
    """The run that this node of a dataflow belongs to.

    A graph that dora starts by itself walks the straight course with the defaults, into a new folder under runs/.
    """
    if FOLDER_VARIABLE in os.environ:
        return read_run(Path(os.environ[FOLDER_VARIABLE]).absolute())
    identity = node_config().dataflow_id.replace("-", "")
    started = datetime.fromtimestamp(int(identity[:12], 16) / 1000)  # a version 7 UUID begins with its time in ms
    folder = Path("runs", f"{started:%Y%m%d-%H%M%S}-straight-{identity[-4:]}").absolute()
    (folder / LIVE).mkdir(parents=True, exist_ok=True)
    with FileLock(folder / LIVE / "lock"):
        if not (folder / RUN_FILE).exists():
            write_run(Run(folder, load_scene("straight"), Params()))
    return read_run(folder)
