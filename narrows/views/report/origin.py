"""What made a run's folder, read from its graph: whether it is a replay, and whose planner and NMPC ran."""

from pathlib import Path

from narrows.graph.spec.dataflow import PLAYER, Graph
from narrows.graph.spec.resolved import is_own
from narrows.runs.result import Result

REPLAY, IMPORTED = "replay", "imported"
"""What stands in for the outcome of a folder that nothing judged."""
IMPORTER = "bag"
"""The sender of the topics that `narrows import` writes."""


def stand_in_result(graph: Graph | None, is_imported: bool) -> Result:
    """What to say of a folder that has no result.json."""
    if graph and any(node.path == PLAYER for node in graph.nodes):
        again = ", ".join(Path(word).stem for node in graph.nodes if node.is_host for word in node.args)
        reason = f"This is a replay, so no robot moved and nothing was judged. Run again on recorded inputs: {again}."
        return Result(outcome=REPLAY, reason=reason if again else reason.partition(" Run")[0])
    if is_imported:
        return Result(outcome=IMPORTED, reason="This recording was imported from a bag, so nothing was judged.")
    return Result(outcome="unfinished", reason="The run has no result: it is still going, or it was killed.")


def maker(graph: Graph, output: str, own_file: str, own_name: str) -> str | None:
    """What sent an output: `own_name` if Narrows' `own_file` did, else the user's files. None if nothing made it."""
    for node in graph.nodes:
        if output in node.outputs and node.path != PLAYER:
            files = [Path(word) for word in node.args] if node.is_host else [node.path]
            if any(is_own(file) and file.name == own_file for file in files):
                return own_name
            return ", ".join(file.name for file in files if not is_own(file)) or None
    return None
