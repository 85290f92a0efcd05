"""All that the judge knows of the simulated robot at one moment."""

from typing import NamedTuple

OUTLINE = "(outline)"
"""What touches an obstacle when the robot has no links."""


class Snapshot(NamedTuple):
    """The truth after one physics step, in the world frame."""

    time: float
    """[s]"""
    position: tuple[float, float, float]
    """Of the base [m]."""
    heading: float = 0.0
    """[rad]"""
    tilt: float = 0.0
    """Between the trunk's up and the world's [rad]."""
    climb_rate: float = 0.0
    """Vertical velocity of the base [m/s]."""
    trunk_on_floor: bool = False
    touching: str | None = None
    """The name of a link that touches an obstacle, or `OUTLINE`."""
    in_keep_out: bool = False
