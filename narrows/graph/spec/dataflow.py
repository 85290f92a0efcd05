"""A dataflow as its YAML file describes it: nodes and edges, with no code loaded."""

import os
import re
import shlex
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from narrows.errors import InputError
from narrows.messages.topics import sender
from narrows.support.files.validation import suggest
from narrows.support.files.yaml_reader import read_yaml
from narrows.support.paths import GRAPH_ROOT

HOST, RECORDER, PLAYER, VIEWER = (GRAPH_ROOT / "nodes" / f"{n}.py" for n in ("host", "recorder", "player", "viewer"))
DEFAULT_GRAPH = GRAPH_ROOT / "dataflow.yml"

_GRAPH_KEYS = ("nodes", "env", "health_check_interval", "debug")
_NODE_KEYS = ("id", "path", "args", "inputs", "outputs")
_NODE_SETTINGS = ("name", "description", "env", "deploy", "shared_memory_pool_size", "min_log_level", "cpu_affinity")
_INPUT_KEYS = ("source", "queue_size", "queue_policy", "input_timeout")
_NAME = re.compile(r"[A-Za-z0-9_][A-Za-z0-9_.-]{0,63}")
_ASSIGNMENT = re.compile(r"[A-Za-z_]\w*=")
_SIZE = re.compile(r"[0-9]+(\.[0-9]+)? ?([KMG]?B)?", re.IGNORECASE)


@dataclass(frozen=True)
class Node:
    """One process. `inputs` gives the topic, `node/output`, that each input reads."""

    id: str
    path: Path
    args: tuple[str, ...] = ()
    inputs: Mapping[str, str] = field(default_factory=dict)
    outputs: tuple[str, ...] = ()
    queues: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """dora's settings of each input, such as `queue_size`."""
    settings: Mapping[str, Any] = field(default_factory=dict)
    """dora's settings of the node, such as `env` and `deploy`."""
    assignments: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """For each operator file in a host's `args`, the words `name=value` that followed it."""

    @property
    def is_host(self) -> bool:
        """Whether the node runs the operator files in its `args`."""
        return self.path.parts[-2:] == HOST.parts[-2:]

    def hosts(self, *names: str) -> bool:
        """Whether it runs an operator file with one of these names."""
        return self.is_host and any(Path(word).name in names for word in self.args)


@dataclass(frozen=True)
class Graph:
    """A dataflow. `source` is what errors call it."""

    source: str
    nodes: tuple[Node, ...]
    settings: Mapping[str, Any] = field(default_factory=dict)

    def with_node(self, node: Node) -> Self:
        """A copy with the node added, or put in the place of the one with its id."""
        return replace(self, nodes=tuple(({old.id: old for old in self.nodes} | {node.id: node}).values()))

    def without(self, node_id: str) -> Self:
        """A copy without the node and the inputs that read from it."""
        kept = [
            replace(node, inputs={port: topic for port, topic in node.inputs.items() if sender(topic) != node_id})
            for node in self.nodes
            if node.id != node_id
        ]
        return replace(self, nodes=tuple(kept))


def locate(name: str, folder: Path) -> Path:
    """A file that a graph in `folder` names: beside the graph if it is there, otherwise among Narrows' own."""
    path = Path(os.path.expanduser(name.replace("\\", "/")))  # noqa: PTH111 (pathlib's raises for an unknown user)
    own = GRAPH_ROOT / path
    return (own if _exists(own) and not _exists(folder / path) else folder / path).absolute()


def read_graph(path: Path | None = None) -> Graph:
    """The graph in a YAML file; by default the simulated robot's. Raises `InputError`."""
    path = Path(path or DEFAULT_GRAPH)
    if path.parent.name and not _exists(path) and _exists(GRAPH_ROOT / path):  # such as sim/two_machines.yml
        path = GRAPH_ROOT / path
    return parse_graph(read_yaml(path), path.parent, str(path))


def parse_graph(data: Any, folder: Path, source: str) -> Graph:
    """The graph in YAML data, whose files are relative to `folder`."""
    settings = _mapping(data, _GRAPH_KEYS, source)
    entries = settings.pop("nodes", None)
    if not isinstance(entries, list) or not entries:
        raise InputError(f"{source}: nodes: should be a list of at least one node")
    _check_env(settings, source)
    nodes = tuple(_node(entry, folder, source, index) for index, entry in enumerate(entries))
    _refuse_repeats([node.id for node in nodes], f"{source}: the node id")
    return Graph(source, nodes, settings)


def _node(entry: Any, folder: Path, source: str, index: int) -> Node:
    fields = _mapping(entry, _NODE_KEYS + _NODE_SETTINGS, f"{source}: nodes[{index}]")
    node_id = _name(fields.pop("id", None), f"{source}: nodes[{index}]: id")
    where = f"{source}: node {node_id!r}"
    _check_env(fields, where)
    if not _SIZE.fullmatch(size := str(fields.get("shared_memory_pool_size", 0))):
        raise InputError(f"{where}: shared_memory_pool_size: should be a size such as 1MB, not {size[:80]!r}")
    program = fields.pop("path", None)
    if not isinstance(program, str) or not program:
        raise InputError(f"{where}: path: should name the node's program, such as nodes/host.py")
    path, args = locate(program, folder), _words(fields.pop("args", ""), f"{where}: args")
    if args and path.name.startswith("python") and args[0].endswith(".py"):  # as a resolved graph starts a node
        path, args = locate(args[0], folder), args[1:]
        path = path if _exists(path) else locate("/".join(path.parts[-2:]), folder)  # written by another installation

    inputs, queues = {}, {}
    for port, value in _mapping(fields.pop("inputs", {}), None, f"{where}: inputs").items():
        label = f"{where}: inputs.{_name(port, f'{where}: inputs')}"
        queues[port] = _mapping(value, _INPUT_KEYS, label) if isinstance(value, dict) else {"source": value}
        inputs[port] = queues[port].pop("source", None)
        if not isinstance(inputs[port], str) or "/" not in inputs[port]:
            raise InputError(f"{label}: should name its source as node/output, not {inputs[port]!r}")
        if "queue_size" in queues[port]:
            queues[port]["queue_size"] = _count(queues[port]["queue_size"], f"{label}.queue_size")
    listed = fields.pop("outputs", [])
    outputs = [_name(name, f"{where}: outputs") for name in (listed if isinstance(listed, list) else [listed])]
    _refuse_repeats(outputs, f"{where}: the output")

    assignments: dict[str, tuple[str, ...]] = {}
    if path.parts[-2:] == HOST.parts[-2:]:
        args, assignments = _split_assignments(args, folder, f"{where}: args")
    files = [word.endswith((".py", ".mcap")) or (path == PLAYER and _exists(folder / word)) for word in args]
    args = [str(locate(word, folder)) if is_file else word for word, is_file in zip(args, files, strict=True)]
    return Node(node_id, path, tuple(args), inputs, tuple(outputs), queues, fields, assignments)


def _split_assignments(words: list[str], folder: Path, where: str) -> tuple[list[str], dict[str, tuple[str, ...]]]:
    """A host's operator files, and the words `name=value` that follow each."""
    files: list[str] = []
    assignments: dict[str, tuple[str, ...]] = {}
    for word in words:
        if not _ASSIGNMENT.match(word) or _exists(folder / word):
            files.append(word)
        elif not files:
            raise InputError(f"{where}: {word[:80]!r} should come after the file of the operator that it sets")
        else:
            file = str(locate(files[-1], folder))
            assignments[file] = (*assignments.get(file, ()), word)
    return files, assignments


def _mapping(data: Any, keys: Collection[str] | None, where: str) -> dict[str, Any]:
    """Without the keys left empty. If the valid `keys` are given, letter case is forgiven."""
    if not isinstance(data, dict):
        raise InputError(f"{where}: should be a mapping" + (f" with keys among {', '.join(keys)}" if keys else ""))
    if keys is None:
        return data
    _refuse_repeats([key.lower() for key in data], f"{where}: the key")
    for key in data:
        if key.lower() not in keys:
            raise InputError(f"{where}: unknown key {key[:80]!r}: {suggest(key, keys)}")
    return {key.lower(): value for key, value in data.items() if value is not None}


def _check_env(settings: Mapping[str, Any], where: str) -> None:
    for name, value in _mapping(settings.get("env", {}), None, f"{where}: env").items():
        if not isinstance(value, str | int | float):
            raise InputError(f"{where}: env.{name}: should be text or a number")
    _mapping(settings.get("deploy", {}), None, f"{where}: deploy")


def _words(args: Any, where: str) -> list[str]:
    if isinstance(args, list):
        return [str(word) for word in args]
    try:  # A backslash is far likelier to come from a Windows path than to escape anything.
        return shlex.split(re.sub(r"\\(?=[\w.])", "/", str(args)))
    except ValueError as error:
        raise InputError(f"{where}: {str(error).lower()}") from None


def _name(value: Any, where: str) -> str:
    if not isinstance(value, str | int) or not _NAME.fullmatch(str(value)):
        problem = "is missing" if value is None else f"{str(value)[:80]!r} is not a name"
        raise InputError(f"{where}: {problem}: use ASCII letters, digits, '_' and '-'")
    return str(value)


def _count(value: Any, where: str) -> int:
    try:
        if 1 <= float(value) <= 1e6 and float(value).is_integer():
            return int(float(value))
    except (TypeError, ValueError):
        pass
    raise InputError(f"{where}: should be a whole number from 1 to 1,000,000, not {str(value)[:80]!r}")


def _refuse_repeats(names: list[str], what: str) -> None:
    seen = set()
    for name in names:
        if name in seen:
            raise InputError(f"{what} {name!r} is repeated")
        seen.add(name)


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:
        return False
