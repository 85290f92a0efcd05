"""Fitting the parameters to a robot, from its description alone."""
