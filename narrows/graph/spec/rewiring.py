"""Edits of a graph that keep its edges consistent with its operators' ports."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path

from narrows.errors import InputError
from narrows.graph.spec.dataflow import Graph, Node
from narrows.graph.spec.loading import load_operator, require_file
from narrows.graph.spec.placement import hosted_operator
from narrows.messages.topics import TAP, sender
from narrows.operator import Input, Output


def with_operator(graph: Graph, old: Path, new: Path) -> Graph:
    """With one operator's file in the place of another. Each new input reads the topic of its name, if there is one."""
    host = next(node for node in graph.nodes if str(old) in node.args)
    graph = swapped(graph, {old.name: new})
    for port, declared in load_operator(new).ports(Input).items():
        is_sent = any(port in (*node.outputs, *ports_of(node, Output, graph.source)) for node in graph.nodes)
        if port not in host.inputs and (is_sent or not declared.optional):
            graph = joined(graph, topic_of(graph, port, str(new)), host.id, port)
    return pruned(graph, {host.id})


def ports_of(node: Node, side: type, source: str) -> set[str]:
    """The `Input` or `Output` ports of all the operators of a host. `source` is what an error calls the graph."""
    files = [Path(word) for word in node.args if node.is_host]
    for file in files:
        require_file(file, f"{source}: node {node.id!r}: args: ")
    return {port for file in files for port in hosted_operator(file, node).ports(side)}


def topic_of(graph: Graph, port: str, needed_by: str) -> str:
    """The topic of an output, which may so far have stayed within its host."""
    senders = [node for node in graph.nodes if port in node.outputs]
    for node in senders or (node for node in graph.nodes if port in ports_of(node, Output, graph.source)):
        return f"{node.id}/{port}"
    raise InputError(f"{graph.source}: {needed_by} needs the topic {port!r}, and no node sends it")


def swapped(graph: Graph, files: Mapping[str, Path | None]) -> Graph:
    """With each named operator file replaced, or left out."""
    for node in (node for node in graph.nodes if node.is_host):
        words = [files.get(Path(word).name, word) for word in node.args]
        graph = graph.with_node(replace(node, args=tuple(str(word) for word in words if word)))
    return graph


def joined(graph: Graph, topic: str, reader_id: str, port: str) -> Graph:
    """With an edge. Within one host, ports of the same name need none."""
    source_id, _, output = topic.partition("/")
    is_inner = source_id == reader_id and output == port
    for node in graph.nodes:
        if node.id == reader_id:
            others = {name: source for name, source in node.inputs.items() if name != port}
            node = replace(node, inputs=others if is_inner else {**node.inputs, port: topic})
        if node.id == source_id and not is_inner and output not in node.outputs:
            node = replace(node, outputs=(*node.outputs, output))
        graph = graph.with_node(node)
    return graph


def pruned(graph: Graph, changed: Collection[str]) -> Graph:
    """Without the ports that the `changed` hosts have lost, the edges from those, and any host that is now empty."""
    lost: set[str] = set()
    for node in (node for node in graph.nodes if node.id in changed):
        taken, sent = ports_of(node, Input, graph.source), ports_of(node, Output, graph.source) | {TAP}
        lost |= {f"{node.id}/{port}" for port in node.outputs if port not in sent}
        inputs = {port: topic for port, topic in node.inputs.items() if port in taken}
        graph = graph.with_node(replace(node, inputs=inputs, outputs=tuple(it for it in node.outputs if it in sent)))
    empty = {node.id for node in graph.nodes if node.id in changed and not node.args}
    nodes = [
        replace(
            node, inputs={port: it for port, it in node.inputs.items() if it not in lost and sender(it) not in empty}
        )
        for node in graph.nodes
        if node.id not in empty
    ]
    return replace(graph, nodes=tuple(nodes))
