"""A trial's true motion, read from its folder and drawn from above."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Polygon
from scipy.spatial.transform import Rotation

from narrows.runs.definition import read_run
from narrows.support.angles import planar_rotation
from narrows.support.arrays import Array
from narrows.views.solids import footprint

COLOURS = {"euclidean": "#e69f00", "euclidean-dcbf": "#d55e00", "duality": "#56b4e9", "duality-dcbf": "#0072b2"}
_OUTLINES = 7  # along a path


def read_poses(folder: Path) -> Array:
    """(n, 4) time, x, y and continuous yaw [s, m, rad]."""
    table = np.loadtxt(folder / "trajectory.csv", delimiter=",", skiprows=1, ndmin=2)
    return np.column_stack([table[:, :3], np.unwrap(Rotation.from_quat(table[:, 4:8]).as_euler("ZYX")[:, 0])])


def read_clearances(folder: Path) -> Array:
    """(n, 2) time and the least distance from any link to any obstacle [s, m]."""
    return np.loadtxt(folder / "clearance.csv", delimiter=",", skiprows=1, ndmin=2)


def draw_walk(axes: Axes, folder: Path, colour: str) -> None:
    """The obstacles, the goals, the base's path, and the outline at even times. Earlier ones are lighter."""
    run, poses = read_run(folder), read_poses(folder)
    for obstacle in run.scene.obstacles:
        axes.add_patch(Polygon(footprint(obstacle), color="0.7", linewidth=0))
    for share in np.linspace(0, 1, _OUTLINES).tolist():
        _, x, y, yaw = poses[round(share * (len(poses) - 1))]
        corners = np.array(run.params.robot.outline) @ planar_rotation(yaw).T + (x, y)
        axes.add_patch(Polygon(corners, fill=False, color=colour, alpha=0.25 + 0.75 * share, linewidth=0.8))
    axes.plot(poses[:, 1], poses[:, 2], color=colour)
    axes.plot(*np.array(run.scene.goals)[:, :2].T, "k*")
    axes.set(aspect="equal", xlabel="x [m]")
