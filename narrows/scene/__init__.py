"""Scenes: from our own files, ROS maps and Gazebo worlds."""

from narrows.scene.loading import load_scene
from narrows.scene.model import Cylinder, Prism, Scene
from narrows.scene.motion import Motion
from narrows.scene.storage import read_scene, write_scene

__all__ = ["Cylinder", "Motion", "Prism", "Scene", "load_scene", "read_scene", "write_scene"]
