"""What the robot, simulated or real, sends and receives. Joints run FR, FL, RR, RL, each hip, thigh, calf."""

import numpy as np

from narrows.messages.base import Message, field
from narrows.support.arrays import Array


class Sensors(Message):
    """One reading of the IMU, the encoders and the feet."""

    orientation_xyzw: Array = field("Base in the IMU's gravity-aligned frame, whose yaw is arbitrary and drifts", 4)
    angular_velocity_in_base: Array = field("Gyroscope [rad/s]", 3)
    acceleration_in_base: Array = field("Accelerometer: +9.81 on z at rest [m/s²]", 3)
    joint_angles: Array = field("[rad]", 12)
    joint_velocities: Array = field("[rad/s]", 12)
    foot_forces: Array = field("Normal force on each foot [N]", 4)
    armed: bool = field("Whether the motors obey commands", dtype=bool, default=True)


class TrackingPose(Message):
    """Pose of the base from a tracking camera. Its frame is the world frame of every other message."""

    position_in_world: Array = field("Only x and y are used [m]", 3)
    orientation_xyzw: Array = field("Base in the world; only its yaw is used", 4)


class DepthImage(Message):
    """A depth frame in the optical frame: x right, y down, z forward."""

    depth: Array = field("z of each pixel in units of `depth_scale`; 0 is no reading", -1, -1, dtype=np.uint16)
    depth_scale: float = field("[m]", default=0.001)
    intrinsics: Array = field("fx, fy, cx, cy [px]", 4)


class PointCloud(Message):
    """One sweep of a lidar, in the frame of its mount: x forward, y left, z up. `stamp` is the end of the sweep."""

    points: Array = field("A point that is not finite, or is at the origin, is no reading [m]", -1, 3, dtype=np.float32)
    ages: Array = field(
        "How long before `stamp` each point was measured; empty if all at once [s]", -1, dtype=np.float32, default=()
    )


class MotorCommand(Message):
    """Each motor applies torque + kp (angle - measured) + kd (velocity - measured)."""

    torques: Array = field("Feed-forward [N·m]", 12)
    joint_angles: Array = field("[rad]", 12)
    joint_velocities: Array = field("[rad/s]", 12)
    kp: float = field("[N·m/rad]")
    kd: float = field("[N·m·s/rad]")


class Truth(Message):
    """The simulator's own state, for the recorder and the viewer. No operator may read it."""

    position_in_world: Array = field("Origin of the base link [m]", 3)
    orientation_xyzw: Array = field("Base in the world", 4)
    velocity_in_world: Array = field("Of the base's origin [m/s]", 3)
    joint_angles: Array = field("[rad]", 12)
    clearance: float = field("Least distance of any link to any obstacle; infinite if there is none [m]")


class BaseCommand(Message):
    """How a robot with no legs is to move until the next command."""

    velocity: Array = field("Forward, left and yaw rate [m/s, rad/s]", 3)
    height: float = field("Of the base at the next command [m]")
