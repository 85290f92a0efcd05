"""SVG path data, kept short: whole numbers, each point relative to the one before."""

import math
from collections.abc import Iterable
from itertools import accumulate, takewhile

import numpy as np

from narrows.support.arrays import Array

MILLIMETRES = np.array([1000, -1000])
"""From the world's x and y to those of a map, whose y points down."""


def path_data(points: Array, closed: bool = False) -> str:
    """A line through those of the (n, 2) points that are finite, in the drawing's own units."""
    whole = np.rint(points[(np.abs(points) < 1e15).all(axis=1)]).astype(np.int64)
    if not len(whole):
        return ""
    steps = " ".join(map(str, (whole[1:] - whole[:-1]).ravel().tolist())).replace(" -", "-")
    return f"M{whole[0, 0]} {whole[0, 1]}l{steps or '0 0'}{'z' if closed else ''}"


def dots(points: Array) -> str:
    """A stroke of no length at each of the (n, 2) points, which round caps turn into a dot."""
    whole = np.rint(points).astype(np.int64)
    steps = np.diff(whole, axis=0, prepend=[[0, 0]]).tolist()
    return "".join([f"m{x} {y}h0" for x, y in steps]).replace(" -", "-")


class Map:
    """Draws the world from above, in millimetres from a whole metre near the robot.

    Browsers draw in single precision, which would blur a scene that lies far from the world's origin.
    """

    def __init__(self, near: Array) -> None:
        self._origin = np.rint(near[:2])

    def place(self, points: Array) -> Array:
        """(..., 2) points of the world [m], on the map."""
        return (points[..., :2] - self._origin) * MILLIMETRES

    def lines(self, strokes: Iterable[Array], closed: bool = False, limit: float = math.inf) -> str:
        """Path data of as many of the strokes as fit in `limit` bytes."""
        drawn = (path_data(self.place(stroke), closed) for stroke in strokes)
        sized = accumulate(drawn, lambda last, data: (last[0] + len(data), data), initial=(0, ""))
        return "".join([data for _, data in takewhile(lambda item: item[0] <= limit, sized)])

    def view_box(self, lower: Array, upper: Array) -> tuple[int, int, int, int]:
        """The left, top, width and height of a rectangle of the world."""
        left, top = self.place(np.array([lower[0], upper[1]]))
        return round(left), round(top), round((upper[0] - lower[0]) * 1000), round((upper[1] - lower[1]) * 1000)


def round_ticks(low: float, high: float, count: int) -> list[float]:
    """At most about `count` round numbers from `low` to `high`."""
    least = (high - low) / count
    power = 10 ** math.floor(math.log10(least))
    step = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least)
    return [number * step for number in range(math.ceil(low / step), math.floor(high / step + 1e-9) + 1)]
