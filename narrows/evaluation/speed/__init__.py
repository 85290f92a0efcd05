"""Measurements of speed and memory, which tests leave alone."""
