"""Giving way to what moves, by looking seconds ahead in space and time."""
