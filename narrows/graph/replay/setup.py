"""The graph of a replay: where each input of the chosen operators comes from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from narrows import messages
from narrows.errors import InputError
from narrows.graph.replay.choice import Part, choose, choose_for_import
from narrows.graph.replay.feeding import check_fit
from narrows.graph.spec.dataflow import HOST, PLAYER, Graph, Node, read_graph
from narrows.graph.spec.placement import check_graph
from narrows.graph.spec.resolved import is_own
from narrows.messages import Message
from narrows.messages.topics import TAP, port_of, sender
from narrows.operator import Input, Output
from narrows.params import Params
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
    paths: Mapping[str, str]
    """The part of `compared` that carries planners' paths."""
    files: Mapping[str, tuple[Path, Path]]
    """For each host, the file of the recorded operator and of the one that is replayed."""
    imported: bool
    """No graph made the recording, so it has no outputs to compare with."""
    left_out: Sequence[str]
    """For each operator that cannot run on an imported recording, what it lacks."""

    def planner_names(self, topic: str, recorded: Params, replayed: Params) -> tuple[str, str]:
        """What to call the recorded and the replayed sender of a path: the built-in search, or a user's file."""
        old, new = (
            params.planner.name if is_own(file) else file.name
            for file, params in zip(self.files[sender(topic)], (recorded, replayed), strict=True)
        )
        return old, new


def set_up(recording: Path, choices: Sequence[str] = (), alone: bool = False) -> Setup:
    """The replay of the chosen operators, by default all. Raises `InputError`.

    A choice is a recorded operator's name, `NAME=FILE.py` to replace it, or a file of its name. The chosen feed each
    other as they did in the run, unless each is to be `alone` with the recording.
    """
    recording = recording_path(recording).absolute()
    kinds = topic_kinds(recording)
    with unpacked_definition(recording) as folder:
        recorded = read_graph(folder / GRAPH_FILE) if (folder / GRAPH_FILE).exists() else None
    if recorded is None:
        parts, left_out = choose_for_import(recording, kinds, choices)
    else:
        parts, left_out = choose(recording, recorded, choices), []
    compared = {f"{part.id}/{port}": f"{part.node.id}/{port}" for part in parts for port in part.kind.ports(Output)}
    live = {} if alone and recorded else {old: new for new, old in compared.items()}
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
    originals = {part.id: f"{part.node.id}/{part.name}" for part in parts}
    outputs = {f"{part.id}/{name}": port.kind for part in parts for name, port in part.kind.ports(Output).items()}
    paths = {topic: compared[topic] for topic, kind in outputs.items() if issubclass(kind, messages.Path)}
    files = {part.id: (part.original, part.file) for part in parts}
    return Setup(recording, graph, fed, compared, originals, paths, files, recorded is None, left_out)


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


def _source(part: Part, port: str, declared: Input, kinds: Mapping[str, type[Message]]) -> str:
    """As in the run. A replacement that needs more than the original did gets the topic of its input's name."""
    topic = part.node.inputs.get(port, f"{part.node.id}/{port}")
    namesakes = [other for other in kinds if port_of(other) == port]
    return namesakes[0] if topic not in kinds and len(namesakes) == 1 and not declared.optional else topic
