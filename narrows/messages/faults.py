"""The faults that the robot can notice, and the words for them."""

from collections.abc import Sequence
from enum import IntEnum

FEET = ("front right", "front left", "rear right", "rear left")
UNNAMED = -1
"""The `sensor` of a fault that is not one camera's or one foot's."""
QUIET_TIME = 1.0
"""A fault has cleared, and the robot walks on, once it has been absent for this long [s]."""


class Fault(IntEnum):
    """Why the supervisor will not walk."""

    NONE = 0
    STALE_PLAN = 1
    SOLVER_FAILED = 2
    CAMERA_LOST = 3
    TRACKING_LOST = 4
    TILTED = 5
    TRACKING_WRONG = 6
    CAMERA_BLIND = 7
    CAMERA_FROZEN = 8
    FOOT_SENSOR = 9
    STALE_PATH = 10
    STALE_GOAL = 11
    STALE_STATUS = 12
    STALE_TRACKS = 13
    STALE_HEALTH = 14


Event = tuple[Fault, int]
"""A fault, and the number of the sensor or the foot that it is about."""
SENSOR_FAULTS = (Fault.CAMERA_LOST, Fault.CAMERA_BLIND, Fault.CAMERA_FROZEN)
"""The faults that can be about one sensor of the rig."""
_EXPLANATIONS = {
    Fault.NONE: "",
    Fault.STALE_PLAN: "the NMPC's plan went stale",
    Fault.SOLVER_FAILED: "the NMPC's solver found no safe plan",
    Fault.CAMERA_LOST: "{camera} fell silent",
    Fault.TRACKING_LOST: "the tracking pose jumped or was lost",
    Fault.TILTED: "the trunk tilted too far",
    Fault.TRACKING_WRONG: "the tracking pose disagreed with the legs",
    Fault.CAMERA_BLIND: "{camera} could not see the floor",
    Fault.CAMERA_FROZEN: "{camera} repeated a frame",
    Fault.FOOT_SENSOR: "{foot} foot's force sensor disagreed with its leg",
    Fault.STALE_PATH: "the planner's path went stale",
    Fault.STALE_GOAL: "the mission's goal went stale",
    Fault.STALE_STATUS: "the supervisor's status went stale",
    Fault.STALE_TRACKS: "the tracker's tracks went stale",
    Fault.STALE_HEALTH: "the health monitor fell silent",
}


def is_of_sensor(event: Event) -> bool:
    """Whether an event is about one named sensor of the rig."""
    return event[0] in SENSOR_FAULTS and event[1] != UNNAMED


def foot_faults(dead_feet: int) -> list[Event]:
    """An event for each bit of `State.dead_feet`."""
    return [(Fault.FOOT_SENSOR, foot) for foot in range(len(FEET)) if dead_feet >> foot & 1]


def explain(fault: int, sensor: int = UNNAMED, labels: Sequence[str] = ()) -> str:
    """A clause that names what failed, to follow "because". `sensor` is the number of the sensor or the foot.

    `labels` are those of the rig's sensors.
    """
    if fault == Fault.CAMERA_LOST and sensor == UNNAMED:  # all that is known is that the map is old
        return "a depth camera or the perception node fell silent"
    camera = f"the {labels[sensor]}" if 0 <= sensor < len(labels) else "a depth camera or lidar"
    foot = f"the {FEET[sensor]}" if 0 <= sensor < len(FEET) else "a"
    return _EXPLANATIONS[Fault(fault)].format(camera=camera, foot=foot)
