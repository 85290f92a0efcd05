"""One stream of one RealSense, chosen by serial number and opened again whenever it falls silent.

The T265 reader imports this under Python 3.10, so it may use only pyrealsense2 and the standard library.
"""

import contextlib
import logging
import threading
import time
from collections.abc import Callable, Sequence
from typing import Any

log = logging.getLogger(__name__)

Devices = Callable[[], Sequence[Any]]
"""Lists the `pyrealsense2.device`s that are plugged in now."""

_QUICK_OPENING = 0.5
"""`poll` waits this long for a camera to open. A slower one goes on opening in a thread [s]."""
_MOST_DOUBLINGS = 3
"""The wait for a first frame doubles with each opening that gave none, this many times at most."""


def usb_devices() -> Devices:
    """The cameras of this machine. Newer librealsense can also search the network, which is turned off."""
    import pyrealsense2 as rs

    try:
        context = rs.context('{"dds": false}')
    except TypeError:
        context = rs.context()
    return context.query_devices


def by_serial(devices: Devices) -> dict[str, Any]:
    """The cameras that answer, by serial number. One that is broken, busy or forbidden does not hide the others.

    librealsense opens a device as it is taken from the list, and an iterator would end at the first that raises.
    """
    import pyrealsense2 as rs

    listed, found = devices(), {}
    for index in range(len(listed)):
        try:
            device = listed[index]
            found[device.get_info(rs.camera_info.serial_number)] = device
        except RuntimeError as error:
            log.info("A camera does not answer: %s", error)
    return found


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
        self._opener: threading.Thread | None = None
        self._fruitless_openings = 0

    def matches(self, profile: Any) -> bool:
        """Whether this is the profile to open."""
        raise NotImplementedError

    def prepare(self, sensor: Any, profile: Any) -> None:
        """Called before each start. It may raise RuntimeError, as pyrealsense2 does."""

    def poll(self, now: float) -> Any:
        """The newest frame since the last call, or None. `now` is any steady clock [s].

        It never waits long, since a node that did would be taken to hang.
        """
        if frame := self._queue.poll_for_frame():
            self._patient_until, self._fruitless_openings = now + self._reconnect_time, 0
            return frame
        called_at = time.monotonic()
        if self._opener is None and now >= self._patient_until:
            self._opener = threading.Thread(target=self._reopen, daemon=True)
            self._opener.start()
            self._opener.join(_QUICK_OPENING)
        if self._opener is not None and not self._opener.is_alive():  # the wait for a frame begins only now
            doublings = 0 if self.problem else min(self._fruitless_openings, _MOST_DOUBLINGS)
            self._patient_until = now + time.monotonic() - called_at + self._reconnect_time * 2**doublings
            self._opener, self._fruitless_openings = None, doublings + (not self.problem)
        return None

    def close(self) -> None:
        """Stop the stream. One that is still opening is left to end with the process."""
        if self._opener is None or not self._opener.is_alive():
            self._stop()

    def _stop(self) -> None:
        """A camera that was pulled out cannot be stopped, which is no error."""
        sensor, self._sensor = self._sensor, None
        for action in (sensor.stop, sensor.close) if sensor is not None else ():
            with contextlib.suppress(RuntimeError):
                action()

    def _reopen(self) -> None:
        if self._sensor is not None:
            log.warning("Camera %s fell silent; opening it again.", self.serial)
        self._stop()
        try:
            self._open()
            self.problem = ""
        except RuntimeError as error:
            self._stop()
            if str(error) != self.problem:
                log.warning("Camera %s: %s", self.serial, error)
            self.problem = str(error)

    def _open(self) -> None:
        found = by_serial(self._devices)
        if self.serial not in found:
            raise RuntimeError(f"it is not plugged in, or does not answer (found: {', '.join(found) or 'none'})")
        for sensor in found[self.serial].query_sensors():
            for profile in filter(self.matches, sensor.get_stream_profiles()):
                self.prepare(sensor, profile)
                self._sensor = sensor
                sensor.open(profile)
                sensor.start(self._queue)
                self.openings += 1
                return
        raise RuntimeError(f"it offers no {self.wanted}")
