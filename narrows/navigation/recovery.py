"""The table of recoveries: from why the robot is held, and what was tried there, to what to do next."""

from collections.abc import Sequence
from enum import Enum, auto

from narrows.messages import Blockage


class Recovery(Enum):
    """Each changes what the planners are asked near the place where it was chosen. None changes the map."""

    REPLAN = auto()
    LOOK_FIRST = auto()
    """Take a way on which the sensors see all before the body comes near, however long."""
    CREEP = auto()
    """Keep only the least margin from unseen space, and enter it within `map.start_radius` of the start."""
    LOOK_AGAIN = auto()
    """Step back to where the sensors see the place whole. From nearer, they cannot clear an old sighting."""
    AVOID = auto()
    """Go round the place, if there is another way."""
    PRESS_ON = auto()
    """Halve the care for where people might turn. The care for where they are going never falls."""


_TABLE = {  # each recovery comes after a stall of so many response times of the robot
    Blockage.UNSEEN: ((Recovery.LOOK_FIRST, 1), (Recovery.CREEP, 1), (Recovery.AVOID, 1)),
    Blockage.TIGHT: ((Recovery.REPLAN, 2), (Recovery.LOOK_AGAIN, 6), (Recovery.AVOID, 6)),
    Blockage.ROOF: ((Recovery.REPLAN, 2), (Recovery.LOOK_AGAIN, 6), (Recovery.AVOID, 6)),
    Blockage.PERSON: ((Recovery.PRESS_ON, 10),),
}


def next_recovery(blockage: Blockage, tried: Sequence[Recovery], responses: float) -> Recovery | None:
    """The first that has not been `tried`, or else the last again; or None until the stall has lasted long enough.

    Each repeat waits longer, so that a slow manoeuvre has time to end. Nothing but waiting helps against a fault,
    a keep-out or the prior map.
    """
    if blockage not in _TABLE:
        return None
    recovery, after = next((row for row in _TABLE[blockage] if row[0] not in tried), _TABLE[blockage][-1])
    return recovery if responses > after * (1 + tried.count(recovery)) else None
