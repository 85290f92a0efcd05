"""Reading only part of a long recording, by its index, so that a report takes about as long for any run."""

from collections.abc import Iterator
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
    try:
        with path.open("rb") as file:
            reader = SeekingReader(file, validate_crcs=True)
            chunks = reader.get_summary().chunk_indexes  # type: ignore[union-attr]
            end, read_to = max(chunk.message_end_time for chunk in chunks) / NANOSECONDS, 0
            glimpses = [(start, start + _GLIMPSE) for start in np.arange(0, end, period)]
            windows = sorted([*glimpses, (focus - _ABOUT_THE_FOCUS, focus + _ABOUT_THE_FOCUS), (end - ENDING, end + 1)])
            for start, stop in np.rint(np.multiply(windows, NANOSECONDS)).astype(int).tolist():
                start, read_to = max(start, read_to), max(stop, read_to)
                for schema, channel, message in reader.iter_messages(starting_at=start, ending_before=read_to):
                    yield Batch(channel.topic, message.log_time, schema.data if schema else b"", message.data)
    except Exception as error:  # the decoders raise many kinds
        raise ValueError(f"{path}: cannot be read by its index") from error
