"""A RealSense depth camera. Its `args` give its name in the rig."""

import math
import sys
from contextlib import closing

from narrows.devices.realsense.depth import DepthCamera, local_cameras
from narrows.devices.realsense.stream import Devices
from narrows.graph.link import Link


def main(name: str, devices: Devices) -> None:
    with Link() as link:
        params, period = link.run.params.hardware.realsense, link.run.params.timing.cameras.period
        sensor, problem = next(sensor for sensor in link.run.params.sensors if sensor.name == name), ""
        with closing(DepthCamera(sensor.serial, params, devices)) as camera:
            while link.running:
                if image := camera.read(link.now()):
                    link.send(sensor.port, image)
                if camera.problem != problem:
                    problem = camera.problem
                    link.notify(f"The {sensor.label}, {sensor.serial}: {problem or 'it is open again'}.")
                link.receive(timeout=(math.floor(link.now() / period) + 1) * period - link.now())


if __name__ == "__main__":
    main(sys.argv[1], local_cameras())
