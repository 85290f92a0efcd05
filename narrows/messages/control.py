"""What the estimator, the NMPC and the supervisor exchange."""

import math
from enum import IntEnum

import numpy as np

from narrows.messages.base import Message, field
from narrows.messages.faults import UNNAMED, explain
from narrows.support.arrays import Array


class Mode(IntEnum):
    """What the supervisor is doing."""

    PASSIVE = 0
    STANDING_UP = 1
    STANDING = 2
    WALKING = 3
    STOPPING = 4
    LYING_DOWN = 5
    DAMPING = 6


class State(Message):
    """The estimated state of the robot."""

    position_in_world: Array = field("Origin of the base; the floor is z = 0 [m]", 3)
    orientation_xyzw: Array = field("Base in the world", 4)
    velocity_in_world: Array = field("Of the base's origin [m/s]", 3)
    angular_velocity_in_base: Array = field("[rad/s]", 3)
    joint_angles: Array = field("[rad]", 12)
    joint_velocities: Array = field("[rad/s]", 12)
    armed: bool = field("Whether the motors obey commands", dtype=bool, default=True)
    tracking_lost: bool = field("The tracking pose cannot be trusted", dtype=bool, default=False)
    fault: int = field("A `Fault` that says why it cannot", dtype=int, default=0)
    dead_feet: int = field("Bit k is set while the k-th foot's force sensor is ignored", dtype=int, default=0)
    foot_zeros: Array = field("What each foot's sensor was last found to read in the air [N]", 4, default=(0.0,) * 4)

    @property
    def pose(self) -> Array:
        """(3,) x, y [m] and yaw [rad] in the world."""
        x, y, z, w = self.orientation_xyzw.tolist()
        yaw = math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))
        return np.array([self.position_in_world[0], self.position_in_world[1], yaw])


class Status(Message):
    """The supervisor's mode and the gait that it has scheduled."""

    mode: int = field("A `Mode`", dtype=int)
    fault: int = field("A `Fault`", dtype=int, default=0)
    trot_start: float = field("When the first feet lift; infinite if no trot is scheduled [s]", default=math.inf)
    trot_end: float = field("When the last feet land; infinite until a stop is scheduled [s]", default=math.inf)
    sensor: int = field("The number of the camera or foot that `fault` is about, or -1", dtype=int, default=UNNAMED)
    dead_feet: int = field("As in `State`. The walk goes on without those sensors", dtype=int, default=0)
    extra_mass: float = field("The mass that the legs carry beyond the robot's description [kg]", default=0.0)
    clearance: float = field("As in the newest `Plan` that has nodes and is not creeping [m]", default=math.inf)
    clearance_stamp: float = field("That plan's stamp, or NaN if there has been none [s]", default=math.nan)

    @property
    def explanation(self) -> str:
        """The fault in words that name the node or the foot. `sensor` says which of the rig's sensors is meant."""
        return explain(self.fault, self.sensor)


class Plan(Message):
    """The NMPC's prediction from the state at `stamp`. It has no nodes if the NMPC is idle or has failed."""

    step: float = field("Time between nodes [s]")
    targets: Array = field(
        "First nodes: centroidal state 24, input 24, feet's positions 12, velocities 12 and contacts 4 (SI, world)",
        -1,
        76,
        dtype=np.float32,
        default=(),
    )
    poses: Array = field("x, y, yaw in the world at every node [m, rad]", -1, 3, dtype=np.float32, default=())
    has_path: bool = field("Whether there is somewhere to walk to", dtype=bool, default=False)
    braking: bool = field("The plan along the path was refused, and this one stops", dtype=bool, default=False)
    fault: int = field("A `Fault`", dtype=int, default=0)
    clearance: float = field("From the outline, feet and knees to the nearest polytope, now [m]", default=math.inf)
    separators: Array = field(
        "For each near, still, solid obstacle: a unit normal n to the robot, and c with n·p = c midway [1, m]",
        -1,
        3,
        dtype=np.float32,
        default=(),
    )
    sensor: int = field("The number of the camera that `fault` is about, or -1", dtype=int, default=UNNAMED)
    planes: Array = field(
        "The same for each raised or moving obstacle: n, the c at which the plane touches it, and c' [1, m, m/s]",
        -1,
        5,
        dtype=np.float32,
        default=(),
    )
    heights: Array = field("Of the base at every node; none if no roof is near [m]", -1, dtype=np.float32, default=())
    stop_height: float = field("Of the base in the stop that would end this plan; NaN is upright [m]", default=math.nan)
    evading: bool = field("Its path is an evading one, as in `Path`", dtype=bool, default=False)
    steps: int = field("How many SQP steps this cycle took", dtype=int, default=0)
    creeping: bool = field("It may enter unseen space, by the exception near the start", dtype=bool, default=False)
