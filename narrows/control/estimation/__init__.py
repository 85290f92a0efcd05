"""Estimating the base's pose and velocity."""
