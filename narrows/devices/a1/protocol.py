"""The bytes of the A1's low-level protocol: two little-endian layouts with no padding, each sealed by a CRC."""

import math
import zlib
from collections.abc import Callable, Sequence

import numpy as np

from narrows.errors import NarrowsError
from narrows.support.arrays import Array

LOW_LEVEL = 0xFF
SERVO_MODE, OVERHEATED_MODE = 0x0A, 0x08
TORQUE_SCALE, KP_SCALE, KD_SCALE = 256, 32, 16
"""Wire units in one N·m, one N·m/rad and one N·m·s/rad."""

_HEADER = [("level", "u1"), ("version", "<u2"), ("robot_id", "<u2"), ("serial", "<u4"), ("bandwidth", "u1")]
_AXES = [(axis, "<f4") for axis in ("lx", "rx", "ry", "l2", "ly")]
_REMOTE = np.dtype([("head", "u1", 2), ("buttons", "<u2"), *_AXES, ("unused", "u1", 16)])
_TRAILER = [("remote", _REMOTE), ("reserve", "<u4"), ("crc", "<u4")]
_MOTION = [("mode", "u1"), ("q", "<f4"), ("dq", "<f4")]
_MOTOR_COMMAND = np.dtype([*_MOTION, ("tau", "<i2"), ("kp", "<i2"), ("kd", "<i2"), ("reserve", "<u4", 3)])
_MOTOR_STATE = np.dtype(
    [
        *_MOTION,
        ("ddq", "<i2"),
        ("tau", "<i2"),
        ("q_raw", "<f4"),
        ("dq_raw", "<f4"),
        ("ddq_raw", "<i2"),
        ("temperature", "i1"),
        ("reserve", "<u4", 2),
    ]
)

COMMAND = np.dtype([*_HEADER, ("motors", _MOTOR_COMMAND, 20), ("leds", "u1", (4, 3)), *_TRAILER])
"""Host to robot, 610 bytes. Only the first 12 of the 20 slots are motors."""

STATE = np.dtype(
    [
        *_HEADER,
        ("quaternion_wxyz", "<f4", 4),
        ("gyroscope", "<f4", 3),
        ("accelerometer", "<f4", 3),
        ("rpy", "<f4", 3),
        ("imu_temperature", "i1"),
        ("motors", _MOTOR_STATE, 20),
        ("foot_counts", "<i2", 4),
        ("foot_estimates", "<i2", 4),
        ("tick", "<u4"),
        *_TRAILER,
    ]
)
"""Robot to host, 771 bytes."""

_MIRRORED_BYTES = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


class PacketError(NarrowsError):
    """Bytes that are not a packet, or values that do not fit in one."""


def crc(words: bytes) -> int:
    """CRC-32/MPEG-2 of little-endian 32-bit words.

    zlib has the same polynomial with every bit mirrored, and is many times faster than a table in Python.
    """
    mirrored = np.frombuffer(words, "<u4").byteswap().tobytes().translate(_MIRRORED_BYTES)
    remainder = zlib.crc32(mirrored) ^ 0xFFFFFFFF
    return int.from_bytes(remainder.to_bytes(4, "little").translate(_MIRRORED_BYTES), "big")


class Numbers:
    """Some fields of a layout, all of one type, as one flat array. Field by field, a tick would take twice as long.

    `choose` picks them from a record.
    """

    def __init__(self, layout: np.dtype, choose: Callable[[Array], Sequence[Array]]) -> None:
        fields = choose(record := np.zeros((), layout))
        self._kind, places = fields[0].dtype, []
        for field in fields:
            record[...], field[...] = np.zeros((), layout), np.frombuffer(b"\1" * self._kind.itemsize, self._kind)[0]
            places.append(np.flatnonzero(np.frombuffer(record.tobytes(), np.uint8)))
        self._places = np.concatenate(places)

    def read(self, packet: Array) -> Array:
        """From a packet's bytes."""
        return packet.take(self._places).view(self._kind)

    def write(self, packet: Array, values: Array) -> None:
        """Into a packet's bytes."""
        packet[self._places] = values.astype(self._kind).ravel().view(np.uint8)


def seal(record: Array) -> bytes:
    """The datagram for a record of layout `COMMAND` or `STATE`, or for its bytes, with its CRC filled in."""
    data = record.tobytes()
    return data[:-4] + _checksum(data)


def unseal(data: bytes, layout: np.dtype) -> Array:
    """The record in a datagram. Raises `PacketError` as `checked` does."""
    return checked(data, layout).view(layout).reshape(())


def checked(data: bytes, layout: np.dtype) -> Array:
    """The bytes of a datagram. Raises `PacketError` unless its length, CRC and level are right."""
    if len(data) != layout.itemsize:
        raise PacketError(f"{len(data)} bytes, not {layout.itemsize}")
    if data[-4:] != _checksum(data):
        raise PacketError("a wrong CRC")
    if data[0] != LOW_LEVEL:
        raise PacketError(f"level {data[0]:#04x}, not low level")
    return np.frombuffer(data, np.uint8)


def to_fixed(values: Array, scale: Array | int) -> Array:
    """Values as 16-bit wire units, cut toward zero as the vendor's library does.

    That library wraps on overflow, so that 200 N·m leaves as -56. This raises `PacketError`.
    """
    scaled = (values * scale).ravel().tolist()
    if not (math.isfinite(sum(scaled)) and min(scaled) > -32768.998 and max(scaled) < 32767.999):  # in single precision
        raise PacketError("a value that is not within the range of its 16 bits")
    return np.array(scaled, np.float32).astype(np.int16)


def _checksum(packet: bytes) -> bytes:
    """The CRC covers all whole words but the last, so it stops two or three bytes short of its own field."""
    return crc(packet[: (len(packet) // 4 - 1) * 4]).to_bytes(4, "little")
