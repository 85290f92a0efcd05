"""Digests of what decides a trial's result, so that a resumed benchmark never mixes old results with new."""

import json
from collections.abc import Sequence
from functools import cache
from importlib.metadata import version
from pathlib import Path

import numpy as np

import narrows
from narrows.errors import InputError
from narrows.graph.spec.dataflow import Graph
from narrows.scene import Scene
from narrows.scene.storage import describe
from narrows.support.cache import digest
from narrows.support.paths import GRAPH_ROOT

_PACKAGE = Path(narrows.__file__).parent
_GRAPH_FOLDERS = ("operators", "nodes", "sim")
_BYSTANDERS = ("cli", "devices", "evaluation", "recording", "views")
"""The packages that have no say in how a trial goes."""


@cache
def scene_digest(scene: Scene, reference_length: float | None) -> str:
    """Of the scene as it was read, whatever its file looks like."""
    cells = np.zeros(0) if scene.prior is None else scene.prior.cells
    return digest(json.dumps([describe(scene), reference_length, cells.shape]), cells.tobytes())


def code_digest(graph: Graph, user_files: Sequence[Path]) -> str:
    """Of the library, the graph's wiring and operators, and the user's own files."""
    wiring = json.dumps([(node.id, node.inputs, node.outputs) for node in graph.nodes])
    operators = [Path(word) for node in graph.nodes for word in node.args]
    return digest(wiring, _library(), _files(*operators, *user_files))


def installation() -> str:
    """Narrows' version, and a digest of all its code as it is on disk now."""
    paths = [*_sources(), *(path for name in _GRAPH_FOLDERS for path in sorted((GRAPH_ROOT / name).glob("*.py")))]
    return f"Narrows {version('narrows')} with the code {digest(*(path.read_bytes() for path in paths))}"


def _sources(left_out: Sequence[str] = ()) -> list[Path]:
    paths = sorted(_PACKAGE.rglob("*.py"))
    return [path for path in paths if path.relative_to(_PACKAGE).parts[0] not in ("_graph", *left_out)]


@cache
def _library() -> str:
    return _files(*_sources(_BYSTANDERS))


@cache
def _files(*paths: Path) -> str:
    try:
        return digest(*(path.read_bytes() for path in paths if path.is_file()))
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be read: {error.strerror}") from None
