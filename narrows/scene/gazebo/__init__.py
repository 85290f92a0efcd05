"""Gazebo worlds (SDF) as obstacles on a level floor."""

from narrows.scene.gazebo.world import WORLD_SUFFIXES, read_world

__all__ = ["WORLD_SUFFIXES", "read_world"]
