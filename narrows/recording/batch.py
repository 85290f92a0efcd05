"""A batch: consecutive deliveries of one topic. Nodes send batches to the recorder, which stores them unchanged."""

from typing import NamedTuple, Self

import numpy as np
import pyarrow as pa

from narrows.messages import Message
from narrows.messages.delivery import Delivery
from narrows.recording.columns import completed, from_columns, kind_of, schema_of, to_columns


class Batch(NamedTuple):
    """`schema` and `data` are an Arrow IPC schema and record batch; end to end, they are an Arrow stream."""

    topic: str
    start_ns: int
    schema: bytes
    data: bytes

    @classmethod
    def of(cls, topic: str, kind: type[Message], deliveries: list[Delivery]) -> Self:
        """The batch of at least one delivery."""
        rows = to_columns(kind, [delivery.message for delivery in deliveries])
        times = np.array([(one.sent_ns, one.due_ns, one.next_due_ns) for one in deliveries], dtype=np.int64)
        return cls.of_rows(topic, kind, times, rows)

    @classmethod
    def of_rows(cls, topic: str, kind: type[Message], times_ns: np.ndarray, rows: pa.StructArray) -> Self:
        """The same from the (n, 3) times of the deliveries, and their messages as columns."""
        table = pa.RecordBatch.from_arrays([*map(pa.array, times_ns.T.copy()), rows], schema=schema_of(kind))
        return cls(topic, int(times_ns[0, 0]), table.schema.serialize().to_pybytes(), table.serialize().to_pybytes())

    @property
    def kind(self) -> type[Message]:
        """The type of the messages."""
        return kind_of(self.schema)

    def table(self, kind: type[Message] | None = None) -> pa.RecordBatch:
        """One row for each delivery. Fields that `kind` has gained since the batch was made hold their defaults."""
        table = pa.ipc.read_record_batch(pa.py_buffer(self.data), pa.ipc.read_schema(pa.py_buffer(self.schema)))
        return pa.record_batch(
            [*table.columns[:-1], completed(kind or self.kind, table["message"])], table.schema.names
        )

    def deliveries(self, kind: type[Message] | None = None) -> list[Delivery]:
        """The deliveries, with their messages as instances of `kind` if that is given."""
        *times, rows = self.table(kind).columns
        filled = rows.is_valid().to_pylist() if rows.null_count else [True] * len(rows)
        items = iter(from_columns(kind or self.kind, rows.drop_null() if rows.null_count else rows))
        columns = zip(filled, *(each.to_pylist() for each in times), strict=True)
        return [Delivery(next(items) if is_filled else None, *rest) for is_filled, *rest in columns]
