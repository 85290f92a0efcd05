"""Reading only part of a long recording, by its index, so that a report takes about as long for any run."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from mcap.reader import SeekingReader

from narrows.messages.delivery import NANOSECONDS
from narrows.recording.batch import Batch

WHOLE_BYTES = 120_000_000
"""A recording up to this size, about a minute of a run, is read whole."""
ENDING = 20.0
"""This much of the end is always read, since a failure lies there [s]."""
_ABOUT_THE_FOCUS, _GLIMPSE = 1.5, 0.6  # [s]


def excerpt(path: Path, focus: float) -> Iterator[Batch]:
    """The batches of the ending, of the time about `focus` [s], and of regular glimpses of the rest.

    Raises `ValueError` if the file has no index, as after a kill, or is damaged.
    """
    period = _GLIMPSE * path.stat().st_size / (WHOLE_BYTES / 2)
    with _indexed(path) as reader:
        chunks = reader.get_summary().chunk_indexes  # type: ignore[union-attr]
        end = max(chunk.message_end_time for chunk in chunks) / NANOSECONDS
    glimpses = [(start, start + _GLIMPSE) for start in np.arange(0, end, period).tolist()]
    return during(path, [*glimpses, (focus - _ABOUT_THE_FOCUS, focus + _ABOUT_THE_FOCUS), (end - ENDING, end + 1)])


def during(path: Path, windows: Sequence[tuple[float, float]]) -> Iterator[Batch]:
    """The batches that begin within any of some windows of time [s]. Raises `ValueError` as `excerpt` does."""
    with _indexed(path) as reader:
        read_to = 0
        for start, stop in np.rint(np.multiply(sorted(windows), NANOSECONDS)).astype(int).tolist():
            start, read_to = max(start, read_to), max(stop, read_to)
            for schema, channel, message in reader.iter_messages(starting_at=start, ending_before=read_to):
                yield Batch(channel.topic, message.log_time, schema.data if schema else b"", message.data)


@contextmanager
def _indexed(path: Path) -> Iterator[SeekingReader]:
    try:
        with path.open("rb") as file:
            yield SeekingReader(file, validate_crcs=True)
    except Exception as error:  # the decoders raise many kinds
        raise ValueError(f"{path}: cannot be read by its index") from error
