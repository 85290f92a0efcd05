"""The planner of a graph: which file it is, and putting another in its place."""

from pathlib import Path

from narrows.errors import InputError
from narrows.graph.spec.dataflow import Graph
from narrows.graph.spec.loading import load_operator, require_file
from narrows.graph.spec.placement import hosted_operator
from narrows.graph.spec.rewiring import with_operator
from narrows.operator import Output
from narrows.support.paths import GRAPH_ROOT

BUILT_IN = GRAPH_ROOT / "operators" / "planner.py"
"""It holds both of the searches that `planner.name` chooses from."""


def planner_file(graph: Graph) -> Path | None:
    """The file of the operator that sends `path`, if one does."""
    for node in (node for node in graph.nodes if node.is_host):
        for file in map(Path, node.args):
            require_file(file, f"{graph.source}: node {node.id!r}: args: ")
            if file == BUILT_IN or "path" in hosted_operator(file, node).ports(Output):
                return file
    return None


def with_planner(graph: Graph, file: Path | None) -> Graph:
    """With `file`, if any, as the planner. Raises `InputError`."""
    if file is None:
        return graph
    require_file(file, "--planner: ")
    if "path" not in load_operator(file).ports(Output):
        raise InputError(f"--planner: {file} should declare `path = Output(Path)`")
    if (old := planner_file(graph)) is None:
        raise InputError(f"--planner: no operator of {graph.source} sends a path, so there is none to replace")
    return with_operator(graph, old, file)
