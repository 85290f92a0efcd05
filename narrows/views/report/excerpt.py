"""Reading only part of a long recording, by its index, so that a report takes about as long for any run."""

from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from mcap import records
from mcap.data_stream import ReadDataStream
from mcap.reader import SeekingReader
from mcap.stream_reader import breakup_chunk

from narrows.messages.delivery import NANOSECONDS
from narrows.recording.batch import Batch

WHOLE_BYTES = 120_000_000
"""A recording up to this size, about a minute of a run, is read whole."""
ENDING = 20.0
"""This much of the end is always read, since a failure lies there [s]."""
_ABOUT_THE_FOCUS, _GLIMPSE = 1.5, 0.6  # [s]
_RECORD_HEADER_BYTES = 9


def excerpt(path: Path, focus: float) -> Iterator[Batch]:
    """The batches of the ending, of the time about `focus` [s], and of regular glimpses of the rest.

    Raises `ValueError` if the file has no index, as after a kill, or is damaged.
    """
    period = _GLIMPSE * path.stat().st_size / (WHOLE_BYTES / 2)
    with path.open("rb") as file:
        try:
            yield from _chosen_batches(file, focus, period)
        except Exception as error:  # the decoders raise many kinds
            raise ValueError(f"{path}: cannot be read by its index") from error


def _chosen_batches(file: BinaryIO, focus: float, period: float) -> Iterator[Batch]:
    summary = SeekingReader(file).get_summary()
    assert summary is not None
    end = max(index.message_end_time for index in summary.chunk_indexes) / NANOSECONDS
    for index in summary.chunk_indexes:
        time = index.message_end_time / NANOSECONDS
        if time > end - ENDING or abs(time - focus) < _ABOUT_THE_FOCUS or time % period < _GLIMPSE:
            file.seek(index.chunk_start_offset + _RECORD_HEADER_BYTES)
            for record in breakup_chunk(records.Chunk.read(ReadDataStream(file)), validate_crc=True):
                if isinstance(record, records.Message):
                    channel = summary.channels[record.channel_id]
                    yield Batch(channel.topic, record.log_time, summary.schemas[channel.schema_id].data, record.data)
