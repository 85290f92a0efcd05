"""From the graph that a user wrote to one that is fit to start."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from narrows import messages
from narrows.errors import InputError
from narrows.graph.spec.dataflow import PLAYER, RECORDER, VIEWER, Graph, read_graph
from narrows.graph.spec.locomotion import fit_locomotion
from narrows.graph.spec.placement import check_edges, check_graph, require_service
from narrows.graph.spec.resolved import is_own, with_recorder, with_viewer
from narrows.graph.spec.rig import fit_rig
from narrows.runs.definition import Run
from narrows.support.cache import cache_folder, digest


def with_graph(run: Run, source: Path | Graph | None) -> tuple[Run, Graph]:
    """A run and its graph. One that is read from a file, by default the simulated robot's, is fitted to the run."""
    if isinstance(source, Graph):
        return run, source
    graph, params = fit_rig(read_graph(source), run.params)
    return replace(run, params=params), fit_locomotion(graph, params)


def prepare_graph(
    graph: Graph, record: bool = True, view: bool = False, view_options: Sequence[str] = (), simulated: bool = False
) -> Graph:
    """The graph with or without the recorder and the live page, checked. Raises `InputError`.

    Nothing outside a `simulated` graph ends it, so it must hold a service.
    """
    graph = with_recorder(with_viewer(graph, list(view_options)) if view else graph, record)
    check_edges(graph)
    if simulated and any(node.path == PLAYER for node in graph.nodes):
        raise InputError(f"{graph.source}: has a player: start it with `narrows replay RECORDING --graph`")
    approval = _approval(graph, simulated)
    if approval is None or not approval.exists():
        placements = check_graph(graph)
        if simulated and all(node.is_host or node.path in (RECORDER, VIEWER) for node in graph.nodes):
            require_service(graph, placements)
        if approval is not None:
            with suppress(OSError):
                approval.touch()
    return graph


def _approval(graph: Graph, simulated: bool) -> Path | None:
    """The file whose presence says that this very graph of Narrows' own operators has passed before.

    The check imports all the robotics, which would add a second or two to every start. A user's operator may import
    anything, so it is always checked.
    """
    files = [Path(word) for node in graph.nodes if node.is_host for word in node.args]
    if not all(is_own(file) and file.is_file() for file in files):
        return None
    sources = [file.read_bytes() for file in (*files, *sorted(Path(messages.__file__).parent.glob("*.py")))]
    return cache_folder("graphs") / digest(ascii((graph.nodes, simulated)), *sources)
