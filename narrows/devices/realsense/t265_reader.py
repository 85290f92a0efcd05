"""Prints a T265's poses as lines of JSON until its input closes: `python3.10 t265_reader.py SERIAL RECONNECT_TIME`.

The T265's last driver, pyrealsense2 2.53.1, stops at Python 3.10, and dora begins at 3.11. So this runs as a child of
the tracking node, under an interpreter that needs nothing but that driver. With no arguments it lists the cameras.
"""

import json
import select
import sys
import time
from typing import Any

if __package__:
    from narrows.devices.realsense.stream import Devices, Stream, by_serial, capture_time, usb_devices
else:
    from stream import Devices, Stream, by_serial, capture_time, usb_devices  # type: ignore[no-redef]

POLL_PERIOD = 0.005
"""The camera's own period [s]."""


class PoseStream(Stream):
    """Continuous odometry: by default a T265 jumps whenever it recognises a place."""

    wanted = "pose stream"

    def matches(self, profile: Any) -> bool:
        import pyrealsense2 as rs

        return profile.stream_type() == rs.stream.pose

    def prepare(self, sensor: Any, profile: Any) -> None:
        import pyrealsense2 as rs

        for option in (rs.option.enable_pose_jumping, rs.option.enable_relocalization):
            if sensor.supports(option):
                sensor.set_option(option, 0)

    def read(self, now: float) -> dict[str, Any] | None:
        """The newest pose in the T265's own axes. `opening` changes whenever its world frame may have."""
        frame = self.poll(now)
        if frame is None:
            return None
        pose = frame.as_pose_frame().get_pose_data()
        return {
            "time": capture_time(frame),
            "opening": self.openings,
            "position": [pose.translation.x, pose.translation.y, pose.translation.z],
            "orientation_xyzw": [pose.rotation.x, pose.rotation.y, pose.rotation.z, pose.rotation.w],
            "confidence": pose.tracker_confidence,
        }


def main(arguments: list[str], devices: Devices) -> None:
    """Print poses until the parent closes the input, or with no arguments the cameras' serial numbers."""
    if not arguments:
        print(json.dumps(list(by_serial(devices))))
        return
    stream = PoseStream(arguments[0], float(arguments[1]), devices)
    try:
        while not select.select([sys.stdin], [], [], POLL_PERIOD)[0]:
            if sample := stream.read(time.monotonic()):
                print(json.dumps(sample), flush=True)
    finally:
        stream.close()


if __name__ == "__main__":
    main(sys.argv[1:], usb_devices())
