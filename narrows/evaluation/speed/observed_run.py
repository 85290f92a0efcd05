"""`narrows run` as a user starts it, watched from outside."""

import os
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Self

import psutil

from narrows.errors import NarrowsError
from narrows.runs.result import Result, read_result
from narrows.runs.shared_state import Beat, read_beats

_POLL = 0.02
"""[s]"""


class ObservedRun:
    """Starts the command, with that `python` and after the words of `prefix`.

    Leaving the block kills whatever is left of it.
    """

    def __init__(
        self,
        folder: Path,
        *arguments: object,
        env: Mapping[str, str] | None = None,
        prefix: Sequence[str] = (),
        python: str = sys.executable,
    ) -> None:
        self.folder, self.started = folder, time.monotonic()
        self._output = tempfile.TemporaryFile("w+", encoding="utf-8")  # noqa: SIM115 (closed on exit)
        command = [*prefix, python, "-P", "-m", "narrows", "run", *map(str, arguments), "--out", str(folder)]
        self.launcher = psutil.Popen(
            command, env={**os.environ, **(env or {})}, stdout=self._output, stderr=self._output
        )
        self._seen: set[psutil.Process] = {self.launcher}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()
        self._output.close()

    @property
    def running(self) -> bool:
        """Whether the command has yet to end."""
        return self.launcher.poll() is None

    @property
    def output(self) -> str:
        """All that the command has printed."""
        return os.pread(self._output.fileno(), 1 << 20, 0).decode(errors="replace")

    @property
    def result(self) -> Result:
        """The content of result.json."""
        return read_result(self.folder)

    def beats(self) -> dict[str, Beat]:
        """Each node's process and time."""
        return read_beats(self.folder)

    def time(self) -> float:
        """How far the foremost node has come [s]."""
        return max((beat.time for beat in self.beats().values()), default=0.0)

    def wait_for(self, run_time: float) -> None:
        """Return once every node is there and the run is past that time [s]."""
        while self.time() <= run_time:
            if not self.running:
                raise NarrowsError(f"the run ended before {run_time:g} s:\n{self.output}")
            time.sleep(_POLL)
        self.processes()

    def processes(self) -> list[psutil.Process]:
        """Those that are alive, of all that have been seen under the command."""
        with suppress(psutil.Error):
            self._seen.update(self.launcher.children(recursive=True))
        alive = []
        for process in self._seen:
            with suppress(psutil.Error):
                alive += [process] if process.is_running() and process.status() != psutil.STATUS_ZOMBIE else []
        return alive

    def shared_memory(self) -> set[Path]:
        """The segments that its processes have mapped."""
        maps = [Path(f"/proc/{process.pid}/maps").read_text() for process in self.processes()]
        return {Path(word) for text in maps for word in text.split() if word.startswith("/dev/shm/")}

    def kill(self) -> None:
        """SIGKILL every process at once, so that none can tidy up, and free their shared memory."""
        processes, segments = self.processes(), set()
        for process in processes:
            with suppress(psutil.Error):
                process.suspend()
        with suppress(OSError):
            segments = self.shared_memory()
        for process in processes:
            with suppress(psutil.Error):
                process.kill()
        self.launcher.wait()
        for segment in segments:
            segment.unlink(missing_ok=True)
