"""Starts dora in a session of its own, so that Ctrl-C does not reach the nodes, and cleans up after it."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

from narrows.graph.node.heartbeat import BEAT_PERIOD, LAUNCHER_VARIABLE
from narrows.graph.node.priority import take_long_turns
from narrows.runs.folder import GRAPH_FILE, LOGS

DORA = [sys.executable, "-P", "-c", "import sys, dora_cli; sys.argv[0] = 'dora'; sys.exit(dora_cli.py_main())"]
"""dora's command line, from its wheel, whether or not the environment is activated."""
_DORA_LOG = "dora.log"
_PARTING_TIME = 4.0
"""How long a process with a session of its own may outlast the nodes [s]. The A1's deadman is one, and damps."""


class DoraProcess:
    """Runs the resolved graph in a run's folder: by itself, or if `deployed`, on the daemons of a coordinator."""

    def __init__(self, folder: Path, deployed: bool, wall_clock: bool) -> None:
        self.folder = folder
        (folder / LOGS).mkdir(exist_ok=True)
        command = ["start", GRAPH_FILE, "--attach"] if deployed else ["run", GRAPH_FILE]
        environment = {"DORA_ZENOH_MULTICAST": "off", "RUST_BACKTRACE": "0", "NO_COLOR": "1"}
        with (folder / LOGS / _DORA_LOG).open("wb") as log:
            self._process = psutil.Popen(
                [*DORA, *command],
                cwd=folder,
                env=os.environ | environment | {LAUNCHER_VARIABLE: str(os.getpid())},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=subprocess.STDOUT,
                start_new_session=True,
            )
        if not wall_clock:
            take_long_turns(self._process.pid)  # long before its Python has started a thread
        self.nodes: dict[int, psutil.Process] = {}
        """Every process that has been seen under dora."""
        self._segments: set[Path] = set()

    def wait(self, timeout: float) -> int | None:
        """dora's exit status, or None if it still runs after `timeout` [s]."""
        with suppress(psutil.TimeoutExpired):
            return self._process.wait(timeout) or 0
        return None

    def survey(self) -> None:
        """Note the processes and their shared memory, which one that is killed cannot give back."""
        with suppress(psutil.Error):
            self.nodes = {child.pid: child for child in self._process.children(recursive=True)} | self.nodes
        for process in [self._process, *self.nodes.values()]:
            with suppress(OSError):
                for link in Path(f"/proc/{process.pid}/fd").iterdir() if process.is_running() else ():
                    with suppress(OSError):
                        if (target := link.readlink()).match("/dev/shm/*.zenoh"):
                            self._segments.add(target)

    def interrupt(self) -> None:
        """Have dora stop the graph."""
        with suppress(psutil.Error):
            self._process.send_signal(signal.SIGINT)

    def kill(self, pids: set[int]) -> None:
        """Kill some of the nodes."""
        self.survey()
        for pid in pids & self.nodes.keys():
            with suppress(psutil.Error):
                self.nodes[pid].kill()

    def clean_up(self) -> None:
        """Kill whatever is left, free its shared memory, and gather the nodes' logs."""
        self.survey()
        detached = [process for process in self.nodes.values() if _leads_session(process)]
        self.kill(self.nodes.keys() - {process.pid for process in detached})
        with suppress(psutil.Error):
            self._process.kill()
        self.wait(5)
        deadline = time.monotonic() + _PARTING_TIME
        while any(map(_leads_session, detached)) and time.monotonic() < deadline:
            time.sleep(BEAT_PERIOD)
        self.kill(set(self.nodes))
        for segment in self._segments:
            with suppress(OSError):
                segment.unlink()
        for log in (self.folder / "out").glob("*/log_*.jsonl"):
            with suppress(OSError):
                lines = [_log_line(line) for line in log.read_text(encoding="utf-8", errors="replace").splitlines()]
                target = self.folder / LOGS / f"{log.stem.removeprefix('log_')}.log"
                target.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8", errors="replace")
        shutil.rmtree(self.folder / "out", ignore_errors=True)

    def complaint(self) -> str:
        """What dora last said was wrong, in one line."""
        text = (self.folder / LOGS / _DORA_LOG).read_text(encoding="utf-8", errors="replace")
        return " ".join(text.rpartition("[ERROR]")[2].partition("Location:")[0].split())[-400:]


def _leads_session(process: psutil.Process) -> bool:
    """False too once the process has ended."""
    with suppress(OSError, psutil.Error):
        alive = process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        return alive and os.getsid(process.pid) == process.pid
    return False


def _log_line(line: str) -> str:
    try:
        entry = json.loads(line)
        return f"{entry['ts']} {entry['level']} {entry['msg']}"
    except (ValueError, KeyError, TypeError):
        return line
