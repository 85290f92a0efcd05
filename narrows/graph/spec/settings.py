"""The settings of users' own operators: from the graph's `args` and the parameters' `operators`, checked."""

from pathlib import Path

from narrows.errors import InputError
from narrows.graph.spec.dataflow import Graph
from narrows.graph.spec.placement import place
from narrows.graph.spec.resolved import is_own
from narrows.params import Params
from narrows.support.files.validation import suggest


def with_operator_settings(params: Params, graph: Graph, source: object = None) -> Params:
    """The parameters with every setting of every operator, so that the run's params.yml records them all.

    `source` is what an `InputError` calls the origin of `params`. Narrows' own operators have no settings, so nodes
    with only those are not loaded.
    """
    hosts = [node for node in graph.nodes if node.is_host and not all(is_own(Path(word)) for word in node.args)]
    placements = [placed for node in hosts for placed in place(node, graph.source) if placed.kind.settings_class()]
    names = [placed.kind.file_stem() for placed in placements]
    for name in params.operators.keys() - set(names):
        hint = f": {suggest(name, names)}" if names else ""
        where = f"{source or 'the parameters'}: operators"
        raise InputError(f"{where}: the graph has no operator {name[:80]!r} that declares Settings{hint}")
    complete = {
        name: placed.kind.read_settings(placed.parameters(params), _origin(name, params, source, graph)).model_dump(
            mode="json"
        )
        for name, placed in zip(names, placements, strict=True)
    }
    return params.model_copy(update={"operators": complete})


def _origin(name: str, params: Params, source: object, graph: Graph) -> str:
    """Where an operator's settings may have come from."""
    in_graph = any(Path(file).stem == name for node in graph.nodes for file in node.assignments)
    in_params = source and name in params.operators
    return f"{source} or {graph.source}" if in_params and in_graph else str(source if in_params else graph.source)
