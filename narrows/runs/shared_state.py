"""What the processes of a run tell each other beside the graph, as small files in the run's folder.

Files still work when a node, or dora itself, does not. A full disk must not stop a robot, so no write here raises.
"""

import json
import os
import struct
from contextlib import suppress
from enum import IntEnum
from pathlib import Path
from typing import Literal, NamedTuple

from filelock import FileLock

from narrows.runs.folder import LIVE

Flag = Literal["wind-down", "stop", "ended"]
"""`wind-down` lies the robot down and then ends the run, and `stop` ends it at once. `ended` says that it is over."""

DORA_ITSELF = "dora"
_BEAT = struct.Struct("<qqdq")


class Phase(IntEnum):
    """What a node is doing. Only one that is running is expected to beat."""

    STARTING = 0
    RUNNING = 1
    COMPILING = 2
    LEFT = 3
    READY = 4


class Beat(NamedTuple):
    """A node's latest sign of life. `time` is how far it has come in the run [s]."""

    pid: int
    number: int
    time: float
    phase: int


class Failure(NamedTuple):
    """Which node ended the run, and one sentence on how."""

    node: str
    reason: str


def read_beats(run_folder: Path) -> dict[str, Beat]:
    """The beat of each node that has one. Unlike a `SharedState`, this makes no folder, so it suits an onlooker."""
    records = {}
    with suppress(OSError):
        records = {path.stem: path.read_bytes() for path in (run_folder / LIVE).glob("*.beat")}
    return {node: Beat(*_BEAT.unpack(data)) for node, data in records.items() if len(data) == _BEAT.size}


class SharedState:
    """The shared files of one run."""

    def __init__(self, run_folder: Path) -> None:
        self.folder = run_folder / LIVE
        self.folder.mkdir(parents=True, exist_ok=True)

    def lock(self) -> FileLock:
        """Held while a file of the run is read and rewritten."""
        return FileLock(self.folder / "lock", is_singleton=True)

    def raise_flag(self, flag: Flag) -> None:
        """Tell every node, within a heartbeat."""
        with suppress(OSError):
            (self.folder / flag).touch()

    def flagged(self, flag: Flag) -> bool:
        """Whether the flag has been raised."""
        return self._exists(flag)

    def blame(self, node: str, what_happened: str) -> None:
        """Record a failure, such as `blame("nmpc", "was killed")`. The first is taken to cause the rest."""
        stop = "" if what_happened.endswith((".", "?")) else "."
        self._append("failures", [node, f"The node {node!r} {what_happened}{stop}"])

    def failure(self) -> Failure | None:
        """The first failure, if there was one. One of dora comes first, since it makes the nodes fail too."""
        failures = [Failure(*entry) for entry in self._entries("failures")]
        return min(failures, key=lambda failure: failure.node != DORA_ITSELF, default=None)

    def notify(self, text: str) -> None:
        """Leave a line for the user's terminal and the result."""
        self._append("notices", text)

    def notices(self) -> list[str]:
        """Every line so far."""
        return self._entries("notices")

    def note_fault(self, time_s: float, fault: str, explanation: str) -> None:
        """Keep for the result a fault that the robot has noticed."""
        self._append("faults", {"time_s": round(time_s, 3), "fault": fault.lower(), "explanation": explanation})

    def faults(self) -> list[dict[str, object]]:
        """Every noticed fault so far."""
        return self._entries("faults")

    def note_goal(self, number: int, name: str, status: str, time_s: float, reason: str) -> None:
        """Keep for the result what the mission says of a goal."""
        self._append("goals", [number, {"name": name, "status": status, "time_s": round(time_s, 3), "reason": reason}])

    def goals(self) -> dict[int, dict[str, object]]:
        """What the mission has said so far, by the goals' numbers."""
        return dict(self._entries("goals"))

    def store(self, name: str, text: str) -> None:
        """Leave a text under a name, in place of any earlier one."""
        self._append(name, text)

    def stored(self, name: str) -> str:
        """The text last stored under a name, or an empty one."""
        return "".join(self._entries(name)[-1:])

    def ask_again(self, topic: str, first: int, count: int) -> None:
        """Ask a topic's sender to repeat `count` messages, from number `first`."""
        self._append(f"{topic.partition('/')[0]}.requests", [topic, first, count])

    def requests(self, node: str) -> list[tuple[str, int, int]]:
        """All that a node has been asked to repeat."""
        return self._entries(f"{node}.requests")

    def release(self, topic: str, reader: str, port: str) -> None:
        """Tell a topic's sender that one input of a reader needs no more of it."""
        self._append(f"{topic.partition('/')[0]}.releases", [reader, port])

    def releases(self, node: str) -> set[tuple[str, str]]:
        """Each reader, with its input, that needs no more from a node."""
        return {(reader, port) for reader, port in self._entries(f"{node}.releases")}

    def write_beat(self, node: str, beat: Beat) -> None:
        """Replace a node's beat, in place."""
        with suppress(OSError):
            file = os.open(f"{self.folder}/{node}.beat", os.O_WRONLY | os.O_CREAT, 0o666)
            try:
                os.write(file, _BEAT.pack(*beat))
            finally:
                os.close(file)

    def beats(self) -> dict[str, Beat]:
        """The beat of each node that has one."""
        return read_beats(self.folder.parent)

    def _exists(self, name: str) -> bool:
        """Every node asks this several times in each heartbeat, and `Path` would take ten times as long."""
        return os.access(f"{self.folder}/{name}", os.F_OK)

    def _append(self, name: str, entry: object) -> None:
        with suppress(OSError), (self.folder / name).open("a") as file:
            file.write(json.dumps(entry) + "\n")

    def _entries(self, name: str) -> list:
        entries = []
        with suppress(OSError, ValueError):
            for line in (self.folder / name).read_text().splitlines() if self._exists(name) else ():
                entries.append(json.loads(line))
        return entries
