"""The costs and constraints of the NMPC's problem. To add one, write a `Term` in a new file and list it here."""

from narrows.nmpc.terms.base import Term
from narrows.nmpc.terms.friction_cone import FrictionCone
from narrows.nmpc.terms.joint_limits import JointLimits
from narrows.nmpc.terms.leg_room import LegRoom
from narrows.nmpc.terms.obstacles import ObstacleClearance
from narrows.nmpc.terms.tracking import FootVelocity, ForceTracking, StateTracking

TERMS: list[type[Term]] = [
    StateTracking,
    ForceTracking,
    FootVelocity,
    FrictionCone,
    JointLimits,
    LegRoom,
    ObstacleClearance,
]
"""The equalities of the dynamics and the feet are not terms: the solver eliminates them, in `solver.condense`."""
