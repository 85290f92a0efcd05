"""The robot's Pinocchio model, with joints in the order of the messages."""

import numpy as np
import pinocchio as pin

from narrows.messages import State
from narrows.params.robot import RobotParams
from narrows.robot.description import LEGS, Description, for_all_legs
from narrows.robot.lookup import description_of
from narrows.support.arrays import Array

GRAVITY = 9.81
BASE_JOINT = 1
FIRST_LEG_JOINT = 2


def _floating_model(description: Description) -> pin.Model:
    model = pin.Model()
    model.addJoint(0, pin.JointModelFreeFlyer(), pin.SE3.Identity(), "base")
    model.appendBodyToJoint(BASE_JOINT, description.trunk.inertia, pin.SE3.Identity())
    for index, joint in enumerate(description.joints):
        parent = model.njoints - 1 if index % 3 else BASE_JOINT
        new = model.addJoint(parent, pin.JointModelRevoluteUnaligned(joint.axis), joint.placement, f"joint {index}")
        model.appendBodyToJoint(new, joint.link.inertia, pin.SE3.Identity())
        if index % 3 == 2:
            center = pin.SE3(np.eye(3), description.feet[index // 3].center)
            model.addFrame(pin.Frame(LEGS[index // 3], new, 0, center, pin.FrameType.OP_FRAME))
    return model


class Robot:
    """A model and its scratch data. Configurations q are (19,), velocities v (18,), as Pinocchio has them."""

    def __init__(self, params: RobotParams) -> None:
        self.description = description_of(params)
        self.model = _floating_model(self.description)
        self.data = self.model.createData()
        self.feet = [self.model.getFrameId(name) for name in LEGS]
        self.mass: float = pin.computeTotalMass(self.model)
        self.joint_limits = np.array([(joint.lower, joint.upper) for joint in self.description.joints]).T.copy()
        """(2, 12) least and greatest joint angles [rad]."""
        self.stance = np.array(for_all_legs(params.stance))
        pin.ccrba(self.model, self.data, self.upright(self.stance), np.zeros(18))
        self.yaw_inertia: float = self.data.Ig.inertia[2, 2]
        """Of the standing robot, about the vertical through its centre of mass [kg·m²]."""

    def place(self, q: Array) -> None:
        """Update positions and Jacobians."""
        pin.computeJointJacobians(self.model, self.data, q)
        pin.updateFramePlacements(self.model, self.data)

    def foot_positions(self) -> Array:
        """(4, 3) centres of the feet in the world [m], as last placed."""
        placements = self.data.oMf
        return np.array([placements[foot].translation for foot in self.feet])

    def foot_jacobian(self) -> Array:
        """(12, 18) map from v to the feet's velocities in the world, as last placed."""
        model, data = self.model, self.data
        return np.concatenate([pin.getFrameJacobian(model, data, f, pin.LOCAL_WORLD_ALIGNED)[:3] for f in self.feet])

    def leg_points(self, q: Array) -> Array:
        """(4, 3, 3) shoulder, knee and foot of each leg in the world [m]."""
        self.place(q)
        joints, frames = self.data.oMi, self.data.oMf
        legs = zip(range(FIRST_LEG_JOINT, FIRST_LEG_JOINT + 12, 3), self.feet, strict=True)
        return np.array([[it.translation for it in (joints[j + 1], joints[j + 2], frames[f])] for j, f in legs])

    def upright(self, joint_angles: Array) -> Array:
        """The configuration with the base level at the origin."""
        return np.concatenate([[0, 0, 0, 0, 0, 0, 1], joint_angles])


def rotation_of(orientation_xyzw: Array) -> Array:
    """(3, 3) rotation matrix of a unit quaternion."""
    x, y, z, w = orientation_xyzw.tolist()
    xx, yy, zz, xy, xz, yz = 2 * x * x, 2 * y * y, 2 * z * z, 2 * x * y, 2 * x * z, 2 * y * z
    wx, wy, wz = 2 * w * x, 2 * w * y, 2 * w * z
    rows = 1 - yy - zz, xy - wz, xz + wy, xy + wz, 1 - xx - zz, yz - wx, xz - wy, yz + wx, 1 - xx - yy
    return np.array(rows).reshape(3, 3)


def quaternion_of(rotation: Array) -> Array:
    """(4,) x, y, z, w of a (3, 3) rotation. `pin.Quaternion(rotation)` would leak 80 bytes on every call."""
    return pin.SE3ToXYZQUAT(pin.SE3(rotation, np.zeros(3)))[3:]


def generalized(state: State) -> tuple[Array, Array, Array]:
    """The q and v of a state, and the (3, 3) rotation of the base in the world."""
    world_from_base = rotation_of(state.orientation_xyzw)
    q = np.concatenate([state.position_in_world, state.orientation_xyzw, state.joint_angles])
    v = np.concatenate(
        [state.velocity_in_world @ world_from_base, state.angular_velocity_in_base, state.joint_velocities]
    )
    return q, v, world_from_base


def standing_state(robot: RobotParams, pose: tuple[float, float, float] = (0, 0, 0), stamp: float = 0.0) -> State:
    """The robot at rest in its stance, at x, y [m] and yaw [rad]."""
    x, y, yaw = pose
    return State(
        stamp=stamp,
        position_in_world=np.array([x, y, robot.stand_height]),
        orientation_xyzw=np.array([0, 0, np.sin(yaw / 2), np.cos(yaw / 2)]),
        velocity_in_world=np.zeros(3),
        angular_velocity_in_base=np.zeros(3),
        joint_angles=np.array(for_all_legs(robot.stance)),
        joint_velocities=np.zeros(12),
    )
