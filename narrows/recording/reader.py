"""Reading a recording from front to back, in constant memory. It needs no index, so a killed run's file opens."""

import heapq
import logging
import tempfile
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import count, takewhile
from pathlib import Path

import numpy as np
import pyarrow as pa
from mcap import records
from mcap.stream_reader import StreamReader, breakup_chunk

from narrows.errors import InputError
from narrows.files.validation import suggest
from narrows.graph.description import port_of
from narrows.graph.runs import DEFINITION, RECORDING_FILE, read_run
from narrows.graph.service import Run
from narrows.graph.stage import NANOSECONDS, Delivery
from narrows.messages import Message
from narrows.recording.batch import Batch
from narrows.recording.columns import column_values
from narrows.recording.writer import FORMAT, PROFILE

_MAX_RECORD_BYTES = 2**29
_REORDER_NS = 2 * NANOSECONDS
"""Nodes run ahead of one another, so their batches lie out of order by up to this."""


class DamagedRecording(InputError):
    """The file was cut or changed within a record. What lies before that has been read."""


def recording_path(path: Path | str) -> Path:
    """The file itself, or the one in a run's folder."""
    return Path(path) / RECORDING_FILE if Path(path).is_dir() else Path(path)


def read_messages(path: Path | str, topics: Collection[str] | None = None) -> Iterator[tuple[str, Message]]:
    """Each message with its topic, in the order of sending.

    Name a topic by its output (`odometry`), or in full (`control/odometry`); it comes back as it was named. By
    default all are read, under their short names.
    """
    wanted = [topics] if isinstance(topics, str) else topics
    for topic, delivery in in_time_order(_named(path, wanted), Batch.deliveries):
        if delivery.message is not None:
            yield (topic if wanted and topic in wanted else port_of(topic)), delivery.message


def read_table(path: Path | str, topic: str) -> pa.Table:
    """One topic, with a row for each message and a column for each field."""
    return _table(path, topic)[0]


def read_arrays(path: Path | str, topic: str) -> dict[str, np.ndarray]:
    """One topic, with an array for each field whose first axis is the message. Ragged fields hold objects."""
    table, kind = _table(path, topic)
    arrays = {}
    for name, spec in kind.fields.items():
        values = column_values(table[name].combine_chunks(), spec)
        if -1 in spec.shape and len({value.shape for value in values}) > 1:
            arrays[name] = np.fromiter(values, dtype=object, count=len(values))
        else:
            arrays[name] = np.array(values, dtype=spec.dtype)
    return arrays


def list_topics(path: Path | str) -> dict[str, type[Message]]:
    """The type of each topic, by its short name, or by its full name where two nodes have the same output."""
    kinds = {batch.topic: batch.kind for batch in read_batches(path)}
    shorts = [port_of(topic) for topic in kinds]
    return {
        short if shorts.count(short) == 1 else topic: kinds[topic] for topic, short in zip(kinds, shorts, strict=True)
    }


def recorded_run(path: Path | str) -> Run:
    """The scene, the parameters and the seed of the run, from the recording alone."""
    with unpacked_definition(path) as folder:
        return replace(read_run(folder), folder=recording_path(path).parent)


@contextmanager
def unpacked_definition(path: Path | str) -> Iterator[Path]:
    """A temporary folder with the files that defined the run."""
    with tempfile.TemporaryDirectory() as folder:
        for record in takewhile(lambda record: not isinstance(record, records.Schema), _records(recording_path(path))):
            if isinstance(record, records.Attachment) and record.name in DEFINITION:
                Path(folder, record.name).write_bytes(record.data)
        try:
            yield Path(folder)
        except InputError as error:
            raise InputError(str(error).replace(f"{folder}/", f"{recording_path(path)}: its ")) from None


def read_batches(path: Path | str, salvage: bool = True) -> Iterator[Batch]:
    """Every batch, as it lies in the file. Damage ends the reading: with a warning, or else `DamagedRecording`."""
    schemas, channels, read_any = {}, {}, False
    try:
        for record in _records(recording_path(path)):
            if isinstance(record, records.Schema):
                schemas[record.id] = record.data
            elif isinstance(record, records.Channel):
                channels[record.id] = record.topic, schemas[record.schema_id]
            elif isinstance(record, records.Message):
                topic, schema = channels[record.channel_id]
                read_any = True
                yield Batch(topic, record.log_time, schema, record.data)
    except DamagedRecording as error:
        if not (salvage and read_any):
            raise
        logging.warning("%s; what lies before that was read", error)


def in_time_order(
    batches: Iterator[Batch], decode: Callable[[Batch], list[Delivery]]
) -> Iterator[tuple[str, Delivery]]:
    """The deliveries of all batches with their topics, by the time of sending. Each topic keeps its own order."""
    heap: list[tuple[int, int, str, Delivery]] = []
    order = count()
    for batch in batches:
        for delivery in decode(batch):
            heapq.heappush(heap, (delivery.sent_ns, next(order), batch.topic, delivery))
        while heap and heap[0][0] < batch.start_ns - _REORDER_NS:
            yield heapq.heappop(heap)[2:]
    while heap:
        yield heapq.heappop(heap)[2:]


def _named(path: Path | str, names: Collection[str] | None) -> Iterator[Batch]:
    seen = set()
    for batch in read_batches(path):
        seen |= (spellings := {batch.topic, port_of(batch.topic)})
        if names is None or spellings.intersection(names):
            yield batch
    for name in names or ():
        if name not in seen:
            hint = suggest(name, sorted(topic for topic in seen if "/" not in topic)) if seen else "it has no message"
            raise InputError(f"{recording_path(path)}: has no topic {name!r}: {hint}")


def _table(path: Path | str, topic: str) -> tuple[pa.Table, type[Message]]:
    parts, senders = [], {}
    for batch in _named(path, [topic]):
        senders[batch.topic] = batch.kind
        parts.append(pa.RecordBatch.from_struct_array(batch.table()["message"].drop_null()))
    if len(senders) > 1:
        raise InputError(f"{recording_path(path)}: several nodes send {topic!r}: choose from {', '.join(senders)}")
    return pa.Table.from_batches(parts), senders.popitem()[1]


def _records(path: Path) -> Iterator[records.McapRecord]:
    try:
        file, size = path.open("rb"), path.stat().st_size
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    with file:
        whole = 0
        try:
            for record in StreamReader(file, emit_chunks=True, record_size_limit=_MAX_RECORD_BYTES).records:
                _check_version(record, path)
                if isinstance(record, records.Chunk) and record.uncompressed_size > _MAX_RECORD_BYTES:
                    raise ValueError("the chunk is too large")
                yield from breakup_chunk(record, validate_crc=True) if isinstance(record, records.Chunk) else [record]
                whole = file.tell()
        except InputError:
            raise
        except Exception:  # the decoders raise many kinds, and all mean the same here
            if not whole:
                raise InputError(f"{path}: is not a recording: it does not begin as an MCAP file does") from None
            if whole != size:  # a killed recorder leaves whole records, and no footer
                raise DamagedRecording(f"{path}: is truncated or damaged after byte {whole:,} of {size:,}") from None


def _check_version(record: records.McapRecord, path: Path) -> None:
    if isinstance(record, records.Header) and record.profile != PROFILE:
        raise InputError(f"{path}: is an MCAP file, but not a recording of Narrows")
    if isinstance(record, records.Metadata) and (found := record.metadata.get("format")) != str(FORMAT):
        raise InputError(f"{path}: has format {found}, and this version of Narrows reads {FORMAT}")
