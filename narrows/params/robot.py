"""The robot's facts. The defaults are the Unitree A1's."""

from typing import Annotated, Self

from pydantic import AfterValidator, model_validator

from narrows.params.base import Section, Vector3, param


def _three_or_twelve(angles: tuple[float, ...]) -> tuple[float, ...]:
    if len(angles) not in (3, 12):
        raise ValueError(f"has {len(angles)} angles, and needs 3 or 12")
    return angles


Posture = Annotated[tuple[float, ...], AfterValidator(_three_or_twelve)]


class Mount(Section):
    """Pose of a sensor's forward-left-up frame in the base frame."""

    position: Vector3 = param((0.0, 0.0, 0.0), "Origin in the base frame [m]")
    rpy_deg: Vector3 = param((0.0, 0.0, 0.0), "Roll, pitch (positive looks down) and yaw [deg]")


class RobotParams(Section):
    """Legs are ordered FR, FL, RR, RL, and the joints of each hip, thigh, calf."""

    urdf: str = param("", "The robot's URDF; empty for the built-in A1")
    description: str = param("", "What was read of that file, as a plain URDF. With it, a run needs the file no more")
    outline: tuple[tuple[float, float], ...] = param(
        ((0.29, 0.16), (-0.35, 0.16), (-0.35, -0.16), (0.29, -0.16)),
        "Convex ground outline in the base frame, counter-clockwise [m]",
        min_length=3,
        max_length=12,
    )
    height: float = param(0.42, "What is higher than this is walked under upright [m]", gt=0.1, le=1.5)
    headroom: float = param(
        0.063, "So much of that height is empty. The rest is the robot and its load [m]", ge=0, le=1
    )
    stand_height: float = param(0.30, "Height of the base when standing [m]", gt=0.1, le=1)
    stance: Posture = param((0.0, 0.8, -1.6), "Hip, thigh and calf angles of a standing left leg, or of all four [rad]")
    lying: Posture = param((0.0, 1.15, -2.65), "The same when lying [rad]")
    foot_radius: float = param(0.02, "Radius of a foot [m]", gt=0)
    knee_radius: float = param(0.021, "Radius of a ball round a knee [m]", gt=0)
    max_torque: float = param(33.5, "No motor gives more, nor more than its description allows [N·m]", gt=0)
    max_joint_speed: float = param(21.0, "The same for its speed [rad/s]", gt=0)
    front_camera: Mount = param(Mount(position=(0.27, 0, 0.02), rpy_deg=(0, 15, 0)), "The front depth camera")
    rear_camera: Mount = param(Mount(position=(-0.25, 0, 0.03), rpy_deg=(0, 15, 180)), "The rear depth camera")

    @model_validator(mode="after")
    def _outline_is_convex(self) -> Self:
        following = self.outline[1:] + self.outline[:1]
        for (ax, ay), (bx, by) in zip(self.outline, following, strict=True):
            sides = [(bx - ax) * (y - ay) - (by - ay) * (x - ax) for x, y in self.outline]
            if min(sides) < -1e-12 or ax * by - ay * bx <= 0:
                raise ValueError("outline must be convex, counter-clockwise and surround the base's origin")
        return self
