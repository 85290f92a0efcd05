"""Which operators a replay runs, and where each of their inputs comes from."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from narrows.errors import InputError
from narrows.graph.replay.feeding import check_fit
from narrows.graph.spec.dataflow import HOST, PLAYER, Graph, Node, read_graph
from narrows.graph.spec.loading import load_operator
from narrows.graph.spec.placement import check_graph
from narrows.graph.spec.service import Service
from narrows.messages import Message
from narrows.messages.topics import TAP, port_of, sender
from narrows.operator import Input, Operator, Output
from narrows.recording.reader import recording_path, topic_kinds, unpacked_definition
from narrows.runs.folder import GRAPH_FILE
from narrows.support.files.validation import suggest

PLAYER_ID = "player"


@dataclass(frozen=True)
class Setup:
    """A graph of the player and one host for each operator. The mappings lead from its topics to the recording's."""

    recording: Path
    graph: Graph
    fed: Mapping[str, str]
    compared: Mapping[str, str]
    originals: Mapping[str, str]
    """For each host, the `node/operator` that it stands for."""


@dataclass(frozen=True)
class _Part:
    node: Node
    name: str
    file: Path
    kind: type[Operator]

    @property
    def id(self) -> str:
        return re.sub(r"[^A-Za-z0-9_-]", lambda found: f"{ord(found[0]):x}", self.name)[:64]


def set_up(recording: Path, choices: Sequence[str] = (), alone: bool = False) -> Setup:
    """The replay of the chosen operators, by default all. Raises `InputError`.

    A choice is a recorded operator's name, `NAME=FILE.py` to replace it, or a file of its name. The chosen feed each
    other as they did in the run, unless each is to be `alone` with the recording.
    """
    recording = recording_path(recording).absolute()
    kinds, parts = topic_kinds(recording), _choose(recording, choices)
    compared = {f"{part.id}/{port}": f"{part.node.id}/{port}" for part in parts for port in part.kind.ports(Output)}
    live = {} if alone else {old: new for new, old in compared.items()}
    fed, hosts = {}, []
    for part in parts:
        inputs = {}
        for port, declared in part.kind.ports(Input).items():
            topic = _source(part, port, declared, kinds)
            if topic in live:
                inputs[port] = live[topic]
            elif topic in kinds:
                check_fit(kinds[topic], declared.kind, f"{recording}: {part.name} cannot read {topic}")
                inputs[port] = f"{PLAYER_ID}/{player_output(topic, kinds)}"
                fed[inputs[port]] = topic
            elif not declared.optional:
                raise InputError(f"{recording}: has nothing for the input {port!r} of {part.file.name}")
        hosts.append(Node(part.id, HOST, (str(part.file),), inputs, tuple(part.kind.ports(Output))))
    player = Node(PLAYER_ID, PLAYER, (str(recording),), outputs=tuple(port_of(topic) for topic in fed))
    graph = Graph(f"the replay of {recording}", (player, *hosts))
    check_graph(graph)
    return Setup(recording, graph, fed, compared, {part.id: f"{part.node.id}/{part.name}" for part in parts})


def read_player_graph(path: Path) -> Graph:
    """A user's own graph round a player, checked. Raises `InputError`."""
    graph = read_graph(path)
    players = [node for node in graph.nodes if node.path == PLAYER]
    if not players:
        raise InputError(f"{path}: has no node whose path is nodes/player.py")
    for node in players:
        files = [word for word in node.args if word != "--real-time"]
        if len(files) != 1:
            raise InputError(f"{path}: node {node.id!r}: args: should name one recording, and perhaps --real-time")
        played_topics(node, Path(files[0]))
    check_graph(graph)
    return graph


def played_topics(node: Node, recording: Path) -> dict[str, tuple[str, type[Message]]]:
    """For each recorded topic that a player sends, its output and its type."""
    kinds = topic_kinds(recording)
    topics = {player_output(topic, kinds): topic for topic in kinds}
    for output in node.outputs:
        if output not in (TAP, *topics):
            raise InputError(f"{recording}: has no topic {output!r}: {suggest(output, topics)}")
    return {topics[output]: (output, kinds[topics[output]]) for output in node.outputs if output != TAP}


def player_output(topic: str, topics: Mapping[str, object]) -> str:
    """The player's name for a recorded topic: its output's, or `node.output` where two nodes share that."""
    shared = sum(port_of(other) == port_of(topic) for other in topics) > 1
    return f"{sender(topic)}.{port_of(topic)}" if shared else port_of(topic)


def _choose(recording: Path, choices: Sequence[str]) -> list[_Part]:
    with unpacked_definition(recording) as folder:
        graph = read_graph(folder / GRAPH_FILE)
    recorded = {Path(word).stem: (node, Path(word)) for node in graph.nodes if node.is_host for word in node.args}
    parts: dict[str, _Part] = {}
    for choice in choices or recorded:
        name, file = _parse(choice) if choices else (choice, None)
        if name not in recorded:
            raise InputError(f"{recording}: has no operator {name!r}: {suggest(name, recorded)}")
        if name in parts:
            raise InputError(f"the operator {name!r} is chosen twice")
        node, original = recorded[name]
        if file is None and not original.is_file():
            raise InputError(f"{recording}: {name} was {original}, which is not here: give --operator {name}=FILE.py")
        kind = load_operator(file or original)
        if not issubclass(kind, Service):
            parts[name] = _Part(node, name, file or original, kind)
        elif choices:
            raise InputError(f"{choice} is a service, which could drive a robot: only operators are replayed")
    if not parts:
        raise InputError(f"{recording}: has no operator to replay")
    return list(parts.values())


def _parse(choice: str) -> tuple[str, Path | None]:
    name, equals, file = choice.partition("=")
    if equals and "/" not in name:
        return name, Path(file).expanduser().absolute()
    return (Path(choice).stem, Path(choice).absolute()) if choice.endswith(".py") else (choice, None)


def _source(part: _Part, port: str, declared: Input, kinds: Mapping[str, type[Message]]) -> str:
    """As in the run. A replacement that needs more than the original did gets the topic of its input's name."""
    topic = part.node.inputs.get(port, f"{part.node.id}/{port}")
    namesakes = [other for other in kinds if port_of(other) == port]
    return namesakes[0] if topic not in kinds and len(namesakes) == 1 and not declared.optional else topic
