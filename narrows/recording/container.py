"""Reading and checking the MCAP records of run.mcap in order. This needs no index, so a killed run's file opens."""

from collections.abc import Iterator
from pathlib import Path

from mcap import records
from mcap.stream_reader import StreamReader, breakup_chunk

from narrows.errors import InputError
from narrows.recording.writer import FORMAT, PROFILE

_MAX_RECORD_BYTES = 2**29


class DamagedRecording(InputError):
    """The file was cut or changed. The records before the damage have been read."""


class UnfinishedRecording(DamagedRecording):
    """The recorder never closed the file, so an early end is to be expected."""


def read_records(path: Path) -> Iterator[records.McapRecord]:
    """Each record, with the chunks unpacked. Raises `InputError`, or one of the above after the last whole record."""
    try:
        file, size = path.open("rb"), path.stat().st_size
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    with file:
        whole, closed = 0, True
        try:
            for record in StreamReader(file, emit_chunks=True, record_size_limit=min(size, _MAX_RECORD_BYTES)).records:
                _check(record, path)
                if isinstance(record, records.Metadata):
                    closed = record.metadata.get("closed") != "0"
                yield from breakup_chunk(record, validate_crc=True) if isinstance(record, records.Chunk) else [record]
                whole = file.tell()
        except InputError:
            raise
        except Exception:  # the decoders raise many kinds, and all mean the same here
            if not whole:
                raise InputError(f"{path}: is not a recording: it does not begin as an MCAP file does") from None
            if closed:
                raise DamagedRecording(f"{path}: is truncated or damaged after byte {whole:,} of {size:,}") from None
            raise UnfinishedRecording(f"{path}: ends early, as its run was killed or its disk was full") from None


def _check(record: records.McapRecord, path: Path) -> None:
    if isinstance(record, records.Header) and record.profile != PROFILE:
        raise InputError(f"{path}: is an MCAP file, but not a recording of Narrows: `narrows import` reads ROS bags")
    if isinstance(record, records.Metadata) and (found := record.metadata.get("format")) != str(FORMAT):
        raise InputError(f"{path}: has format {found}, and this version of Narrows reads {FORMAT}")
    if isinstance(record, records.Chunk) and record.uncompressed_size > _MAX_RECORD_BYTES:
        raise ValueError("the chunk is too large")
