"""What the objective and the critics are shown. Every cost is a time, and a rate is a cost for each second."""

from collections.abc import Callable
from typing import NamedTuple

from narrows.navigation.costmap.space import Space
from narrows.robot.envelope import Envelope
from narrows.support.arrays import Array


class Steps(NamedTuple):
    """n straight moves, each from a node of a tree. All is in the world, and time counts from the root [m, rad, s]."""

    tree: Array
    """(m, 3) poses of the nodes. The first is the robot's."""
    parents: Array
    """(m,) the node before each."""
    arrivals: Array
    """(m, 3) velocities with which they are reached."""
    origins: Array
    """(n,) the node from which each step sets off."""
    poses: Array
    """(n, 3) where each ends."""
    velocities: Array
    rooms: Array
    """(n,) clearances there."""
    times: Array
    """(n,) when each begins."""
    durations: Array


class Situation(NamedTuple):
    """What all the steps of one plan share."""

    space: Space
    envelope: Envelope
    floor: float
    """The least clearance that a step may have [m]."""
    movers: Array
    """(k, 6) x, y, velocity, radius and spread of each track at time 0, as in `Tracks`."""
    berth: float
    """As in `TrafficParams` [m]."""
    wariness: float
    """The share of the care for where people might turn that is in force."""
    blind: Array
    """(j, 2) directions in the base frame in which only failed sensors look."""
    last_plan: Array
    """(i, 4) times and poses of the last plan, if that left its reference."""
    flow: complex = 0j
    """The velocity, either way, with which people have walked on the open ground ahead [m/s]."""


Critic = Callable[[Situation, Steps], Array]
"""Gives the (n,) rate of each step, which is infinite for one that is forbidden."""
