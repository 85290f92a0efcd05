"""Which operators a replay runs: those of the recorded graph, or for an imported bag those that have their inputs."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from narrows.errors import InputError
from narrows.graph.spec.dataflow import Graph, Node, read_graph
from narrows.graph.spec.placement import hosted_operator
from narrows.graph.spec.service import Service
from narrows.messages.topics import is_sensor_port, port_of
from narrows.operator import Input, Operator, Output, PerSensor
from narrows.support.files.validation import suggest


@dataclass(frozen=True)
class Part:
    """The operator `kind` from `file`, which is replayed in the place of the `original` that `node` hosted."""

    node: Node
    name: str
    original: Path
    file: Path
    kind: type[Operator]

    @property
    def id(self) -> str:
        """The id of its own node in the replay."""
        return re.sub(r"[^A-Za-z0-9_-]", lambda found: f"{ord(found[0]):x}", self.name)[:64]

    def lacks(self, available: Collection[str]) -> list[str]:
        """The inputs that it needs and whose names are not `available`."""
        inputs = self.kind.ports(Input)
        lacking = [name for name, port in inputs.items() if not port.optional and name not in available]
        is_blind = self.kind.ports(PerSensor) and not any(name in available for name in filter(is_sensor_port, inputs))
        return [*lacking, "a sensor's frames"] if is_blind else lacking


def choose(recording: Path, graph: Graph, choices: Sequence[str]) -> list[Part]:
    """The chosen operators of a graph, by default all. Only their files are imported. Raises `InputError`."""
    recorded = _hosted(graph)
    parts: dict[str, Part] = {}
    for choice in choices or recorded:
        name, file = _parse(choice) if choices else (choice, None)
        if name not in recorded:
            raise InputError(f"{recording}: has no operator {name!r}: {suggest(name, recorded)}")
        if name in parts:
            raise InputError(f"the operator {name!r} is chosen twice")
        node, original = recorded[name]
        if file is None and not original.is_file():
            raise InputError(f"{recording}: {name} was {original}, which is not here: give --operator {name}=FILE.py")
        kind = hosted_operator(file or original, node)
        if not issubclass(kind, Service):
            parts[name] = Part(node, name, original, file or original, kind)
        elif choices:
            raise InputError(f"{choice} is a service, which could drive a robot: only operators are replayed")
    if not parts:
        raise InputError(f"{recording}: has no operator to replay")
    return list(parts.values())


def choose_for_import(recording: Path, topics: Collection[str], choices: Sequence[str]) -> tuple[list[Part], list[str]]:
    """The operators of the default graph whose inputs are among the `topics` or come from one another.

    Given `choices`, only those and the operators that feed them. Also returns what each of the others lacks.
    """
    graph, sensors = read_graph(), {port_of(topic): topic for topic in topics if is_sensor_port(port_of(topic))}
    graph = replace(graph, nodes=tuple(replace(node, inputs={**node.inputs, **sensors}) for node in graph.nodes))
    chosen = {part.name: part for part in choose(recording, graph, choices)} if choices else {}
    others = [name for name, (_, file) in _hosted(graph).items() if file.parent.name == "operators"]
    waiting = {part.name: part for part in choose(recording, graph, others)} | chosen
    offered, runnable = {port_of(topic): topic for topic in topics}, []
    for name, part in list(waiting.items()):
        if name not in chosen and offered.keys() >= part.kind.ports(Output).keys():  # the bag stands in for it
            del waiting[name]
    while part_name := next((name for name, part in waiting.items() if not part.lacks(offered)), None):
        runnable.append(part := waiting.pop(part_name))
        offered |= {port: f"{part.node.id}/{port}" for port in part.kind.ports(Output)}

    lacking = {name: f"{name} lacks {' and '.join(part.lacks(offered))}" for name, part in waiting.items()}
    if stuck := [lacking[name] for name in chosen if name in lacking]:
        raise InputError(f"{recording}: {stuck[0]}, which the recording does not have and no operator can make of it")
    if not runnable:
        raise InputError(
            f"{recording}: has no depth images and no point clouds, so no operator has its inputs: "
            + "; ".join(lacking.values())
        )
    parts = _with_feeders(runnable, chosen) if chosen else runnable
    return [replace(part, node=replace(part.node, inputs=offered)) for part in parts], [] if chosen else [
        *lacking.values()
    ]


def _with_feeders(ordered: list[Part], chosen: Collection[str]) -> list[Part]:
    """The chosen of the `ordered` parts, each of which reads only from earlier ones, and those that they read from."""
    kept: list[Part] = []
    for part in reversed(ordered):
        if part.name in chosen or any(part.kind.ports(Output).keys() & later.kind.ports(Input) for later in kept):
            kept.insert(0, part)
    return kept


def _hosted(graph: Graph) -> Mapping[str, tuple[Node, Path]]:
    return {Path(word).stem: (node, Path(word)) for node in graph.nodes if node.is_host for word in node.args}


def _parse(choice: str) -> tuple[str, Path | None]:
    name, equals, file = choice.partition("=")
    if equals and "/" not in name:
        return name, Path(file).expanduser().absolute()
    return (Path(choice).stem, Path(choice).absolute()) if choice.endswith(".py") else (choice, None)
