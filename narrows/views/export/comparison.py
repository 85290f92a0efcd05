"""The picture of a replay with another planner: both paths on the map, and their distance over time."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from narrows.graph.replay.paths import PathComparison, PathPair
from narrows.messages import FREE, OCCUPIED, Grid, State
from narrows.messages.topics import port_of
from narrows.recording.reader import read_deliveries, topic_kinds
from narrows.support.arrays import Array
from narrows.views.export.mosaic import Mosaic, piece_together
from narrows.views.legend import COLORS

COMPARISON_FILE = "comparison.png"
_SHADES = ListedColormap(["#e9ecef", "white", "#343a40"])  # unknown, free and occupied
_MARGIN = 0.6  # of the map round the paths [m]


def draw_comparison(comparison: PathComparison, recording: Path, names: tuple[str, str], file: Path) -> None:
    """Draw the paths at the time when they were furthest apart. `names` are the recorded and the new planner's."""
    pair = comparison.furthest
    assert pair is not None
    figure = Figure(figsize=(9, 7.5), layout="constrained")
    above, below = figure.subplots(2, height_ratios=(3, 1))
    mosaic, track = _surroundings(recording, pair.time)
    if mosaic is not None:
        (left, bottom), (right, top) = mosaic.origin, mosaic.origin + mosaic.resolution * np.array(mosaic.cells.shape)
        shades = np.select([mosaic.cells == OCCUPIED, mosaic.cells == FREE], [2, 1], 0)
        above.imshow(shades.T, _SHADES, vmin=0, vmax=2, origin="lower", extent=(left, right, bottom, top))
    above.plot(*track.T, ":", color=COLORS["robot"], label="Where the robot walked")
    _draw_paths(above, pair, comparison.samples, names)
    figure.legend(loc="outside upper center", ncols=3, frameon=False)

    below.plot(comparison.times, comparison.distances, ".-", color=COLORS["failure"])
    below.axvline(pair.time, color=COLORS["obstacle"], zorder=0)
    below.set(xlabel="Time [s]", ylabel="Distance [m]", ylim=(0, None))
    below.set_title("How far the shorter path strays from the longer", fontsize="medium")
    figure.savefig(file, dpi=110)


def _draw_paths(axes: Axes, pair: PathPair, samples: list[PathPair], names: tuple[str, str]) -> None:
    styles = ("Recorded", "-", COLORS["path"]), ("Replayed", "--", COLORS["prediction"])
    for path, length, name, (role, line, color) in zip((pair.old, pair.new), pair.lengths, names, styles, strict=True):
        label = f"{role}: {name}, {length:.2f} m long".replace("$", r"\$")  # a user's file name is not mathematics
        axes.plot(*path.T, line, color=color, linewidth=2, label=label)
    for sample in samples:
        for path, (_, _, color) in zip((sample.old, sample.new), styles, strict=True):
            axes.plot(*path.T, color=color, linewidth=0.6, alpha=0.25, zorder=1)
    axes.plot(*pair.widest.T, "o-", color=COLORS["failure"], markersize=4)
    box, leader = (
        {"facecolor": "white", "edgecolor": COLORS["failure"]},
        {"arrowstyle": "-", "color": COLORS["failure"]},
    )
    middle, text = tuple(pair.widest.mean(axis=0)), f"{pair.distance:.2f} m"
    axes.annotate(text, middle, (20, -35), textcoords="offset points", bbox=box, arrowprops=leader)
    points = np.vstack([path for each in (pair, *samples) for path in (each.old, each.new)])
    (left, bottom), (right, top) = points.min(axis=0) - _MARGIN, points.max(axis=0) + _MARGIN
    title = f"Bold: the paths at {pair.time:.1f} s, when furthest apart, on the map known then. Faint: at other times"
    axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal", xlabel="x [m]", ylabel="y [m]")
    axes.set_facecolor(_SHADES(0))
    axes.set_title(title, fontsize="medium")


def _surroundings(recording: Path, time: float) -> tuple[Mosaic | None, Array]:
    """The map as it was known at `time` [s], and the robot's whole (n, 2) track [m]."""
    topics = {port_of(topic): topic for topic in topic_kinds(recording)}
    grids, states = (read_deliveries(recording, {topics.get(name, ""): None}) for name in ("grid", "odometry"))
    known = (one.message for _, one in grids if isinstance(one.message, Grid) and one.due_ns <= round(time * 1e9))
    track = [one.message.position_in_world[:2] for _, one in states if isinstance(one.message, State)]
    return piece_together(known), np.reshape(track, (-1, 2))
