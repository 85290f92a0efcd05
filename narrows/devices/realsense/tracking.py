"""The base's pose from a T265, which a child process reads under an interpreter that still has its driver."""

import json
import logging
import math
import os
import subprocess
import time
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from narrows.devices.realsense import t265_reader
from narrows.errors import InputError
from narrows.messages import TrackingPose
from narrows.params.hardware import RealSenseParams
from narrows.support.arrays import Array

log = logging.getLogger(__name__)

PYTHON_VARIABLE = "T265_PYTHON"
"""The entry of the tracking node's `env` that names the reader's interpreter."""

_FORWARD_LEFT_UP = np.array([[0.0, 0.0, -1.0], [-1.0, 0.0, 0.0], [0.0, 1.0, 0.0]])
"""From the T265's axes, which are right, up and backward."""

_ADVICE = "The T265 needs Python 3.10 with pyrealsense2==2.53.1.4623; name it with --t265-python, or in the graph."


def cameras_seen_by(python: str) -> list[str]:
    """The serial numbers that the reader finds under an interpreter. Raises `InputError` if it cannot run there."""
    try:
        done = subprocess.run([python, t265_reader.__file__], capture_output=True, text=True, timeout=60)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise InputError(f"cannot run {python} ({error}). {_ADVICE}") from None
    try:
        return list(json.loads(done.stdout.splitlines()[-1]))
    except (IndexError, ValueError, TypeError):
        complaint = "".join(done.stderr.strip().splitlines()[-1:]) or "no answer"
        raise InputError(f"{python} cannot read cameras ({complaint}). {_ADVICE}") from None


class Reader:
    """The child process, started again if it dies. It leaves by itself when this process does."""

    def __init__(self, python: str, params: RealSenseParams) -> None:
        self._command = [python, t265_reader.__file__, params.tracking_serial, str(params.reconnect_time)]
        self._reconnect_time = params.reconnect_time
        self._partial = b""
        self._start(-math.inf)

    def newest(self, now: float) -> dict[str, Any] | None:
        """The last sample since the last call, if there is one. `now` is the run's time [s]."""
        assert self._child.stdout
        *lines, self._partial = (self._partial + (self._child.stdout.read() or b"")).split(b"\n")
        for line in reversed(lines):
            if line.startswith(b'{"time"'):  # librealsense prints its own remarks there too.
                sample = json.loads(line)
                return sample | {"opening": (self._child.pid, sample["opening"])}
        if self._child.poll() is not None and now >= self._started + self._reconnect_time:
            log.warning("The T265 reader ended with status %s; starting it again.", self._child.returncode)
            self.close()
            self._start(now)
        return None

    def close(self) -> None:
        """End the child, which stops the camera when its input closes."""
        with self._child as child:
            assert child.stdin
            child.stdin.close()
            try:
                child.wait(timeout=2)
            except subprocess.TimeoutExpired:
                child.kill()

    def _start(self, now: float) -> None:
        self._child = subprocess.Popen(self._command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)
        assert self._child.stdout
        os.set_blocking(self._child.stdout.fileno(), False)
        self._started, self._partial = now, b""


class BaseTracker:
    """Turns the T265's pose of itself, in its own world, into the base's pose in the run's."""

    def __init__(self, params: RealSenseParams) -> None:
        self._min_confidence = params.min_confidence
        self._camera_in_base = np.array(params.tracking_mount.position)
        self._camera_from_base = Rotation.from_euler("xyz", params.tracking_mount.rpy_deg, degrees=True).inv()
        self._opening: object = None
        self._turn, self._shift = Rotation.identity(), np.zeros(3)

    def pose(self, sample: dict[str, Any], now: float, believed: Array) -> TrackingPose | None:
        """The message for a sample, or None if the camera is not sure of it.

        A T265 starts a new world each time that it is opened. That world is laid so that its first pose is `believed`,
        the (3,) x, y and yaw where the robot is thought to be [m, rad]. A broken pose is passed on as NaN, so that the
        robot stops at once and not after a silence.
        """
        stamp = now - max(time.time() - sample["time"], 0.0)
        position, quaternion = np.array(sample["position"], float), np.array(sample["orientation_xyzw"], float)
        if not (np.isfinite(position).all() and abs(np.linalg.norm(quaternion) - 1) < 0.1):
            return TrackingPose(stamp=stamp, position_in_world=np.full(3, np.nan), orientation_xyzw=np.full(4, np.nan))
        if sample["confidence"] < self._min_confidence:
            return None
        rotation = Rotation.from_quat([*_FORWARD_LEFT_UP @ quaternion[:3], quaternion[3]]) * self._camera_from_base
        position = _FORWARD_LEFT_UP @ position - rotation.apply(self._camera_in_base)
        if sample["opening"] != self._opening:
            self._opening = sample["opening"]
            forward = rotation.apply([1.0, 0.0, 0.0])
            self._turn = Rotation.from_rotvec([0.0, 0.0, believed[2] - math.atan2(forward[1], forward[0])])
            self._shift = np.array([believed[0], believed[1], 0.0]) - self._turn.apply(position)
        return TrackingPose(
            stamp=stamp,
            position_in_world=self._turn.apply(position) + self._shift,
            orientation_xyzw=(self._turn * rotation).as_quat(),
        )
