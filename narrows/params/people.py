"""Parameters of tracking what moves, and of giving way to it."""

from narrows.params.base import Section, param


class TrackerParams(Section):
    """From scans to the tracks of what moves."""

    predict: bool = param(True, "Publish velocities. Without them, each track is taken to stand where it was last seen")
    max_range: float = param(5.0, "Nothing further from a sensor is tracked [m]", gt=1, le=10)
    min_speed: float = param(0.1, "What is slower than this is left to the map [m/s]", gt=0, le=1)
    max_speed: float = param(2.0, "No track is faster [m/s]", gt=1, le=5)
    min_width: float = param(0.12, "What is narrower than this is left to the map [m]", ge=0, le=0.5)
    max_width: float = param(1.0, "What is wider than this takes several discs [m]", gt=0.5, le=2)
    coast_time: float = param(10.0, "A track lives on for this long out of sight [s]", gt=0, le=10)
    rest_time: float = param(1.0, "What has stood still for this long becomes part of the map [s]", gt=0)


class TrafficParams(Section):
    """Giving way to tracks. The robot also keeps within the speeds of `steering`."""

    give_way: bool = param(True, "Look ahead, and leave the path or wait where a track would cross it")
    step_aside: bool = param(True, "Do so too when the robot stands, unless it has been told to stop")
    horizon: float = param(4.8, "How far ahead the robot looks [s]", ge=2, le=10)
    berth: float = param(
        0.2, "Beyond what a track could reach by a sudden turn, its cost fades over this [m]", gt=0, le=1
    )
    hurry: float = param(1.8, "To get out of the way, the robot may walk at this many times its cruise speed", ge=1)
    memory: float = param(
        40.0, "Where something has moved is avoided, and a blocked way waited for, this long [s]", gt=0
    )
    patience: float = param(60.0, "The robot is stuck after waiting this long in one place for others [s]", gt=0)
