"""How the simulated robot differs from the one that the stack knows. docs/simulation.md gives the sizes' sources."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pinocchio as pin

from narrows.params.simulation import SimulationParams
from narrows.scene.model import Pose
from narrows.support.arrays import Array

_STREAM = 2  # with the seed, it names a random stream that the sensors' noise and the emulator's cable do not use
_FOOT_DRIFT_PERIODS = (30.0, 120.0)  # the least and the greatest [s]


@dataclass(frozen=True)
class Sizes:
    """The greatest size of each error. The first four are used as they are, and the rest are drawn."""

    floor_friction: float = 0.5
    rotor_inertia: float = 0.0  # [kg·m²]
    depth_latency: float = 0.0  # [s]
    stereo_baseline: float = 0.0  # [m]
    joint_friction: float = 0.0  # [N·m]
    command_delay: float = 0.0  # [s]
    joint_zero: float = 0.0  # [rad]
    extra_mass: float = 0.0  # [kg]
    foot_gain: float = 0.0
    foot_offset: float = 0.0  # [N]
    imu_mount_deg: float = 0.0
    vibration: float = 0.0  # RMS on each axis [m/s²]
    tracking_drift: float = 0.0  # [m/m]
    camera_mount_deg: float = 0.0
    stamp_error: float = 0.0  # [s]
    depth_scale: float = 0.0


SIZES = {
    "ideal": Sizes(),
    "typical": Sizes(
        floor_friction=0.6,
        rotor_inertia=0.01,
        depth_latency=0.06,
        stereo_baseline=0.05,
        joint_friction=0.2,
        command_delay=0.009,
        joint_zero=0.02,
        extra_mass=1.5,
        foot_gain=0.3,
        foot_offset=20.0,
        imu_mount_deg=0.5,
        vibration=2.0,
        tracking_drift=0.01,
        camera_mount_deg=0.5,
        stamp_error=0.005,
        depth_scale=0.01,
    ),
    "harsh": Sizes(
        floor_friction=0.4,
        rotor_inertia=0.01,
        depth_latency=0.12,
        stereo_baseline=0.05,
        joint_friction=0.8,
        command_delay=0.02,
        joint_zero=0.04,
        extra_mass=3.0,
        foot_gain=0.5,
        foot_offset=40.0,
        imu_mount_deg=1.0,
        vibration=3.0,
        tracking_drift=0.03,
        camera_mount_deg=2.0,
        stamp_error=0.02,
        depth_scale=0.02,
    ),
}


@dataclass(frozen=True, eq=False)
class CameraErrors:
    """One depth camera's. A lidar has only those of its mount and its stamps. The defaults are none at all."""

    mount_rpy_deg: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """Added to the configured roll, pitch and yaw."""
    latency: float = 0.0
    """From exposure to delivery [s]."""
    stamp_error: float = 0.0
    """Added to the time of exposure [s]."""
    depth_scale: float = 1.0
    """Reported depth over true depth."""
    stereo_baseline: float = 0.0
    """From the left imager, whose view a frame has, to the right one [m]. Zero casts no shadow."""


class Reality:
    """One robot, drawn from the seed: each error is between half and all of its size, with a random sign."""

    def __init__(self, params: SimulationParams, seed: int, length: float = 1.0, mass: float = 1.0) -> None:
        """`length` and `mass` are the robot's leg and mass over the A1's, for which the sizes are given."""
        sizes, self._random = SIZES[params.reality], np.random.default_rng([seed, _STREAM])
        sizes = replace(
            sizes,
            rotor_inertia=sizes.rotor_inertia * mass * length**2,
            joint_friction=sizes.joint_friction * mass * length,
            extra_mass=sizes.extra_mass * mass,
            foot_offset=sizes.foot_offset * mass,
        )
        self.floor_friction = sizes.floor_friction if params.friction is None else params.friction
        self.rotor_inertia = sizes.rotor_inertia
        self.joint_friction = self._sized(sizes.joint_friction, 12)
        self.command_delay = self._sized(sizes.command_delay).item()
        self.joint_zeros = self._signed(sizes.joint_zero, 12)
        """(12,) what each encoder reads too much [rad]."""
        self.extra_mass = params.payload + self._sized(sizes.extra_mass).item()

        self.foot_gains = 1 + self._signed(sizes.foot_gain, 4)
        foot_sizes = sizes.foot_offset * self._random.choice([-1, 1], 4)
        phases = self._random.uniform(0, math.tau, 4)
        rates = math.tau / self._random.uniform(*_FOOT_DRIFT_PERIODS, 4)
        self._foot_drifts = np.column_stack([foot_sizes, phases, rates]).tolist()

        axis = self._random.standard_normal(3)
        self.base_from_imu: Array = pin.exp3(np.radians(self._sized(sizes.imu_mount_deg)) * axis / np.linalg.norm(axis))
        self.vibration = self._sized(sizes.vibration).item()
        self.tracking_drift = self._sized(sizes.tracking_drift).item()
        self._sizes = sizes
        self._sensors: list[CameraErrors] = []

    def sensor(self, number: int) -> CameraErrors:
        """The errors of a sensor by its place in the rig. They are drawn last, so a longer rig changes no others."""
        while len(self._sensors) <= number:
            self._sensors.append(self._camera(self._sizes))
        return self._sensors[number]

    def foot_offsets(self, time: float) -> tuple[float, ...]:
        """What each foot reads in the air [N]. Each drifts to and fro between half and all of its size."""
        return tuple([size * (0.75 + 0.25 * math.sin(phase + rate * time)) for size, phase, rate in self._foot_drifts])

    def _camera(self, sizes: Sizes) -> CameraErrors:
        roll, pitch, yaw = self._signed(sizes.camera_mount_deg, 3).tolist()
        return CameraErrors(
            mount_rpy_deg=(roll, pitch, yaw),
            latency=sizes.depth_latency,
            stamp_error=self._signed(sizes.stamp_error).item(),
            depth_scale=1 + self._signed(sizes.depth_scale).item(),
            stereo_baseline=sizes.stereo_baseline,
        )

    def _sized(self, size: float, count: int = 1) -> Array:
        return size * self._random.uniform(0.5, 1.0, count)

    def _signed(self, size: float, count: int = 1) -> Array:
        return self._sized(size, count) * self._random.choice([-1, 1], count)


def told_start(start: Pose, params: SimulationParams) -> Pose:
    """Where the robot is told that it starts: x, y [m] and yaw [rad] in the world."""
    x, y, yaw_deg = params.start_error
    return start[0] + x, start[1] + y, start[2] + math.radians(yaw_deg)
