"""Logical time: when each operator is called, and which messages it sees."""
