"""The two figures of docs/results.md, from the folders of `narrows bench`.

python docs/tools/figures.py SINGLE_FOLDER COURSES_FOLDER OUT_FOLDER
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Polygon

from narrows.nmpc.constraints import CONTROLLERS
from narrows.params import Params
from narrows.scene import Prism, load_scene
from narrows.support.angles import planar_rotation
from narrows.support.arrays import Array

_STRIDE = 50  # rows of the trajectory in one period of the gait


def _table(path: Path) -> Array:
    return np.genfromtxt(path, delimiter=",", names=True)


def controllers_figure(folder: Path) -> Figure:
    """Path, clearance and speed of each controller on `single`."""
    figure, scene, params = Figure(figsize=(11, 4.6), layout="constrained"), load_scene("single"), Params()
    axes = figure.subplot_mosaic([["path", "clearance"], ["path", "speed"]], width_ratios=[1, 1.3])
    for prism in (obstacle for obstacle in scene.obstacles if isinstance(obstacle, Prism)):
        axes["path"].add_patch(Polygon(prism.vertices, color="0.7"))
    for index, name in enumerate(name for name in CONTROLLERS if name != "none"):  # as `--controller all` does
        trial, color = next(folder.glob(f"trials/**/{name}_*_0")), f"C{index}"
        style = "-" if name.endswith("dcbf") else "--"  # a pair may run on top of each other
        truth, clearances = _table(trial / "trajectory.csv"), _table(trial / "clearance.csv")
        axes["path"].plot(truth["x"], truth["y"], color=color, ls=style, label=name)
        last = truth[-1]
        outline = np.array(params.robot.outline) @ planar_rotation(2 * np.arctan2(last["qz"], last["qw"])).T
        axes["path"].add_patch(Polygon(outline + np.array([last["x"], last["y"]]), fill=False, color=color, lw=0.7))
        axes["clearance"].plot(clearances["t"], clearances["clearance"], color=color, ls=style)
        moves = [truth[column][_STRIDE:] - truth[column][:-_STRIDE] for column in "txy"]
        axes["speed"].plot(truth["t"][_STRIDE:] - moves[0] / 2, np.hypot(*moves[1:]) / moves[0], color=color, ls=style)
    axes["path"].plot(*scene.goals[0][:2], "k*", label="goal")
    axes["path"].set(aspect="equal", xlabel="x [m]", ylabel="y [m]", title="Path, and the last pose")
    axes["path"].legend(loc="upper left", fontsize="small")
    axes["clearance"].axhline(params.nmpc.barrier.alpha, color="k", lw=0.7, ls=":")
    axes["clearance"].set(ylabel="True clearance [m]", ylim=(0, None))
    axes["speed"].set(xlabel="Time [s]", ylabel="Speed over a stride [m/s]")
    return figure


def courses_figure(folder: Path) -> Figure:
    """Clearance against time on each course, with a line for each seed."""
    figure, courses = Figure(figsize=(11, 4.6), layout="constrained"), sorted(folder.glob("trials/courses/*"))
    for axes, course in zip(figure.subplots(2, 2, sharey=True).flat, courses, strict=True):
        for file in sorted(course.glob("*/clearance.csv")):
            axes.plot(*(_table(file)[column] for column in ("t", "clearance")), lw=0.7)
        axes.axhline(Params().nmpc.barrier.alpha, color="k", lw=0.7, ls=":")
        axes.set(title=course.name, ylim=(0, 0.5))
    figure.supxlabel("Time [s]")
    figure.supylabel("True clearance [m]")
    return figure


if __name__ == "__main__":
    single, courses, out = map(Path, sys.argv[1:])
    controllers_figure(single).savefig(out / "controllers.png", dpi=90)
    courses_figure(courses).savefig(out / "courses.png", dpi=90)
