"""People, floor cleaners and trolleys. They are the same size for every robot, and go straight on for the whole run."""

import math
from dataclasses import dataclass
from random import Random

from narrows.evaluation.sweep.generated.drawing import Entry, Point, box, cylinder, moving
from narrows.evaluation.sweep.generated.people import PERSON

SPEEDS = {"person": (0.5, 1.0), "cleaner": (0.25, 0.4), "trolley": (0.22, 0.4)}
"""[m/s]"""
_CLEANER_RADIUS, _CLEANER_HEIGHT = 0.17, (0.08, 0.12)
_TROLLEY_LENGTH, _TROLLEY_WIDTH, _TROLLEY_HEIGHT = (0.8, 1.2), (0.6, 0.9), 1.0
_SIGHT, _LOW_SIGHT = 5.0, 2.8  # within which a mover is told from the background, and a low one from the floor [m]
_EVIDENCE, _REACTION = 0.2, 0.8  # how far a mover goes in view before it is known [m], and the robot's delay then [s]


@dataclass(frozen=True)
class Mover:
    """Its length lies along its way [m, m/s]."""

    kind: str
    length: float
    width: float
    height: float
    speed: float

    @property
    def sight(self) -> float:
        """How far away a sensor can make it out [m]."""
        return _LOW_SIGHT if self.kind == "cleaner" else _SIGHT

    @property
    def notice(self) -> float:
        """From when it comes into sight until the robot can answer it [s]."""
        return _EVIDENCE / self.speed + _REACTION

    def entry(self, point: Point, heading: float, time: float, duration: float) -> Entry:
        """The obstacle that passes `point` at `time`, and does not turn back within `duration` [m, rad, s]."""
        first, last = (
            (point[0] + distance * math.cos(heading), point[1] + distance * math.sin(heading))
            for distance in (-self.speed * time, self.speed * (duration - time))
        )
        if self.kind == "trolley":
            return moving(box(*first, self.length, self.width, math.degrees(heading), self.height), [last], self.speed)
        return moving(cylinder(*first, self.width / 2, self.height), [last], self.speed)


def draw_mover(random: Random, kind: str) -> Mover:
    """One of the kinds in `SPEEDS`."""
    if kind == "trolley":
        shape = random.uniform(*_TROLLEY_LENGTH), random.uniform(*_TROLLEY_WIDTH), _TROLLEY_HEIGHT
    else:
        radius, height = PERSON if kind == "person" else (_CLEANER_RADIUS, random.uniform(*_CLEANER_HEIGHT))
        shape = 2 * radius, 2 * radius, height
    return Mover(kind, *shape, random.uniform(*SPEEDS[kind]))
