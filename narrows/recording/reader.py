"""Reading the messages of a recording from front to back, in constant memory."""

import heapq
import logging
import tempfile
from collections import deque
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import count, takewhile
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from mcap import records

from narrows.errors import InputError
from narrows.messages import Message
from narrows.messages.delivery import NANOSECONDS, Delivery
from narrows.messages.topics import port_of
from narrows.recording.arguments import as_names, as_path, wrong_type
from narrows.recording.batch import Batch
from narrows.recording.columns import column_values
from narrows.recording.container import DamagedRecording, UnfinishedRecording, read_records
from narrows.runs.definition import Run, read_run
from narrows.runs.folder import DEFINITION, RECORDING_FILE
from narrows.support.files.validation import suggest

REORDER_NS = 2 * NANOSECONDS
"""Nodes run ahead of one another, so their batches lie out of order by up to this."""


def recording_path(path: Path | str) -> Path:
    """The file itself, or the one in a run's folder."""
    path = as_path(path, "path", "a run's folder or its run.mcap")
    return path / RECORDING_FILE if path.is_dir() else path


def read_messages(path: Path | str, topics: Collection[str] | None = None) -> Iterator[tuple[str, Message]]:
    """Each message with its topic, in the order of sending.

    Name a topic by its output (`odometry`), or in full (`control/odometry`); it comes back as it was named. By
    default all are read, under their short names.
    """
    wanted = None if topics is None else as_names(topics, "topics")
    for topic, delivery in _in_time_order(_named(path, wanted), {}):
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
    kinds = topic_kinds(path)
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
        with suppress(UnfinishedRecording):
            for record in takewhile(
                lambda record: not isinstance(record, records.Schema), read_records(recording_path(path))
            ):
                if isinstance(record, records.Attachment) and record.name in DEFINITION:
                    Path(folder, record.name).write_bytes(record.data)
        try:
            yield Path(folder)
        except InputError as error:
            raise InputError(str(error).replace(f"{folder}/", f"{recording_path(path)}: its ")) from None


def damage_of(path: Path | str) -> DamagedRecording | None:
    """Read the whole file, and return what ended the reading early, if anything did."""
    try:
        deque(read_records(recording_path(path)), maxlen=0)
    except DamagedRecording as error:
        return error
    return None


def check_recording(path: Path | str, salvage: bool = False) -> str | None:
    """Refuse a damaged file, unless asked to `salvage` it. Return a remark if the file ends early."""
    damage = damage_of(path)
    if damage and not (salvage or isinstance(damage, UnfinishedRecording)):
        raise InputError(f"{damage}: --salvage replays what lies before that")
    return f"{damage}. What lies before that is used." if damage else None


def topic_kinds(path: Path | str) -> dict[str, type[Message]]:
    """The type of each topic, by its full name."""
    return {batch.topic: batch.kind for batch in read_batches(path, quiet=True)}


def recorded_fields(path: Path | str) -> dict[str, list[str]]:
    """The fields that each topic's message had when it was recorded, by the topic's full name."""
    schemas = {batch.topic: batch.schema for batch in read_batches(path, quiet=True)}
    return {topic: pa.ipc.read_schema(pa.py_buffer(one)).field("message").type.names for topic, one in schemas.items()}


def read_deliveries(path: Path | str, topics: Mapping[str, type[Message] | None]) -> Iterator[tuple[str, Delivery]]:
    """The deliveries of some topics, by full name, in the order of sending. A topic's class may be given."""
    return _in_time_order((batch for batch in read_batches(path, quiet=True) if batch.topic in topics), topics)


def read_batches(path: Path | str, quiet: bool = False) -> Iterator[Batch]:
    """Every batch, as it lies in the file. Damage ends the reading, with a warning unless `quiet`."""
    schemas, channels, read_any = {}, {}, False
    try:
        for record in read_records(recording_path(path)):
            if isinstance(record, records.Schema):
                schemas[record.id] = record.data
            elif isinstance(record, records.Channel):
                channels[record.id] = record.topic, schemas[record.schema_id]
            elif isinstance(record, records.Message):
                topic, schema = channels[record.channel_id]
                read_any = True
                yield Batch(topic, record.log_time, schema, record.data)
    except UnfinishedRecording:
        return
    except DamagedRecording as error:
        if not read_any:
            raise
        if not quiet:
            logging.warning("%s; what lies before that was read", error)


def _in_time_order(batches: Iterator[Batch], kinds: Mapping[str, Any]) -> Iterator[tuple[str, Delivery]]:
    """The deliveries of all batches with their topics, by the time of sending. Each topic keeps its own order."""
    heap: list[tuple[int, int, str, Delivery]] = []
    order = count()
    for batch in batches:
        for delivery in batch.deliveries(kinds.get(batch.topic)):
            heapq.heappush(heap, (delivery.sent_ns, next(order), batch.topic, delivery))
        while heap and heap[0][0] < batch.start_ns - REORDER_NS:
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
    if not isinstance(topic, str):
        raise wrong_type("topic", "the name of one topic", topic)
    parts, senders = [], {}
    for batch in _named(path, [topic]):
        senders[batch.topic] = batch.kind
        parts.append(pa.RecordBatch.from_struct_array(batch.table()["message"].drop_null()))
    if len(senders) > 1:
        raise InputError(f"{recording_path(path)}: several nodes send {topic!r}: choose from {', '.join(senders)}")
    return pa.Table.from_batches(parts), senders.popitem()[1]
