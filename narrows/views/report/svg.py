"""The world from above as SVG path data, kept short: whole numbers, each point relative to the one before."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from narrows.support.arrays import Array


class Map:
    """Draws in millimetres from a whole metre `near` the robot, since browsers draw in single precision."""

    def __init__(self, near: Array) -> None:
        self._origin = np.rint(near[:2])

    def place(self, points: ArrayLike) -> Array:
        """(n, 2): those points of the world [m] that are finite, on the map, whose y points down."""
        placed = (np.reshape(points, (-1, 2)) - self._origin) * [1000, -1000]
        return np.rint(placed[(np.abs(placed) < 1e15).all(axis=1)]).astype(np.int64)

    def lines(self, strokes: Iterable[Array], closed: bool = False, limit: float = math.inf) -> str:
        """Path data of as many of the (n, 2) strokes as fit in `limit` bytes."""
        data = ""
        for points in filter(len, (self.place(stroke[:, :2]) for stroke in strokes)):
            steps = " ".join(map(str, (points[1:] - points[:-1]).ravel().tolist())).replace(" -", "-")
            stroke = f"M{points[0, 0]} {points[0, 1]}l{steps or '0 0'}{'z' if closed else ''}"
            if len(data) + len(stroke) > limit:
                break
            data += stroke
        return data

    def dots(self, points: Array) -> str:
        """A stroke of no length at each of the (n, 2) points, which round caps turn into a dot."""
        return "".join([f"m{x} {y}h0" for x, y in np.diff(self.place(points), axis=0, prepend=[[0, 0]]).tolist()])

    def view_box(self, lower: Array, upper: Array) -> list[int]:
        """The left, top, width and height of a rectangle of the world."""
        (left, bottom), (right, top) = self.place([lower, upper]).tolist()
        return [left, top, right - left, bottom - top]
