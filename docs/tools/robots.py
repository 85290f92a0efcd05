"""Walk a robot through scenes that are scaled to its width: `python docs/tools/robots.py ROBOT [SCENE ...]`."""

import sys
import tempfile
from dataclasses import replace

import numpy as np

import narrows
from narrows.params import Params
from narrows.robot.fitting.choice import robot_overrides
from narrows.scene import Cylinder, Prism, Scene, load_scene

SCENES = [f"{suite}/{number:02}" for suite in ("corridor", "clutter") for number in range(8)]


def width(params: Params) -> float:
    """Of the outline [m]."""
    return float(np.ptp(params.robot.outline, axis=0)[1])


def scaled(scene: Scene, factor: float) -> Scene:
    """Every length times `factor`, but for the goal's tolerance."""
    obstacles = [
        Cylinder(
            (factor * it.center[0], factor * it.center[1]), factor * it.radius, factor * it.bottom, factor * it.top
        )
        if isinstance(it, Cylinder)
        else Prism(factor * it.vertices, factor * it.bottom, factor * it.top)
        for it in scene.obstacles
    ]
    start, *goals = ((factor * x, factor * y, yaw) for x, y, yaw in (scene.start, *scene.goals))
    return replace(scene, start=start, goals=tuple(goals), obstacles=tuple(obstacles))


if __name__ == "__main__":
    robot, *names = sys.argv[1:]
    factor = width(Params().updated(robot_overrides(robot))) / width(Params())
    for name in names or SCENES:
        with tempfile.TemporaryDirectory() as folder:
            scene, seed = scaled(load_scene(name), factor), int(name.rpartition("/")[2])
            result = narrows.run(scene, robot=robot, seed=seed, out=folder, no_record=True, no_report=True)
        print(f"{name:<12} {result.outcome:<9} clearance {100 * (result.min_clearance_m or 0):4.1f} cm", flush=True)
