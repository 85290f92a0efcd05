"""The bag's coordinate frames, and the pose of any one in any other at any time, as tf2 would give it."""

import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
from scipy.spatial.transform import Rotation

from narrows.params.robot import Mount
from narrows.recording.ros.series import Series
from narrows.support.arrays import Array

MAX_LINKS = 2000
BODY_FROM_OPTICAL = np.array([[0.0, 0, 1, 0], [-1, 0, 0, 0], [0, -1, 0, 0], [0, 0, 0, 1]])
"""A camera's optical frame (x right, y down, z forward) in its body frame (x forward, y left, z up), as in REP 103."""


@dataclass(eq=False)
class Link:
    """The pose of the frame `child` in the frame `parent`, as `source` tells it.

    `read` gives (n, 8) rows of time [s], position [m] and orientation (xyzw). It is called only if the link is used.
    """

    parent: str
    child: str
    source: str
    read: Callable[[], Array]
    label: str = ""
    """How an error names the link."""

    @cached_property
    def series(self) -> Series:
        """The samples. A quaternion of no length, which some drivers send until they have started, is no sample."""
        rows = self.read()
        with np.errstate(over="ignore"):
            return Series(rows[np.linalg.norm(rows[:, 4:], axis=1) > 0.5], self.label)

    def parent_from_child(self, times: Array) -> Array:
        """(n, 4, 4) poses at (n,) times [s]. Where the pose is not known, its position is NaN."""
        before, after, share = self.series.neighbours(times)
        first, second = Rotation.from_quat(before[:, 3:]), Rotation.from_quat(after[:, 3:])
        turn = Rotation.from_rotvec(np.nan_to_num(share) * (first.inv() * second).as_rotvec())
        poses = np.tile(np.eye(4), (len(times), 1, 1))
        poses[:, :3, :3] = (first * turn).as_matrix()
        poses[:, :3, 3] = before[:, :3] + share * (after[:, :3] - before[:, :3])
        return poses


def fixed_link(parent: str, child: str, source: str, parent_from_child: Array) -> Link:
    """A link whose (4, 4) pose never changes."""
    row = np.concatenate([[0], parent_from_child[:3, 3], Rotation.from_matrix(parent_from_child[:3, :3]).as_quat()])
    return Link(parent, child, source, lambda: row[None])


def pose_of(mount: Mount) -> Array:
    """(4, 4) pose of a sensor's body frame in the base frame."""
    pose = np.eye(4)
    pose[:3] = np.column_stack([Rotation.from_euler("xyz", mount.rpy_deg, degrees=True).as_matrix(), mount.position])
    return pose


def mount_of(base_from_body: Array) -> Mount:
    """The inverse of `pose_of`."""
    with warnings.catch_warnings(action="ignore"):  # for a camera that looks straight down, any of many angles will do
        roll, pitch, yaw = Rotation.from_matrix(base_from_body[:3, :3]).as_euler("xyz", degrees=True).round(9).tolist()
    x, y, z = base_from_body[:3, 3].round(9).tolist()
    return Mount(position=(x, y, z), rpy_deg=(roll, pitch, yaw))


def inverted(poses: Array) -> Array:
    """The inverse of each of (..., 4, 4) poses."""
    result = np.zeros_like(poses)
    result[..., :3, :3] = np.swapaxes(poses[..., :3, :3], -1, -2)
    result[..., :3, 3:] = -result[..., :3, :3] @ poses[..., :3, 3:]
    result[..., 3, 3] = 1
    return result


class Frames:
    """Trees of frames. A link between two frames that are joined already is ignored, so earlier links win."""

    def __init__(self, links: Iterable[Link]) -> None:
        self._neighbours: dict[str, dict[str, Link]] = {}
        for link in links:
            self.add(link)

    @property
    def names(self) -> list[str]:
        """Every frame, in alphabetical order."""
        return sorted(self._neighbours)

    def add(self, link: Link) -> None:
        """Join two frames, unless they are joined."""
        ends = [self._neighbours.setdefault(frame, {}) for frame in (link.parent, link.child)]
        if link.parent != link.child and not (all(ends) and link.parent in self.tree_of(link.child)):
            ends[0][link.child] = ends[1][link.parent] = link

    def tree_of(self, frame: str) -> dict[str, str]:
        """Each frame that is joined to `frame`, nearest first, with the next frame on its way there."""
        toward, queue = {frame: frame}, [frame]
        for near in queue:
            for far in self._neighbours.get(near, {}):
                if far not in toward:
                    toward[far] = near
                    queue.append(far)
        return toward

    def roots_of(self, frame: str) -> list[str]:
        """The frames of its tree that have no parent, nearest first."""
        tree = self.tree_of(frame)
        return [name for name in tree if all(link.parent == name for link in self._neighbours.get(name, {}).values())]

    def chain(self, target: str, source: str) -> "Chain":
        """The way between two frames of one tree."""
        toward, steps = self.tree_of(source), []
        while target != source:
            link = self._neighbours[target][toward[target]]
            steps.append((link, link.parent == target))
            target = toward[target]
        return Chain(steps)


@dataclass(frozen=True)
class Chain:
    """The links from a target frame to a source frame, each with whether the way goes from its parent to its child."""

    steps: list[tuple[Link, bool]]

    @property
    def moving(self) -> list[Link]:
        """The links that change with time."""
        return [link for link, _ in self.steps if not link.series.constant]

    def at(self, times: Array) -> Array:
        """(n, 4, 4) poses of the source in the target at (n,) times [s]. They hold NaN where they are not known."""
        poses = np.tile(np.eye(4), (len(times), 1, 1))
        for link, downward in self.steps:
            step = link.parent_from_child(times)
            poses = poses @ (step if downward else inverted(step))
        return poses

    def times(self) -> Array:
        """(n,) times at which a moving link has a sample, in order [s]. If none moves, the only one is 0."""
        return np.unique(np.concatenate([link.series.times for link in self.moving] or [np.zeros(1)]))

    def initial(self) -> Array:
        """(4, 4) pose by the first sample of each link."""
        poses = [Chain([step]).at(step[0].series.times[:1])[0] for step in self.steps]
        return reduce(np.matmul, poses, np.eye(4))

    def span(self) -> tuple[float, float] | None:
        """The first and last time at which every moving link is known [s]. None if none moves, or there is no time."""
        spans = [link.series.span() or (np.inf, -np.inf) for link in self.moving]
        first, last = max((span[0] for span in spans), default=1), min((span[1] for span in spans), default=0)
        return (first, last) if first <= last else None
