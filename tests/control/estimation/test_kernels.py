"""The estimator's kernels, against the textbook's matrices and Pinocchio."""

import numpy as np
import pinocchio as pin

from narrows.control.estimation import kalman, legs
from narrows.messages import MotorCommand, Sensors
from narrows.messages.base import packed
from narrows.params import Params
from narrows.robot.dynamics import link_table
from narrows.robot.kinematics import Robot

PARAMS = Params()


def test_the_filter_is_kalmans():
    random, state, dt = np.random.default_rng(0), kalman.new_filter(PARAMS.estimator), 0.05
    root, acceleration, rotation = random.normal(size=(9, 9)), random.normal(size=3), pin.exp3(random.normal(size=3))
    state[:9], state[kalman.MEAN] = root @ root.T, root[0]
    transition = np.eye(9)
    transition[:3, 3:6], transition[3:6, 6:] = dt * np.eye(3), -dt * rotation
    mean, covariance = transition @ root[0], transition @ state[:9] @ transition.T + dt * np.diag(state[kalman.NOISE])
    mean[3:6] += dt * (rotation @ acceleration - (0, 0, 9.81))
    gain = covariance[:, 4] / (covariance[4, 4] + 0.3)

    kalman.predict(state, tuple(acceleration), tuple(map(tuple, rotation.T)), dt)
    kalman.correct(state, 4, 2.0, 0.3)
    np.testing.assert_allclose(state[kalman.MEAN], mean + gain * (2.0 - mean[4]))
    np.testing.assert_allclose(state[:9], covariance - np.outer(gain, covariance[4]), atol=1e-12)


def test_the_loads_are_the_forces_that_balance_the_torques():
    robot, (torques, offsets, speeds), forces = (
        Robot(PARAMS.robot),
        np.random.default_rng(1).normal(size=(3, 12)),
        np.empty(4),
    )
    angles, zeros = robot.stance + 0.2 * offsets, np.zeros(3)
    sensors = Sensors(
        orientation_xyzw=(0, 0, 0, 1),
        angular_velocity_in_base=zeros,
        acceleration_in_base=zeros,
        joint_angles=angles,
        joint_velocities=speeds,
        foot_forces=np.zeros(4),
    )
    command = MotorCommand(torques=torques, joint_angles=robot.stance, joint_velocities=np.ones(12), kp=3, kd=2)
    legs.loads(link_table(robot.description), packed(sensors), packed(command), forces)
    robot.place(robot.upright(angles))
    total = torques + 3 * (robot.stance - angles) + 2 * (1 - speeds)
    np.testing.assert_allclose(forces, np.linalg.solve(robot.foot_jacobian()[:, 6:].T, -total)[2::3])
