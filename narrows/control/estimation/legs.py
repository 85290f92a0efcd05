"""What the legs' encoders and torques tell of the base and the floor."""

import numpy as np

from narrows.messages import MotorCommand, Sensors
from narrows.params import Params
from narrows.robot.dynamics import base_motion, foot_motion, joint_motion, link_table
from narrows.robot.kinematics import Robot
from narrows.support.arrays import Array
from narrows.support.jit import kernel

_ORIGIN = np.zeros(3)


class Legs:
    """Leg odometry, and the load on each foot."""

    def __init__(self, params: Params) -> None:
        self._robot, self._radius, noise = Robot(params.robot), params.robot.foot_radius, params.estimator
        self._links = link_table(self._robot.description)
        self._variances = np.array([noise.leg_height_noise] + [noise.leg_velocity_noise] * 3) ** 2
        _odometry(self._links, np.ones(41), self._radius)  # load the kernel

    def measure(self, sensors: Sensors, orientation_xyzw: Array, trust: list[float]) -> tuple[Array, Array]:
        """(4,) base height and velocity that the feet imply, each weighed by its `trust`, and their variances."""
        q = _ORIGIN, orientation_xyzw, sensors.joint_angles
        v = _ORIGIN, sensors.angular_velocity_in_base, sensors.joint_velocities
        return _odometry(self._links, np.concatenate([*q, *v, trust]), self._radius), self._variances / sum(trust)

    def loads(self, sensors: Sensors, command: MotorCommand) -> list[float]:
        """The force f with which the floor must push each foot along the base's z [N], from τ = -Jᵀ f."""
        torques = command.torques + command.kp * (command.joint_angles - sensors.joint_angles)
        torques += command.kd * (command.joint_velocities - sensors.joint_velocities)
        self._robot.place(self._robot.upright(sensors.joint_angles))
        try:
            return np.linalg.solve(self._robot.foot_jacobian()[:, 6:].T, -torques)[2::3].tolist()
        except np.linalg.LinAlgError:  # a straight leg bears any load with no torque
            return [0.0] * 4


@kernel
def _odometry(links: Array, packed: Array, radius: float) -> Array:
    """A stance foot rolls: its centre moves at ω x (r z), so v_base = ω x (r z) - (the foot's velocity from the base).

    `packed` is q, v and the feet's weights.
    """
    q, v, weights = packed[:19], packed[19:37], packed[37:]
    base, mean, total = base_motion(q, v), np.zeros(4), weights[0] + weights[1] + weights[2] + weights[3]
    for leg in range(4):
        link = base
        for index in range(3 * leg + 1, 3 * leg + 4):
            link = joint_motion(link, links[index], q[6 + index], v[5 + index])
        foot, share = foot_motion(link, links[3 * leg + 3]), weights[leg] / total
        mean[0] += share * (radius - foot.origin[2])
        mean[1] += share * (radius * foot.spin[1] - foot.velocity[0])
        mean[2] += share * (-radius * foot.spin[0] - foot.velocity[1])
        mean[3] -= share * foot.velocity[2]
    return mean
