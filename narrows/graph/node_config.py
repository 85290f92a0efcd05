"""What dora tells a node about itself. It is in the environment, so it can be read before joining the graph."""

import os
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import yaml

from narrows.errors import InputError
from narrows.graph.description import Graph, Node, parse_graph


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


def _essentials(entry: dict[str, Any]) -> dict[str, Any]:
    inputs = {
        port: edge["source"] if isinstance(edge, dict) else edge for port, edge in entry.get("inputs", {}).items()
    }
    args = "" if entry.get("args", "null") == "null" else entry["args"]
    return {key: entry.get(key) for key in ("id", "path", "outputs")} | {"inputs": inputs, "args": args}
