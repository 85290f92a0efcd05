"""Kernels for what the legs' encoders and torques tell of the base and the floor. They take packed messages."""

from narrows.messages import MotorCommand, Sensors
from narrows.messages.base import places
from narrows.robot.dynamics import Motion, foot_motion, joint_axis, joint_motion
from narrows.support.arrays import Array
from narrows.support.jit import kernel
from narrows.support.vectors import Matrix, Vector, cross, dot, plus, times, vector

_GYROSCOPE, _ANGLES, _SPEEDS = places(Sensors, "angular_velocity_in_base", "joint_angles", "joint_velocities")
_TORQUES, _TARGETS, _TARGET_SPEEDS, _KP, _KD = places(MotorCommand, *list(MotorCommand.fields)[2:])
_ZERO, _UP = (0.0, 0.0, 0.0), (0.0, 0.0, 1.0)
_LEVEL = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), _UP


@kernel
def _next_link(parent: Motion, links: Array, sensors: Array, joint: int) -> Motion:
    return joint_motion(parent, links[1 + joint], sensors[_ANGLES + joint], sensors[_SPEEDS + joint])


@kernel
def odometry(links: Array, sensors: Array, axes: Matrix, trust: tuple, radius: float) -> tuple[float, Vector]:
    """The base's height and velocity that the feet imply, each foot weighed by its `trust`.

    A stance foot rolls: its centre moves at ω x (r z), so v_base = ω x (r z) - (the foot's velocity from the base).
    """
    base = Motion(axes, _ZERO, times(axes, vector(sensors, _GYROSCOPE)), _ZERO, _ZERO, _ZERO)
    height, velocity, total = 0.0, _ZERO, trust[0] + trust[1] + trust[2] + trust[3]
    for leg in range(4):
        link = base
        for joint in range(3 * leg, 3 * leg + 3):
            link = _next_link(link, links, sensors, joint)
        foot, share = foot_motion(link, links[3 * leg + 3]), trust[leg] / total
        height += share * (radius - foot.origin[2])
        velocity = plus(plus(velocity, share * radius, cross(foot.spin, _UP)), -share, foot.velocity)
    return height, velocity


@kernel
def loads(links: Array, sensors: Array, command: Array, forces: Array) -> None:
    """Write the (4,) forces f with which the floor must push the feet along the base's z [N], from τ = -Jᵀ f.

    With J's columns a, b and c, Cramer's rule gives f = -(τ₁ b x c + τ₂ c x a + τ₃ a x b) / (a · b x c).
    """
    for leg in range(4):
        first = 3 * leg
        hip = _next_link(Motion(_LEVEL, _ZERO, _ZERO, _ZERO, _ZERO, _ZERO), links, sensors, first)
        thigh = _next_link(hip, links, sensors, first + 1)
        calf = _next_link(thigh, links, sensors, first + 2)
        foot = foot_motion(calf, links[first + 3]).origin
        a = cross(joint_axis(hip, links[first + 1]), plus(foot, -1.0, hip.origin))
        b = cross(joint_axis(thigh, links[first + 2]), plus(foot, -1.0, thigh.origin))
        c = cross(joint_axis(calf, links[first + 3]), plus(foot, -1.0, calf.origin))
        lifts, volume, forces[leg] = (cross(b, c)[2], cross(c, a)[2], cross(a, b)[2]), dot(a, cross(b, c)), 0.0
        for joint in range(first, first + 3 if volume else first):  # a straight leg bears any load with no torque
            torque = command[_TORQUES + joint] + command[_KP] * (command[_TARGETS + joint] - sensors[_ANGLES + joint])
            torque += command[_KD] * (command[_TARGET_SPEEDS + joint] - sensors[_SPEEDS + joint])
            forces[leg] -= torque * lifts[joint - first] / volume
