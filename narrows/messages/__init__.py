"""Every message of the graph, each defined once."""

from narrows.messages.base import Message, field
from narrows.messages.control import Mode, Plan, State, Status
from narrows.messages.faults import Fault
from narrows.messages.health import Health
from narrows.messages.navigation import (
    FREE,
    OCCUPIED,
    UNKNOWN,
    Action,
    Blockage,
    CameraMounts,
    Goal,
    Grid,
    Path,
    Polytopes,
    PriorMap,
    Progress,
    Request,
    Scan,
)
from narrows.messages.sink import DepthImage, MotorCommand, PointCloud, Sensors, TrackingPose, Truth
from narrows.messages.tracks import Tracks
from narrows.messages.visits import Visit

__all__ = [
    "FREE",
    "OCCUPIED",
    "UNKNOWN",
    "Action",
    "Blockage",
    "CameraMounts",
    "DepthImage",
    "Fault",
    "Goal",
    "Grid",
    "Health",
    "Message",
    "Mode",
    "MotorCommand",
    "Path",
    "Plan",
    "PointCloud",
    "Polytopes",
    "PriorMap",
    "Progress",
    "Request",
    "Scan",
    "Sensors",
    "State",
    "Status",
    "TrackingPose",
    "Tracks",
    "Truth",
    "Visit",
    "field",
]
