"""Deciding a run's outcome from the simulator's truth."""
