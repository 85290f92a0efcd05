"""A RealSense depth camera. Its `args` say which: `front` or `rear`."""

import math
import sys
from contextlib import closing

from narrows.devices.realsense.depth import DepthCamera, local_cameras
from narrows.devices.realsense.stream import Devices
from narrows.graph.link import Link


def main(side: str, devices: Devices) -> None:
    with Link() as link:
        params, period = link.run.params.hardware.realsense, link.run.params.timing.cameras.period
        serial, problem = {"front": params.front_serial, "rear": params.rear_serial}[side], ""
        with closing(DepthCamera(serial, params, devices)) as camera:
            while link.running:
                if image := camera.read(link.now()):
                    link.send(f"depth_{side}", image)
                if camera.problem != problem:
                    problem = camera.problem
                    link.notify(f"The {side} camera, {serial}: {problem or 'it is open again'}.")
                link.receive(timeout=(math.floor(link.now() / period) + 1) * period - link.now())


if __name__ == "__main__":
    main(sys.argv[1], local_cameras())
