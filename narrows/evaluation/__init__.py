"""Measuring Narrows: how often it arrives, and how fast it computes."""
