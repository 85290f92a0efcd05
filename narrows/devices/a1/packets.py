"""The A1's two packets in SI units. Joints run FR, FL, RR, RL, each hip, thigh, calf, with the URDF's signs."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from narrows.devices.a1 import protocol
from narrows.devices.a1.protocol import PacketError
from narrows.support.arrays import Array

MOTORS = 12
STOP_BUTTONS = 0x0220
"""L2 and B on the remote."""
STEER_BUTTON = 0x0001
"""R1, which is in none of the firmware's known chords."""

_STICK_AXES = ("lx", "ly", "rx", "ry")
_POSITION_OFF, _VELOCITY_OFF = 2.146e9, 16000.0


def _idle_record() -> Array:
    """The vendor's blank command, which the eight slots without a motor keep."""
    record = np.zeros((), protocol.COMMAND)
    record["level"] = protocol.LOW_LEVEL
    slots = record["motors"]
    slots["mode"], slots["q"], slots["dq"] = protocol.SERVO_MODE, _POSITION_OFF, _VELOCITY_OFF
    return record


_IDLE = _idle_record()


@dataclass(frozen=True, eq=False)
class LowCommand:
    """Each motor applies torque + kp (angle - measured) + kd (velocity - measured). All are (12,), in SI."""

    torques: Array
    angles: Array
    velocities: Array
    kp: Array
    kd: Array

    @classmethod
    def damping(cls, kd: float) -> Self:
        """The safe command: the motors only resist motion, and a standing robot sinks to the floor."""
        zeros = np.zeros(MOTORS)
        return cls(zeros, zeros, zeros, zeros, np.full(MOTORS, kd))

    @property
    def passive(self) -> bool:
        """Whether it can only take energy out of the robot."""
        return not (self.torques.any() or self.kp.any() or self.velocities.any())

    def total_torques(self, angles: Array, velocities: Array) -> Array:
        """(12,) what the motors apply at these measured angles and velocities [N·m]."""
        return self.torques + self.kp * (self.angles - angles) + self.kd * (self.velocities - velocities)

    def encode(self) -> bytes:
        """The datagram. Raises `PacketError` for a value that is not finite or does not fit."""
        record = _IDLE.copy()
        motors = record["motors"][:MOTORS]
        with np.errstate(over="ignore"):
            motors["q"], motors["dq"] = self.angles, self.velocities
        _require_finite(motors["q"], motors["dq"])
        motors["tau"] = protocol.to_fixed(self.torques, protocol.TORQUE_SCALE)
        motors["kp"] = protocol.to_fixed(self.kp, protocol.KP_SCALE)
        motors["kd"] = protocol.to_fixed(self.kd, protocol.KD_SCALE)
        return protocol.seal(record)

    @classmethod
    def decode(cls, data: bytes) -> Self:
        """The command in a datagram. Raises `PacketError`."""
        motors = protocol.unseal(data, protocol.COMMAND)["motors"][:MOTORS]
        if (motors["mode"] != protocol.SERVO_MODE).any():
            raise PacketError("a motor that is not in servo mode")
        _require_finite(motors["q"], motors["dq"])
        return cls(
            torques=motors["tau"] / protocol.TORQUE_SCALE,
            angles=motors["q"].astype(float),
            velocities=motors["dq"].astype(float),
            kp=motors["kp"] / protocol.KP_SCALE,
            kd=motors["kd"] / protocol.KD_SCALE,
        )


@dataclass(frozen=True, eq=False)
class LowState:
    """What the robot reports, in SI but for `foot_counts` (4,), which are raw, and `temperatures` (12,) [°C]."""

    tick: int
    """Rises with the robot's clock and wraps at 2³². Its unit is not known."""
    orientation_xyzw: Array
    gyroscope: Array
    accelerometer: Array
    angles: Array
    velocities: Array
    foot_counts: Array
    temperatures: Array
    overheated: bool = False
    """A motor says so itself."""
    buttons: int = 0
    sticks: tuple[float, float, float, float] = (0.0, 0.0, 0.0, 0.0)
    """The remote's left stick, then its right: each to the right and forward, from -1 to 1. They are not checked."""

    @property
    def tilt(self) -> float:
        """Angle between the trunk's z axis and the vertical [rad]."""
        x, y, z, w = self.orientation_xyzw.tolist()
        return 2 * math.atan2(math.hypot(x, y), math.hypot(z, w))

    def encode(self) -> bytes:
        """The datagram, as the emulator sends it."""
        record = np.zeros((), protocol.STATE)
        record["level"], record["tick"] = protocol.LOW_LEVEL, self.tick % 2**32
        record["quaternion_wxyz"] = self.orientation_xyzw[[3, 0, 1, 2]]
        record["gyroscope"], record["accelerometer"] = self.gyroscope, self.accelerometer
        record["foot_counts"] = np.clip(np.rint(self.foot_counts), -32768, 32767)
        record["remote"]["buttons"] = self.buttons
        for axis, deflection in zip(_STICK_AXES, self.sticks, strict=True):
            record["remote"][axis] = deflection
        motors = record["motors"][:MOTORS]
        motors["mode"] = protocol.OVERHEATED_MODE if self.overheated else protocol.SERVO_MODE
        motors["q"], motors["dq"], motors["temperature"] = self.angles, self.velocities, self.temperatures
        return protocol.seal(record)

    @classmethod
    def decode(cls, data: bytes) -> Self:
        """The state in a datagram. Raises `PacketError`, also for readings that no robot could give."""
        record = protocol.unseal(data, protocol.STATE)
        motors = record["motors"][:MOTORS]
        quaternion, remote = record["quaternion_wxyz"], record["remote"]
        _require_finite(quaternion, record["gyroscope"], record["accelerometer"], motors["q"], motors["dq"])
        norm = math.hypot(*quaternion.tolist())
        if abs(norm - 1) > 0.1:
            raise PacketError(f"a quaternion of length {norm:.3g}")
        return cls(
            tick=int(record["tick"]),
            orientation_xyzw=quaternion[[1, 2, 3, 0]].astype(float) / norm,
            gyroscope=record["gyroscope"].astype(float),
            accelerometer=record["accelerometer"].astype(float),
            angles=motors["q"].astype(float),
            velocities=motors["dq"].astype(float),
            foot_counts=record["foot_counts"].astype(float),
            temperatures=motors["temperature"].astype(float),
            overheated=bool((motors["mode"] == protocol.OVERHEATED_MODE).any()),
            buttons=int(remote["buttons"]),
            sticks=(float(remote["lx"]), float(remote["ly"]), float(remote["rx"]), float(remote["ry"])),
        )


def _require_finite(*arrays: Array) -> None:
    if not np.isfinite(np.concatenate(arrays)).all():
        raise PacketError("a value that is not finite")
