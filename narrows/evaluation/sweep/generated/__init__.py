"""Scenes drawn from a seed, so that a sweep can run as many as it likes that nobody has tuned on."""
