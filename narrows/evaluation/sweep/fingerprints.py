"""Digests of what decides a trial's result, so that a resumed benchmark never mixes old results with new."""

import json
from functools import cache
from pathlib import Path

import narrows
from narrows.graph.spec.dataflow import Graph
from narrows.params import Params
from narrows.scene import Scene
from narrows.scene.storage import describe
from narrows.support.cache import digest

_BYSTANDERS = ("cli", "devices", "evaluation", "recording", "views", "_graph")
"""The packages that have no say in how a trial goes."""


@cache
def scene_digest(scene: Scene, reference_length: float | None) -> str:
    """Of the scene as it was read, whatever its file looks like."""
    cells = b"" if scene.prior is None else scene.prior.cells.tobytes()
    return digest(json.dumps([describe(scene), reference_length]), cells)


def code_digest(graph: Graph, params: Params) -> str:
    """Of the library, the graph's wiring, and the files that the graph and the parameters name."""
    wiring = json.dumps([(node.id, node.inputs, node.outputs) for node in graph.nodes])
    operators = [word for node in graph.nodes for word in node.args]
    return digest(wiring, _library(), _files(*operators, params.nmpc.controller.rpartition(":")[0], params.robot.urdf))


@cache
def _library() -> str:
    package = Path(narrows.__file__).parent
    paths = sorted(package.rglob("*.py"))
    return _files(*(path for path in paths if path.relative_to(package).parts[0] not in _BYSTANDERS))


@cache
def _files(*names: Path | str) -> str:
    return digest(*(Path(name).read_bytes() for name in names if Path(name).is_file()))
