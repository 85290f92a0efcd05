"""The A1's two packets in SI units. Joints run FR, FL, RR, RL, each hip, thigh, calf, with the URDF's signs."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from narrows.devices.a1 import protocol
from narrows.devices.a1.protocol import COMMAND, STATE, Numbers, PacketError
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


def _of_motors(record: Array, *names: str) -> list[Array]:
    return [record["motors"][:MOTORS][name] for name in names]


_IDLE = np.frombuffer(_idle_record().tobytes(), np.uint8)
_SCALES = np.array([[protocol.TORQUE_SCALE], [protocol.KP_SCALE], [protocol.KD_SCALE]], float)
_GREATEST = float(np.finfo(np.float32).max)
_MODES = Numbers(COMMAND, lambda it: _of_motors(it, "mode"))
_TARGETS = Numbers(COMMAND, lambda it: _of_motors(it, "q", "dq"))
_EFFORTS = Numbers(COMMAND, lambda it: _of_motors(it, "tau", "kp", "kd"))
_MOTION = Numbers(
    STATE, lambda it: [it["quaternion_wxyz"], it["gyroscope"], it["accelerometer"], *_of_motors(it, "q", "dq")]
)
_STICKS = Numbers(STATE, lambda it: [it["remote"][axis] for axis in _STICK_AXES])
_HEALTH = Numbers(STATE, lambda it: [field.view(np.int8) for field in _of_motors(it, "mode", "temperature")])
_FEET = Numbers(STATE, lambda it: [it["foot_counts"]])
_TICK = Numbers(STATE, lambda it: [it["tick"]])
_BUTTONS = Numbers(STATE, lambda it: [it["remote"]["buttons"]])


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
        return not (any(self.torques.tolist()) or any(self.kp.tolist()) or any(self.velocities.tolist()))

    def total_torques(self, angles: Array, velocities: Array) -> Array:
        """(12,) what the motors apply at these measured angles and velocities [N·m]."""
        return self.torques + self.kp * (self.angles - angles) + self.kd * (self.velocities - velocities)

    def encode(self) -> bytes:
        """The datagram. Raises `PacketError` for a value that is not finite or does not fit."""
        packet, values = _IDLE.copy(), np.array([self.angles, self.velocities, self.torques, self.kp, self.kd], float)
        if not math.hypot(*values[:2].ravel().tolist()) < _GREATEST:
            raise PacketError("a value that is not finite")
        _TARGETS.write(packet, values[:2])
        _EFFORTS.write(packet, protocol.to_fixed(values[2:], _SCALES))
        return protocol.seal(packet)

    @classmethod
    def decode(cls, data: bytes) -> Self:
        """The command in a datagram. Raises `PacketError`."""
        packet = protocol.checked(data, COMMAND)
        if _MODES.read(packet).tolist() != [protocol.SERVO_MODE] * MOTORS:
            raise PacketError("a motor that is not in servo mode")
        targets, efforts = np.array(_finite(_TARGETS.read(packet))), _EFFORTS.read(packet).reshape(3, MOTORS) / _SCALES
        return cls(efforts[0], targets[:MOTORS], targets[MOTORS:], efforts[1], efforts[2])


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
        packet, (x, y, z, w) = np.zeros(STATE.itemsize, np.uint8), self.orientation_xyzw.tolist()
        packet[0], mode = protocol.LOW_LEVEL, protocol.OVERHEATED_MODE if self.overheated else protocol.SERVO_MODE
        _MOTION.write(
            packet, np.concatenate([(w, x, y, z), self.gyroscope, self.accelerometer, self.angles, self.velocities])
        )
        _HEALTH.write(packet, np.array([mode] * MOTORS + self.temperatures.tolist()))
        _FEET.write(packet, np.array([round(min(max(count, -32768), 32767)) for count in self.foot_counts.tolist()]))
        _TICK.write(packet, np.array(self.tick % 2**32))
        if self.buttons or any(self.sticks):
            _BUTTONS.write(packet, np.array(self.buttons))
            _STICKS.write(packet, np.array(self.sticks))
        return protocol.seal(packet)

    @classmethod
    def decode(cls, data: bytes) -> Self:
        """The state in a datagram. Raises `PacketError`, also for readings that no robot could give."""
        packet = protocol.checked(data, STATE)
        (w, x, y, z, *others), health = _finite(_MOTION.read(packet)), _HEALTH.read(packet).tolist()
        norm = math.hypot(w, x, y, z)
        if abs(norm - 1) > 0.1:
            raise PacketError(f"a quaternion of length {norm:.3g}")
        values = np.array(
            [x / norm, y / norm, z / norm, w / norm, *others, *_FEET.read(packet).tolist(), *health[MOTORS:]]
        )
        return cls(
            tick=_TICK.read(packet).item(),
            orientation_xyzw=values[:4],
            gyroscope=values[4:7],
            accelerometer=values[7:10],
            angles=values[10:22],
            velocities=values[22:34],
            foot_counts=values[34:38],
            temperatures=values[38:],
            overheated=protocol.OVERHEATED_MODE in health[:MOTORS],
            buttons=_BUTTONS.read(packet).item(),
            sticks=tuple(_STICKS.read(packet).tolist()),
        )


def _finite(singles: Array) -> list[float]:
    values = singles.tolist()
    if not math.isfinite(sum(values)):
        raise PacketError("a value that is not finite")
    return values
