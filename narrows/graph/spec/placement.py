"""Joining the operators' ports as a graph says, and refusing a graph that cannot work."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from narrows.errors import InputError
from narrows.graph.spec.dataflow import PLAYER, RECORDER, VIEWER, Graph, Node
from narrows.graph.spec.loading import load_operator, require_file
from narrows.graph.spec.service import Service
from narrows.messages import Message, Truth
from narrows.messages.topics import NEWER_INPUTS, TAP, port_of, sender
from narrows.operator import Input, Operator, Output
from narrows.params import Params
from narrows.params.tree import merge
from narrows.support.files.validation import suggest, tidy


@dataclass(frozen=True)
class Placement:
    """An operator in a graph. `name` is its file's stem, and `sources` the topic that each connected input reads."""

    node: str
    name: str
    kind: type[Operator]
    sources: dict[str, str]
    settings: dict[str, Any] = field(default_factory=dict)
    """The operator's own settings that the graph gives."""

    def parameters(self, params: Params) -> Params:
        """`params` with the graph's settings for this operator, wherever they give none themselves."""
        if not self.settings:
            return params
        return params.model_copy(update={"operators": merge({self.kind.file_stem(): self.settings}, params.operators)})

    @property
    def topics(self) -> dict[str, type[Message]]:
        """What it publishes."""
        return {f"{self.node}/{name}": port.kind for name, port in self.kind.ports(Output).items()}

    @property
    def is_service(self) -> bool:
        """Whether it is at the graph's edge, like the simulator and the mission."""
        return issubclass(self.kind, Service)


def check_graph(graph: Graph) -> list[Placement]:
    """Load every hosted operator and check each edge. Raises `InputError`."""
    check_edges(graph)
    placements = [placed for node in graph.nodes if node.is_host for placed in place(node, graph.source)]
    for name, count in Counter(placed.name for placed in placements).items():
        if count > 1:
            raise InputError(f"{graph.source}: {count} operators are called {name!r}: give each file its own name")
    check_types(
        placements, {topic: kind for placed in placements for topic, kind in placed.topics.items()}, graph.source
    )
    refuse_services_in_replay(graph, placements)
    return placements


def check_edges(graph: Graph) -> None:
    """Check all that needs no operator to be loaded."""
    outputs = {node.id: node.outputs for node in graph.nodes}
    for node in graph.nodes:
        where = f"{graph.source}: node {node.id!r}"
        require_file(node.path, f"{where}: path: ")
        for port, topic in node.inputs.items():
            label, source = f"{where}: inputs.{port}", sender(topic)
            if source == "dora" and not node.is_host:
                continue
            if source not in outputs:
                raise InputError(f"{label}: there is no node {source!r}: {suggest(source, outputs)}")
            if (output := topic.partition("/")[2]) not in outputs[source]:
                raise InputError(f"{label}: {source!r} has no output {output!r}: {suggest(output, outputs[source])}")
            if node.path == RECORDER and output != TAP:
                raise InputError(f"{label}: the recorder reads only taps: use {source}/{TAP}")
    refuse_live_replay(graph)


def require_service(graph: Graph, placements: list[Placement]) -> None:
    """Refuse a graph of operators alone, which would go on for ever."""
    if not any(placed.is_service for placed in placements):
        raise InputError(f"{graph.source}: has no simulator or other service to end the run")


def refuse_live_replay(graph: Graph) -> None:
    """A recording must never move a robot, so a player's graph holds nothing that could drive one."""
    if not any(node.path == PLAYER for node in graph.nodes):
        return
    for node in graph.nodes:
        if node.inputs and not node.is_host and node.path not in (RECORDER, VIEWER):
            raise InputError(
                f"{graph.source}: node {node.id!r} may not share a graph with the player, because it could drive a "
                "robot: only operator hosts, the recorder and the viewer may have inputs"
            )


def refuse_services_in_replay(graph: Graph, placements: list[Placement]) -> None:
    """Nor may a player's graph host a service, which unlike an operator may do I/O."""
    for placed in placements:
        if placed.is_service and any(node.path == PLAYER for node in graph.nodes):
            raise InputError(f"{graph.source}: {placed.name} is a service, and may not share a graph with the player")


def place(node: Node, source: str) -> list[Placement]:
    """The operators of one host. An input reads the host's input of its name, or else the output of that name."""
    where = f"{source}: node {node.id!r}"
    if not node.args:
        raise InputError(f"{where}: args: should name at least one operator file")
    for word in node.args:
        require_file(Path(word), f"{where}: args: ")
    kinds = [(Path(word).stem, hosted_operator(Path(word), node)) for word in node.args]
    produced = [port for _, kind in kinds for port in kind.ports(Output)]
    consumed = dict.fromkeys(port for _, kind in kinds for port in kind.ports(Input))
    for port, count in Counter([*produced, TAP]).items():
        if count > 1:
            raise InputError(f"{where}: the output {port!r} is there twice: rename one, or move its operator")
    for port in node.inputs:
        if port not in (*consumed, *NEWER_INPUTS):
            raise InputError(f"{where}: inputs: no operator here has the input {port!r}: {suggest(port, consumed)}")
    for port in node.outputs:
        if port not in (*produced, TAP):
            raise InputError(f"{where}: outputs: no operator here has the output {port!r}: {suggest(port, produced)}")

    offered = {port: f"{node.id}/{port}" for port in produced} | dict(node.inputs)
    placements = []
    for file, (name, kind) in zip(node.args, kinds, strict=True):
        inputs = kind.ports(Input)
        for port, declared in inputs.items():
            if port not in offered and not declared.optional:
                raise InputError(f"{where}: inputs: {name} needs the input {port!r}, a {declared.kind.__name__}")
            if port in offered and (issubclass(declared.kind, Truth) or port_of(offered[port]) in ("truth", TAP)):
                raise InputError(
                    f"{where}: inputs.{port}: no operator may read {offered[port]}: the simulator's truth and the taps "
                    "are for the recorder and the viewer"
                )
        settings = _settings(kind, node.assignments.get(file, ()), f"{where}: args: {name}")
        sources = {port: offered[port] for port in inputs if port in offered}
        placements.append(Placement(node.id, name, kind, sources, settings))
    return placements


def hosted_operator(file: Path, node: Node) -> type[Operator]:
    """A file's operator, with a port for each sensor that its host receives or sends."""
    return load_operator(file).for_sensors([*node.inputs, *node.outputs], node.outputs)


def _settings(kind: type[Operator], words: tuple[str, ...], where: str) -> dict[str, Any]:
    """The words `name=value` as a mapping. A value stays text, for its type to read, unless it is a list."""
    settings: dict[str, Any] = {}
    for name, _, text in (word.partition("=") for word in words):
        if not kind.settings_class():
            raise InputError(f"{where}: declares no Settings, so it cannot be given {name!r}")
        if name in settings:
            raise InputError(f"{where}: {name}: is set twice")
        try:
            settings[name] = yaml.load(text, yaml.BaseLoader) if text.startswith(("[", "{")) else text
        except (yaml.YAMLError, RecursionError):
            raise InputError(f"{where}: {name}: should be a list such as [1,2], not {text[:80]!r}") from None
    return tidy(kind.settings_class(), settings, where)


def check_types(placements: list[Placement], topics: dict[str, type[Message]], source: str) -> None:
    """Refuse an input whose topic, if it is among `topics`, carries another type of message."""
    for placed in placements:
        for port, topic in placed.sources.items():
            wanted = placed.kind.ports(Input)[port].kind
            if topic in topics and signature(topics[topic]) != signature(wanted):
                fitting = [other for other, kind in topics.items() if signature(kind) == signature(wanted)]
                other_fields = " with other fields" if topics[topic].__name__ == wanted.__name__ else ""
                raise InputError(
                    f"{source}: node {placed.node!r}: inputs.{port}: {placed.name} needs {wanted.__name__}, and "
                    f"{topic} carries {topics[topic].__name__}{other_fields}: "
                    + (f"choose from {', '.join(fitting)}" if fitting else "no operator sends that type")
                )


def signature(kind: type[Message]) -> str:
    """Equal for two classes, in any process, that describe the same message."""
    return f"{kind.__name__}({', '.join(f'{name}{list(spec.shape)}' for name, spec in kind.fields.items())})"
