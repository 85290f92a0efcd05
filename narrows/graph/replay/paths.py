"""How far apart the recorded and the replayed planner's paths are, in metres."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path

import numpy as np
import shapely

from narrows import messages
from narrows.messages.delivery import NANOSECONDS
from narrows.recording.reader import read_deliveries
from narrows.support.arrays import Array

_SPACING = 0.01  # of the points along a path whose distance to the other is measured [m]
_MAX_POINTS, _MAX_SAMPLES = 5000, 40


@dataclass(frozen=True)
class PathPair:
    """The recorded and the new (n, 2) path that held at `time` [s], and the `widest_gap` between them."""

    time: float
    old: Array
    new: Array
    widest: Array

    @property
    def distance(self) -> float:
        """How far the shorter path strays from the longer [m]."""
        return float(np.linalg.norm(self.widest[1] - self.widest[0]))

    @property
    def lengths(self) -> tuple[float, float]:
        """Of the recorded and the new path [m]."""
        old, new = (float(np.linalg.norm(np.diff(path, axis=0), axis=1).sum()) for path in (self.old, self.new))
        return old, new


@dataclass
class PathComparison:
    """The `distances` [m] at the `times` [s] when both planners had a path, and the pair that was `furthest` apart.

    `samples` are pairs from all through the run. `only_old` and `only_new` count the times when only one had a path.
    """

    times: list[float] = field(default_factory=list)
    distances: list[float] = field(default_factory=list)
    furthest: PathPair | None = None
    samples: list[PathPair] = field(default_factory=list)
    only_old: int = 0
    only_new: int = 0


def compare_paths(old: Path, old_topic: str, new: Path, new_topic: str) -> PathComparison:
    """Compare the newest path of each recording, whenever either sends one. The planners' rates may differ."""
    result, latest, stride = PathComparison(), dict[int, Array](), 1
    sent = heapq.merge(_paths(old, old_topic, 0), _paths(new, new_topic, 1), key=lambda item: item[0])
    for time_ns, items in groupby(sent, key=lambda item: item[0]):
        latest |= {side: points for _, side, points in items}
        had, has = (len(latest.get(side, ())) > 0 for side in (0, 1))
        result.only_old += had and not has
        result.only_new += has and not had
        if had and has:
            pair = PathPair(time_ns / NANOSECONDS, latest[0], latest[1], widest_gap(latest[0], latest[1]))
            if len(result.times) % stride == 0:
                result.samples.append(pair)
            if len(result.samples) > _MAX_SAMPLES:
                result.samples, stride = result.samples[::2], 2 * stride
            result.times.append(pair.time)
            result.distances.append(pair.distance)
            if result.furthest is None or pair.distance > result.furthest.distance:
                result.furthest = pair
    return result


def widest_gap(first: Array, second: Array) -> Array:
    """(2, 2) the point of the shorter of two (n, 2) paths that is furthest from the longer, and its nearest there [m].

    A planner may end its path where the robot has yet to look, and measuring from the longer would only show that.
    """
    lines = [shapely.LineString(np.vstack([path, path[-1]])) for path in (first, second)]  # one pose is a path too
    shorter, longer = sorted(lines, key=shapely.length)
    along = np.linspace(0, shorter.length, min(int(shorter.length / _SPACING) + 2, _MAX_POINTS))
    points = np.append(shapely.line_interpolate_point(shorter, along), shapely.points(shorter.coords))
    return np.array(shapely.shortest_line(points[np.nanargmax(shapely.distance(points, longer))], longer).coords)


def _paths(recording: Path, topic: str, side: int) -> Iterator[tuple[int, int, Array]]:
    for _, delivery in read_deliveries(recording, {topic: messages.Path}):
        if isinstance(path := delivery.message, messages.Path):
            points = path.poses[:, :2]
            yield delivery.sent_ns, side, points[np.isfinite(points).all(axis=1)]
