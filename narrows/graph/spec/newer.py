"""Fitting today's graph to a user's operators that were written for an earlier release."""

from dataclasses import replace
from pathlib import Path

from narrows.graph.spec.dataflow import Graph
from narrows.graph.spec.resolved import is_own
from narrows.graph.spec.rewiring import ports_of
from narrows.messages.topics import NEWER_OUTPUTS
from narrows.operator import Input, Output


def without_unsent(graph: Graph) -> Graph:
    """Without each newer output that a host with a user's operator does not send, and the edges that served it."""
    for node_id in [node.id for node in graph.nodes if node.is_host and NEWER_OUTPUTS.keys() & node.outputs]:
        (node,) = (node for node in graph.nodes if node.id == node_id)
        if all(is_own(Path(word)) for word in node.args):
            continue
        unsent = (NEWER_OUTPUTS.keys() & node.outputs) - ports_of(node, Output, graph.source)
        unread = {port for output in unsent for port in NEWER_OUTPUTS[output]} - ports_of(node, Input, graph.source)
        inputs = {port: topic for port, topic in node.inputs.items() if port not in unread}
        outputs = tuple(port for port in node.outputs if port not in unsent)
        graph = graph.with_node(replace(node, inputs=inputs, outputs=outputs))
        lost = {f"{node.id}/{port}" for port in unsent}
        for reader in graph.nodes:
            inputs = {port: topic for port, topic in reader.inputs.items() if topic not in lost}
            graph = graph.with_node(replace(reader, inputs=inputs))
    return graph
