"""What a scene must allow for: the robot's size and default speeds, and where its rig can see."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from narrows.params import Params
from narrows.params.robot import RobotParams
from narrows.robot.crouch import crouch_of
from narrows.robot.fitting.scaling import scaled
from narrows.robot.kinematics import Robot

_MARGIN = 0.05  # of the A1, and of anything smaller, since the sensors' errors do not shrink [m]
_ASKEW_DEG = 15.0  # a camera that is turned by less than this still has a corridor in view


@dataclass(frozen=True)
class Body:
    """Metres, seconds and radians."""

    size: float
    """The robot's turning radius over the A1's."""
    nose: float
    tail: float
    half_width: float
    """How far the outline reaches from the base."""
    upright: float
    crouched: float
    """The top of the robot with its sensors, standing and in its lowest trot."""
    speed: float
    sideways_speed: float
    crouch_speed: float
    yaw_rate: float
    sensors: tuple[str, ...]
    cameras_ahead: tuple[str, ...]
    cameras_astern: tuple[str, ...]
    sees_all_round: bool

    @property
    def margin(self) -> float:
        """The witness keeps so far from everything."""
        return _MARGIN * max(self.size, 1.0)

    @property
    def radius(self) -> float:
        """Of a disc about the base that holds the outline."""
        return math.hypot(max(self.nose, self.tail), self.half_width)


@functools.lru_cache(maxsize=32)
def _default_speeds(robot: RobotParams) -> Params:
    model = Robot(robot)
    return Params().updated(scaled(model, model.stance, robot.outline))


def body_of(params: Params) -> Body:
    """The speeds are the robot's defaults, so that `--speed` does not change a scene."""
    outline, crouch, defaults = np.array(params.robot.outline), crouch_of(params), _default_speeds(params.robot)
    cameras = [(it.name, abs(math.remainder(it.mount.rpy_deg[2], 360))) for it in params.sensors if it.kind == "depth"]
    return Body(
        size=round(float(np.hypot(*outline.T).max() / np.hypot(*np.transpose(RobotParams().outline)).max()), 3),
        nose=float(outline[:, 0].max()),
        tail=float(-outline[:, 0].min()),
        half_width=float(np.abs(outline[:, 1]).max()),
        upright=round(crouch.standing + crouch.top, 3),
        crouched=round(crouch.lowest + crouch.top, 3),
        speed=defaults.mission.speed,
        sideways_speed=defaults.steering.sideways_speed,
        crouch_speed=defaults.planner.crouch_speed,
        yaw_rate=defaults.planner.yaw_rate,
        sensors=tuple(it.name for it in params.sensors),
        cameras_ahead=tuple(name for name, yaw_deg in cameras if yaw_deg < _ASKEW_DEG),
        cameras_astern=tuple(name for name, yaw_deg in cameras if yaw_deg > 180 - _ASKEW_DEG),
        sees_all_round=any(it.kind == "cloud" and it.horizontal_fov_deg in (None, 360) for it in params.sensors),
    )
