"""The full centroidal model as CasADi expressions, built from the Pinocchio model."""

from typing import NamedTuple

import casadi as ca
import numpy as np
import pinocchio as pin

from narrows.robot import centroidal as c
from narrows.robot.kinematics import BASE_JOINT, FIRST_LEG_JOINT, GRAVITY, Robot
from narrows.support.arrays import Array

_X, _Y, _Z = np.eye(3)


class Frame(NamedTuple):
    """A link's pose and its motion due to the joints alone, in the base frame."""

    rotation: ca.SX
    position: ca.SX
    angular_velocity: ca.SX
    velocity: ca.SX

    def moved_to(self, offset_in_link: Array) -> "Frame":
        """The same link's frame at another origin."""
        lever = self.rotation @ _constant(offset_in_link)
        return self._replace(
            position=self.position + lever, velocity=self.velocity + ca.cross(self.angular_velocity, lever)
        )


class Motion(NamedTuple):
    """What a state and an input imply, in the world."""

    rate: ca.SX
    """(24,) derivative of the state."""
    foot_positions: ca.SX
    """(3, 4) [m]."""
    foot_velocities: ca.SX
    """(3, 4) [m/s]."""
    knee_positions: ca.SX
    """(3, 4) [m]."""


def _rotation(axis: Array, angle: ca.SX) -> ca.SX:
    """R = a aᵀ + cos θ (I - a aᵀ) + sin θ [a]x, which is sparse for a unit `axis` a along x, y or z."""
    along, across, cross = (
        _constant(m) for m in (np.outer(axis, axis), np.eye(3) - np.outer(axis, axis), pin.skew(axis))
    )
    return along + ca.cos(angle) * across + ca.sin(angle) * cross


def _constant(values: Array) -> ca.DM:
    return ca.sparsify(ca.DM(values), 1e-11)


def _link_frames(robot: Robot, angles: ca.SX, rates: ca.SX) -> dict[int, Frame]:
    """The frame of each link, by its joint's index."""
    frames = {BASE_JOINT: Frame(ca.SX.eye(3), ca.SX(3, 1), ca.SX(3, 1), ca.SX(3, 1))}
    for index, joint in enumerate(robot.description.joints):
        frame = frames[robot.model.parents[FIRST_LEG_JOINT + index]].moved_to(joint.placement.translation)
        rotation = frame.rotation @ _constant(joint.placement.rotation)
        frames[FIRST_LEG_JOINT + index] = frame._replace(
            rotation=rotation @ _rotation(joint.axis, angles[index]),
            angular_velocity=frame.angular_velocity + rotation @ _constant(joint.axis) * rates[index],
        )
    return frames


def _composite_body(robot: Robot, frames: dict[int, Frame]) -> tuple[ca.SX, ca.SX, ca.SX, ca.SX]:
    """In the base frame: the centre of mass, its velocity, and the inertia and joints' angular momentum about it."""
    center, center_velocity, inertia, momentum = 0, 0, 0, 0
    for joint, frame in frames.items():
        body = robot.model.inertias[joint]
        at_center = frame.moved_to(body.lever)
        own_inertia = frame.rotation @ body.inertia @ frame.rotation.T
        center += body.mass / robot.mass * at_center.position
        center_velocity += body.mass / robot.mass * at_center.velocity
        inertia += own_inertia - body.mass * ca.skew(at_center.position) @ ca.skew(at_center.position)
        momentum += own_inertia @ frame.angular_velocity + body.mass * ca.cross(at_center.position, at_center.velocity)
    inertia = ca.triu2symm(ca.triu(inertia + robot.mass * ca.skew(center) @ ca.skew(center)))
    return center, center_velocity, inertia, momentum - robot.mass * ca.cross(center, center_velocity)


def base_rotation(state: ca.SX) -> ca.SX:
    """(3, 3) of the base in the world."""
    return _rotation(_Z, state[c.YAW]) @ _rotation(_Y, state[c.PITCH]) @ _rotation(_X, state[c.ROLL])


def centroidal_motion(robot: Robot, state: ca.SX, inputs: ca.SX) -> Motion:
    """The model's flow, and the limbs.

    m v' = Σ f + m g and L' = Σ (foot - centre) x f. The base moves as the momentum requires, once the joints'
    share is taken out: ω = I⁻¹ (Rᵀ L - L_joints).
    """
    forces, joint_rates = ca.reshape(inputs[:12], 3, 4), inputs[12:]
    frames = _link_frames(robot, state[c.JOINT_ANGLES], joint_rates)
    toes = [robot.model.frames[foot] for foot in robot.feet]
    knees = [frames[toe.parentJoint] for toe in toes]
    feet = [knee.moved_to(toe.placement.translation) for knee, toe in zip(knees, toes, strict=True)]
    center, center_velocity, inertia, joint_momentum = _composite_body(robot, frames)

    pitch, roll = state[c.PITCH], state[c.ROLL]
    world_from_base = base_rotation(state)
    spin = ca.solve(inertia, world_from_base.T @ (robot.mass * state[3:6]) - joint_momentum)
    base_velocity = state[:3] - world_from_base @ (ca.cross(spin, center) + center_velocity)
    turning = ca.sin(roll) * spin[1] + ca.cos(roll) * spin[2]
    euler_rates = ca.vertcat(
        turning / ca.cos(pitch), ca.cos(roll) * spin[1] - ca.sin(roll) * spin[2], spin[0] + turning * ca.tan(pitch)
    )
    moment = sum(ca.cross(world_from_base @ (foot.position - center), forces[:, i]) for i, foot in enumerate(feet))
    acceleration = ca.sum2(forces) / robot.mass - ca.DM([0, 0, GRAVITY])

    def in_world(links: list[Frame]) -> ca.SX:
        return ca.horzcat(*[state[c.POSITION] + world_from_base @ link.position for link in links])

    return Motion(
        rate=ca.vertcat(acceleration, moment / robot.mass, base_velocity, euler_rates, joint_rates),
        foot_positions=in_world(feet),
        foot_velocities=ca.horzcat(
            *[base_velocity + world_from_base @ (ca.cross(spin, foot.position) + foot.velocity) for foot in feet]
        ),
        knee_positions=in_world(knees),
    )
