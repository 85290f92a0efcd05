"""Writing run.mcap, so that the file ends with a whole chunk even if the run is killed or the disk fills."""

import os
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, Self, cast

from mcap.writer import Writer

from narrows.errors import NarrowsError
from narrows.recording.batch import Batch
from narrows.runs.folder import DEFINITION, RECORDING_FILE

PROFILE, FORMAT = "narrows", 1
ENCODING = "arrow-ipc"
_CHUNK_BYTES = 256_000
"""A chunk's size before compression, about 0.1 s of a run. It is small because a killed run loses its open chunk."""


class RecordingWriter:
    """Records into a run's folder. If the disk fills, it tells `warn` once and discards the rest."""

    def __init__(self, folder: Path, warn: Callable[[str], None]) -> None:
        self._file = _WholeRecords(folder / RECORDING_FILE, warn)
        self._writer = Writer(cast(IO[bytes], self._file), _CHUNK_BYTES)
        self._channels: dict[str, int] = {}
        self._writer.start(PROFILE)
        self._writer.add_metadata(PROFILE, {"format": str(FORMAT), "closed": "0"})
        self._closed_at = self._file.tell() - 1
        for path in (folder / name for name in DEFINITION):
            if path.exists():
                self._writer.add_attachment(time.time_ns(), 0, path.name, "application/octet-stream", path.read_bytes())

    def write(self, batches: list[Batch]) -> None:
        """Add each batch as one MCAP message."""
        for batch in batches:
            if batch.topic not in self._channels:
                schema = self._writer.register_schema(batch.kind.__name__, ENCODING, batch.schema)
                self._channels[batch.topic] = self._writer.register_channel(batch.topic, ENCODING, schema)
            self._writer.add_message(self._channels[batch.topic], batch.start_ns, batch.data, batch.start_ns)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._writer.finish()
        self._file.amend(self._closed_at, b"1")  # so a reader can tell a file cut later from one whose run was killed
        self._file.close()


def give_up(reason: str) -> None:
    """The `warn` of a writer whose recording is the whole purpose, so that a full disk is a failure."""
    raise NarrowsError(reason)


class _WholeRecords:
    """An unbuffered file that takes back a write that fails, and ignores all after it."""

    def __init__(self, path: Path, warn: Callable[[str], None]) -> None:
        self._file, self._warn = path.open("wb", buffering=0), warn
        self._size = 0

    def write(self, data: bytes) -> None:
        if self._file.closed:
            return
        try:
            rest = memoryview(data)
            while rest:
                rest = rest[self._file.write(rest) :]
            self._size += len(data)
        except OSError as error:
            with suppress(OSError):
                self._file.truncate(self._size)
            self.close()
            self._warn(f"The recording stops early: {error.strerror}.")

    def amend(self, position: int, data: bytes) -> None:
        with suppress(OSError, ValueError):
            os.pwrite(self._file.fileno(), data, position)

    def tell(self) -> int:
        return self._size

    def close(self) -> None:
        self._file.close()
