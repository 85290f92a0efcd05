"""Recordings: every edge of a run in one MCAP file. Each function takes the file or the run's folder."""

from narrows.recording.reader import list_topics, read_arrays, read_messages, read_table, recorded_run

__all__ = ["list_topics", "read_arrays", "read_messages", "read_table", "recorded_run"]
