"""What perception, the planner and the mission exchange. Positions are in the world frame."""

import math
from collections.abc import Sequence
from enum import IntEnum
from itertools import accumulate, pairwise
from typing import Self

import numpy as np

from narrows.messages.base import Message, field
from narrows.messages.faults import UNNAMED
from narrows.support.arrays import Array

UNKNOWN, FREE, OCCUPIED = -1, 0, 100
"""The values of a grid's cells, as in ROS."""


class Scan(Message):
    """One depth frame, cleaned and placed in the world."""

    points: Array = field(
        "Obstacle points, merged to one a voxel, at the lowest height in it [m]", -1, 3, dtype=np.float32
    )
    sigmas: Array = field("Standard deviation of each point [m]", -1, dtype=np.float32)
    free_depth: Array = field("Coarse image of how far space is free; 0 is unknown [mm]", -1, -1, dtype=np.uint16)
    intrinsics: Array = field("fx, fy, cx, cy of `free_depth` [px]", 4)
    world_from_camera: Array = field("Pose of the optical frame", 4, 4)
    base_position: Array = field("x, y of the robot [m]", 2)
    oldest_view: float = field("Stamp of the oldest among the cameras' last good frames [s]", default=math.inf)
    fault: int = field("A `Fault` of a camera, if there is one", dtype=int, default=0)
    sensor: int = field("The number of that camera, or -1", dtype=int, default=UNNAMED)


class CameraMounts(Message):
    """What has been learned of each depth camera, as in the parameters' `calibration`."""

    rpy: Array = field("Turns about the level axes ahead of it, to its left, and up [rad]", -1, 3)
    heights: Array = field("Above the configured position [m]", -1)
    stamp_offsets: Array = field("From a frame's stamp to its exposure [s]", -1)


class Grid(Message):
    """The map round the robot, seen from above. `stamp` is the time of the oldest view that it rests on."""

    cells: Array = field("-1 unknown, 0 free, 100 occupied; indexed [x, y]", -1, -1, dtype=np.int8)
    origin: Array = field("Lower corner of cell [0, 0], a multiple of `resolution` [m]", 2)
    resolution: float = field("Edge of a cell [m]")
    points: Array = field("Mean measured point of each occupied cell [m]", -1, 2, dtype=np.float32)
    sigmas: Array = field("Standard deviation of each point [m]", -1, dtype=np.float32)
    layers: Array = field(
        "For each point, bit k is set if the k-th voxel from the floor is occupied", -1, dtype=np.uint64
    )
    base_position: Array = field("x, y of the robot [m]", 2)
    fault: int = field("A `Fault` of a camera, if there is one", dtype=int, default=0)
    sensor: int = field("The number of that camera, or -1", dtype=int, default=UNNAMED)
    walked: Array = field(
        "How far the robot has walked since it last saw each point [m]", -1, dtype=np.float32, default=()
    )
    bottoms: Array = field(
        "For each point, the underside of what the robot could crouch under, or else 0 [m]",
        -1,
        dtype=np.float32,
        default=(),
    )
    roofs: Array = field(
        "Indices of the cells with such a roof: seen, or unseen overhead and behind one",
        -1,
        2,
        dtype=np.int16,
        default=(),
    )
    ceilings: Array = field("Height of the roof over each of those cells [m]", -1, dtype=np.float32, default=())

    @property
    def is_solid(self) -> Array:
        """(n,) whether each point must be walked round."""
        return self.bottoms <= 0 if len(self.bottoms) == len(self.points) else np.ones(len(self.points), bool)


class PriorMap(Message):
    """What the user says of the place. The planner keeps out of its occupied and unknown cells, and its keep-outs.

    It has no cells if the user gave keep-outs and no map.
    """

    cells: Array = field("-1 unknown, 0 free, 100 occupied; indexed [x, y]", -1, -1, dtype=np.int8)
    origin: Array = field("x, y and yaw of the lower corner of cell [0, 0] [m, rad]", 3)
    resolution: float = field("Edge of a cell [m]")
    keep_out_vertices: Array = field(
        "Of all convex keep-outs in turn, in the frame of the goals [m]", -1, 2, default=()
    )
    keep_out_counts: Array = field("Number of vertices of each keep-out", -1, dtype=np.int64, default=())

    @property
    def keep_outs(self) -> list[Array]:
        """Each keep-out as an (n, 2) array."""
        return _split(self.keep_out_vertices, self.keep_out_counts)


class Polytopes(Message):
    """Convex polygons, each between two heights, that cover the obstacles near the robot. `stamp` is the grid's."""

    vertices: Array = field("Of all polygons in turn, each counter-clockwise [m]", -1, 2, default=())
    counts: Array = field("Number of vertices of each polygon", -1, dtype=np.int64, default=())
    fault: int = field("A `Fault` of a camera, if there is one", dtype=int, default=0)
    sensor: int = field("The number of that camera, or -1", dtype=int, default=UNNAMED)
    uncertainties: Array = field(
        "How far each polygon's nearest side may be from where it is given [m]", -1, default=()
    )
    bottoms: Array = field(
        "Height of each underside; 0, or none at all, for what stands on the floor [m]", -1, default=()
    )
    tops: Array = field("Height of each top; infinite, or none at all, where that is unknown [m]", -1, default=())

    @classmethod
    def of(cls, polygons: Sequence[Array], stamp: float = math.nan) -> Self:
        """The message for a list of (n, 2) polygons."""
        vertices = np.concatenate([np.empty((0, 2)), *polygons])
        return cls(stamp=stamp, vertices=vertices, counts=np.array([len(polygon) for polygon in polygons]))

    @property
    def spans(self) -> Array:
        """(n, 2) bottom and top of each polygon [m]. Heights that do not match the polygons count as unknown."""
        count = len(self.counts)
        bottoms = np.nan_to_num(self.bottoms).clip(0) if len(self.bottoms) == count else np.zeros(count)
        tops = self.tops if len(self.tops) == count else np.full(count, np.inf)
        return np.column_stack([bottoms, np.where(tops > bottoms, tops, np.inf)])

    @property
    def polygons(self) -> list[Array]:
        """Each polygon as an (n, 2) array."""
        return _split(self.vertices, self.counts)


def _split(vertices: Array, counts: Array) -> list[Array]:
    return [vertices[start:end] for start, end in pairwise(accumulate(counts.tolist(), initial=0))]


class Action(IntEnum):
    """What the mission wants of the robot."""

    LIE = 0
    STAND = 1
    WALK = 2


class Goal(Message):
    """The mission's present order."""

    action: int = field("An `Action`", dtype=int, default=Action.WALK)
    number: int = field("Changes with each new goal", dtype=int, default=0)
    pose: Array = field("x, y and yaw to reach; a NaN yaw is free [m, rad]", 3)
    tolerance: float = field("How near counts as there [m]", default=0.1)
    speed: float = field("Cruise speed [m/s]", default=0.5)
    velocity: Array = field(
        "Forward, left and yaw rate to follow, or NaN. With one, `pose` is where the driving began [m/s, rad/s]",
        3,
        default=(math.nan,) * 3,
    )

    @property
    def is_driven(self) -> bool:
        """Whether the order is a velocity, and not a pose."""
        return not math.isnan(self.velocity[0])


class Blockage(IntEnum):
    """What keeps the robot from its goal."""

    NONE = 0
    UNSEEN = 1
    TIGHT = 2
    ROOF = 3
    PERSON = 4
    FAULT = 5
    KEEP_OUT = 6
    PRIOR_WALL = 7
    PRIOR_UNKNOWN = 8


class Path(Message):
    """Poses to follow, with straight lines between them. With none, the robot stands."""

    poses: Array = field("x, y and yaw [m, rad]", -1, 3, default=())
    speeds: Array = field("Greatest speed at each pose; turning counts 0.35 m a radian [m/s]", -1, default=())
    no_route: bool = field("The goal cannot be reached", dtype=bool, default=False)
    lifetime: float = field("The robot stops unless a newer path comes this soon after `stamp` [s]", default=math.inf)
    creeping: bool = field("As a last resort, it enters unseen space near the start", dtype=bool, default=False)
    prior_from_world: Array = field(
        "x, y and yaw of the world frame in the prior map, in which goals are given [m, rad]", 3, default=(0.0,) * 3
    )
    heights: Array = field("Of the base at each pose; none to walk upright [m]", -1, default=())
    yielding: bool = field(
        "The robot is giving way to something that moves, or waiting for it", dtype=bool, default=False
    )
    blockage: int = field("A `Blockage`: what closes the way, or would hold the robot", dtype=int, default=0)
    blocked_at: Array = field("x, y of that, in the frame of the goals [m]", 2, default=(math.nan,) * 2)
    cost_to_go: float = field("Of the whole route, or NaN if the planner does not say [m]", default=math.nan)
    evading: bool = field(
        "It only avoids what moves, where working sensors look. It may be walked during another sensor's fault",
        dtype=bool,
        default=False,
    )


class Progress(Message):
    """How the mission stands, by the robot's own estimate."""

    goals_reached: int = field("Goals behind it", dtype=int, default=0)
    outcome: str = field(
        "Empty while it goes on; then arrived, no_route, stuck, stopped or timeout", dtype=str, default=""
    )
    reason: str = field("One sentence for a person", dtype=str, default="")
    orders: int = field("How often a person has replaced the goals, with another or by driving", dtype=int, default=0)
    goal: Array = field(
        "The last of those orders: x, y and yaw, or NaN for driving [m, rad]", 3, default=(math.nan,) * 3
    )
    provisional: str = field("While it waits for orders, the outcome that it would end with", dtype=str, default="")
    skipped: Array = field("The optional goals that it has given up, from 1", -1, dtype=np.int32, default=())


class Request(Message):
    """A person's order to the mission."""

    stop: bool = field("Drop every goal and stand", dtype=bool, default=False)
    lie_down: bool = field("Stop, lie down and end the mission", dtype=bool, default=False)
    goal: Array = field("x, y and yaw that replace all goals; NaN for no change [m, rad]", 3, default=(math.nan,) * 3)
    speed: float = field("New cruise speed; NaN for no change [m/s]", default=math.nan)
    velocity: Array = field(
        "Forward, left and yaw rate to follow for 0.5 s, in place of all goals; NaN for no change [m/s, rad/s]",
        3,
        default=(math.nan,) * 3,
    )
    keep_open: bool = field("Wait for further orders after the last goal, instead of ending", dtype=bool, default=False)
    finish: bool = field("Stop and end the mission, with the outcome that it has so far", dtype=bool, default=False)
