"""Depth images from a D400-series camera."""

import time
from typing import Any

import numpy as np

from narrows.devices.realsense.stream import Devices, Stream, capture_time, usb_devices
from narrows.errors import InputError
from narrows.messages import DepthImage
from narrows.params.hardware import RealSenseParams


def local_cameras() -> Devices:
    """The cameras of this machine. Raises `InputError`, saying what to install, if they cannot be listed."""
    try:
        return usb_devices()
    except ModuleNotFoundError:
        raise InputError("pyrealsense2 is not installed: in Narrows' checkout, pip install '.[realsense]'") from None
    except (ImportError, RuntimeError) as error:
        raise InputError(f"pyrealsense2 does not load ({error}): apt install libusb-1.0-0") from None


class DepthCamera(Stream):
    """A depth stream, with the intrinsics and the scale that the device itself reports."""

    def __init__(self, serial: str, params: RealSenseParams, devices: Devices) -> None:
        super().__init__(serial, params.reconnect_time, devices)
        self._params = params
        self.wanted = f"{params.width}x{params.height} depth at {params.fps} Hz (is it on USB 3?)"

    def matches(self, profile: Any) -> bool:
        import pyrealsense2 as rs

        if (profile.stream_type(), profile.format()) != (rs.stream.depth, rs.format.z16):
            return False
        video, params = profile.as_video_stream_profile(), self._params
        return (video.width(), video.height(), video.fps()) == (params.width, params.height, params.fps)

    def prepare(self, sensor: Any, profile: Any) -> None:
        import pyrealsense2 as rs

        lens = profile.as_video_stream_profile().get_intrinsics()
        self._intrinsics = np.array([lens.fx, lens.fy, lens.ppx, lens.ppy]) / self._params.decimation
        self._scale = sensor.get_option(rs.option.depth_units)

    def read(self, now: float) -> DepthImage | None:
        """The newest image since the last call, stamped with when it was taken. `now` is the run's time [s].

        Pixels are picked, not averaged: a mean across an edge would be a point in empty space.
        """
        frame = self.poll(now)
        if frame is None:
            return None
        step = self._params.decimation
        return DepthImage(
            stamp=now - max(time.time() - capture_time(frame), 0.0),
            depth=np.asanyarray(frame.get_data())[::step, ::step],
            depth_scale=self._scale,
            intrinsics=self._intrinsics,
        )
