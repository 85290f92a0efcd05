"""Whole-body control: from a target for the base and the feet to motor torques."""
