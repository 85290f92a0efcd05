"""One stream of one RealSense, chosen by serial number and opened again whenever it falls silent.

The T265 reader imports this under Python 3.10, so it may use only pyrealsense2 and the standard library.
"""

import contextlib
import logging
import time
from collections.abc import Callable, Iterable
from typing import Any

log = logging.getLogger(__name__)

Devices = Callable[[], Iterable[Any]]
"""Lists the `pyrealsense2.device`s that are plugged in now."""


def usb_devices() -> Devices:
    """The cameras of this machine. Newer librealsense can also search the network, which is turned off."""
    import pyrealsense2 as rs

    try:
        context = rs.context('{"dds": false}')
    except TypeError:
        context = rs.context()
    return context.query_devices


def serial_of(device: Any) -> str:
    """A device's serial number, or "" if it has none."""
    import pyrealsense2 as rs

    key = rs.camera_info.serial_number
    return device.get_info(key) if device.supports(key) else ""


def capture_time(frame: Any) -> float:
    """When a frame was taken, as `time.time()`. If only the camera's own clock stamped it, when it arrived [s]."""
    import pyrealsense2 as rs

    if frame.get_frame_timestamp_domain() != rs.timestamp_domain.hardware_clock:
        return frame.get_timestamp() / 1000
    arrival = rs.frame_metadata_value.time_of_arrival
    return frame.get_frame_metadata(arrival) / 1000 if frame.supports_frame_metadata(arrival) else time.time()


class Stream:
    """Subclasses say which profile they want, and set the sensor up."""

    wanted = "stream"
    """The profile, in words."""

    def __init__(self, serial: str, reconnect_time: float, devices: Devices) -> None:
        import pyrealsense2 as rs

        self.serial = serial
        self.openings = 0
        self.problem = ""
        """Why the stream is not open, if it is not."""
        self._devices, self._reconnect_time = devices, reconnect_time
        self._queue = rs.frame_queue(1)
        self._sensor: Any = None
        self._patient_until = -float("inf")

    def matches(self, profile: Any) -> bool:
        """Whether this is the profile to open."""
        raise NotImplementedError

    def prepare(self, sensor: Any, profile: Any) -> None:
        """Called before each start. It may raise RuntimeError, as pyrealsense2 does."""

    def poll(self, now: float) -> Any:
        """The newest frame since the last call, or None. `now` is any steady clock [s]."""
        if frame := self._queue.poll_for_frame():
            self._patient_until = now + self._reconnect_time
            return frame
        if now >= self._patient_until:
            self._reopen()
            self._patient_until = now + self._reconnect_time
        return None

    def close(self) -> None:
        """Stop the stream. A camera that was pulled out cannot be stopped, which is no error."""
        sensor, self._sensor = self._sensor, None
        for action in (sensor.stop, sensor.close) if sensor is not None else ():
            with contextlib.suppress(RuntimeError):
                action()

    def _reopen(self) -> None:
        if self._sensor is not None:
            log.warning("Camera %s fell silent; opening it again.", self.serial)
        self.close()
        try:
            self._open()
            self.problem = ""
        except RuntimeError as error:
            self.close()
            if str(error) != self.problem:
                log.warning("Camera %s: %s", self.serial, error)
            self.problem = str(error)

    def _open(self) -> None:
        found = {serial_of(device): device for device in self._devices()}
        if self.serial not in found:
            raise RuntimeError(f"it is not plugged in (found: {', '.join(found) or 'none'})")
        for sensor in found[self.serial].query_sensors():
            for profile in filter(self.matches, sensor.get_stream_profiles()):
                self.prepare(sensor, profile)
                self._sensor = sensor
                sensor.open(profile)
                sensor.start(self._queue)
                self.openings += 1
                return
        raise RuntimeError(f"it offers no {self.wanted}")
