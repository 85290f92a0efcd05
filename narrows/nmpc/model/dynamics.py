"""The full centroidal model as CasADi expressions, built from the Pinocchio model."""

from typing import NamedTuple

import casadi as ca
import pinocchio as pin

from narrows.robot import centroidal as c
from narrows.robot.kinematics import BASE_JOINT, FIRST_LEG_JOINT, GRAVITY, Robot


class Frame(NamedTuple):
    """A link's pose and its motion due to the joints alone, in the base frame."""

    rotation: ca.SX
    position: ca.SX
    angular_velocity: ca.SX
    velocity: ca.SX

    def moved_to(self, offset_in_link: object) -> "Frame":
        """The same link's frame at another origin."""
        lever = self.rotation @ ca.sparsify(ca.DM(offset_in_link))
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


def _rotation(axis: int, angle: ca.SX) -> ca.SX:
    first, second = (axis + 1) % 3, (axis + 2) % 3
    rotation = ca.SX.eye(3)
    rotation[first, first] = rotation[second, second] = ca.cos(angle)
    rotation[second, first], rotation[first, second] = ca.sin(angle), -ca.sin(angle)
    return rotation


def _link_frames(model: pin.Model, angles: ca.SX, rates: ca.SX) -> dict[int, Frame]:
    """The frame of each link, by its joint's index. Hips turn about x, thighs and calves about y."""
    frames = {BASE_JOINT: Frame(ca.SX.eye(3), ca.SX(3, 1), ca.SX(3, 1), ca.SX(3, 1))}
    for index in range(12):
        joint, axis = FIRST_LEG_JOINT + index, min(index % 3, 1)
        frame = frames[model.parents[joint]].moved_to(model.jointPlacements[joint].translation)
        rotation = frame.rotation @ ca.sparsify(ca.DM(model.jointPlacements[joint].rotation))
        frames[joint] = frame._replace(
            rotation=rotation @ _rotation(axis, angles[index]),
            angular_velocity=frame.angular_velocity + rotation[:, axis] * rates[index],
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


def centroidal_motion(robot: Robot, state: ca.SX, inputs: ca.SX) -> Motion:
    """The model's flow, and the limbs.

    m v' = Σ f + m g and L' = Σ (foot - centre) x f. The base moves as the momentum requires, once the joints'
    share is taken out: ω = I⁻¹ (Rᵀ L - L_joints).
    """
    forces, joint_rates = ca.reshape(inputs[:12], 3, 4), inputs[12:]
    frames = _link_frames(robot.model, state[c.JOINT_ANGLES], joint_rates)
    toes = [robot.model.frames[foot] for foot in robot.feet]
    knees = [frames[toe.parentJoint] for toe in toes]
    feet = [knee.moved_to(toe.placement.translation) for knee, toe in zip(knees, toes, strict=True)]
    center, center_velocity, inertia, joint_momentum = _composite_body(robot, frames)

    pitch, roll = state[c.PITCH], state[c.ROLL]
    world_from_base = _rotation(2, state[c.YAW]) @ _rotation(1, pitch) @ _rotation(0, roll)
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
