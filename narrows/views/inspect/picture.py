"""Pictures from above, with axes in metres."""

import math
import os
import warnings
from collections.abc import Mapping, Sequence
from io import BytesIO
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import AutoMinorLocator, MaxNLocator
from PIL import Image

from narrows.errors import InputError
from narrows.scene.model import Pose
from narrows.support.arrays import Array
from narrows.views.inspect.space import Space

_SOFTWARE = "narrows inspect"
"""Written into each picture, so that the next one may replace it."""
_OBSTACLE, _OVERHEAD, _UNKNOWN, _START, _GOAL = "#22272e", "#b3891f", "#c4c7cc", "#0b5fd1", "#c4201d"
_MARKS = {"Glass": "#74c0fc", "Keep-out": "#ffa8a8", "Wall of the prior map": "#b197fc"}
_REGIONS = ("#c8ebc8", "#cde0f7", "#f7d9ea", "#dfd5f5", "#c5eeee", "#fbe0c3")


def draw_scene(
    title: str,
    space: Space,
    low: Sequence[Array],
    overhead: Sequence[Array],
    start: Pose | None,
    goals: Sequence[Pose],
    marked: Mapping[str, Sequence[Array]],
) -> Figure:
    """`low` and `overhead` are the (n, 2) outlines of what is in the robot's way and of what it walks under.

    `marked` holds further outlines, under the keys of `_MARKS`.
    """
    figure, axes = _plan(title, space.extent)
    shades = np.where(space.regions > 0, 2 + (space.regions - 1) % len(_REGIONS), space.unknown)
    colours = (255 * to_rgba_array(["white", _UNKNOWN, *_REGIONS])).astype(np.uint8)
    axes.imshow(colours[shades], origin="lower", extent=space.extent, interpolation="nearest")
    axes.add_collection(
        PolyCollection(overhead, facecolors="none", edgecolors=_OVERHEAD, linewidths=0.3), autolim=False
    )
    axes.add_collection(PolyCollection(low, color=_OBSTACLE, linewidths=0.5, zorder=2), autolim=False)
    for pose, colour, marker, label in [
        *([(start, _START, "o", "Start")] if start else []),
        *((goal, _GOAL, "X", None if index else "Goal") for index, goal in enumerate(goals)),
    ]:
        axes.plot(*pose[:2], marker, color=colour, markersize=9, label=label)
        if not math.isnan(pose[2]):
            tip = 22 * math.cos(pose[2]), 22 * math.sin(pose[2])
            arrow = {"arrowstyle": "<-", "color": colour}
            axes.annotate("", pose[:2], tip, textcoords="offset points", arrowprops=arrow)
    keys = [
        Patch(color=_OBSTACLE, label="In the way"),
        Patch(color=_REGIONS[0], label="Room to turn (joined if of one colour)"),
    ]
    keys += [Patch(facecolor="none", edgecolor=_OVERHEAD, label="Overhead")] if len(overhead) else []
    for name, outlines in marked.items():
        if outlines:
            layer = 3 if name == "Glass" else 1  # glass is among `low` too
            axes.add_collection(PolyCollection(outlines, color=_MARKS[name], zorder=layer), autolim=False)
            keys.append(Patch(color=_MARKS[name], label=name))
    keys += [Patch(color=_UNKNOWN, label="Unknown")] if space.unknown.any() else []
    figure.legend(
        handles=keys + axes.get_legend_handles_labels()[0], loc="outside lower center", ncols=3, frameon=False
    )
    return figure


def draw_track(title: str, track: Array) -> Figure:
    """The (n, 2) positions of a robot [m]."""
    (left, bottom), (right, top) = track.min(axis=0) - 1, track.max(axis=0) + 1
    figure, axes = _plan(title, (left, right, bottom, top))
    axes.plot(*track.T, color=_OBSTACLE, linewidth=1, label="Track")
    axes.plot(*track[0], "o", color=_START, markersize=9, label="First pose")
    axes.plot(*track[-1], "X", color=_GOAL, markersize=9, label="Last pose")
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure


def save_picture(figure: Figure, path: Path, overwrite: bool = False) -> None:
    """Write a PNG. An earlier picture of ours is replaced, and any other file only with `overwrite`."""
    if path.suffix.lower() != ".png":
        raise InputError(f"{path}: the picture's name should end in .png")
    if os.path.lexists(path) and not overwrite and not _is_ours(path):
        raise InputError(f"{path}: exists: choose another name with --out, or add --overwrite")
    data = BytesIO()
    with warnings.catch_warnings(action="ignore"):  # of glyphs that the font lacks, in the title
        figure.savefig(data, format="png", dpi=130, bbox_inches="tight", metadata={"Software": _SOFTWARE})
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data.getvalue())
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}: choose another name with --out") from None


def _is_ours(path: Path) -> bool:
    try:
        with Image.open(path if path.is_file() else BytesIO(), formats=["PNG"]) as image:
            return image.info.get("Software") == _SOFTWARE
    except (OSError, ValueError, Image.DecompressionBombError):
        return False


def _plan(title: str, extent: tuple[float, float, float, float]) -> tuple[Figure, Axes]:
    """Empty axes of one scale, with a grid from which to read coordinates."""
    aspect = np.clip((extent[3] - extent[2]) / (extent[1] - extent[0]), 0.25, 1.2)
    figure = Figure(figsize=(10, 9 * aspect + 1.5), layout="constrained")
    axes = figure.subplots()
    axes.set(xlim=extent[:2], ylim=extent[2:], xlabel="x [m]", ylabel="y [m]", aspect="equal")
    axes.set_title(title, parse_math=False)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(24, steps=[1, 2, 5, 10], integer=True))
        axis.set_minor_locator(AutoMinorLocator(2))
    axes.grid(color="black", alpha=0.15, linewidth=0.5)
    return figure, axes
