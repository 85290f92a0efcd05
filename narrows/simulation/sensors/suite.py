"""What the simulated robot measures: the truth with noise, the errors of its reality, and any injected faults."""

import numpy as np

from narrows.messages import DepthImage, PointCloud, Sensors, TrackingPose
from narrows.params import Params
from narrows.params.robot import Mount
from narrows.params.sensors import MountedSensor
from narrows.robot.mounts import world_from_camera
from narrows.simulation.reality import CameraErrors
from narrows.simulation.sensors.camera import DepthCamera
from narrows.simulation.sensors.faults import SensorFaults
from narrows.simulation.sensors.lidar import Lidar
from narrows.simulation.sensors.proprioception import Proprioception
from narrows.simulation.sensors.tracking import TrackingCamera
from narrows.simulation.world import BaseWorld

_VIBRATION_STREAM = 5


class SensorSuite:
    """Each sensor has its own random stream, so that changing one leaves the others' noise as it was.

    `depth_transit` is how long the caller takes to deliver a depth frame [s]. The rest of a camera's latency is spent
    here: its frame shows the world as it was.
    """

    def __init__(self, world: BaseWorld, params: Params, seed: int, depth_transit: float = 0.0) -> None:
        self._world, self._depth_transit, simulation, rig = world, depth_transit, params.simulation, params.sensors
        streams = np.random.default_rng(seed).spawn(_VIBRATION_STREAM + 1 + len(rig))
        vibration = streams.pop(_VIBRATION_STREAM)
        imu, tracker, self._link, *others = streams
        self._dropped_share = simulation.camera.dropped_frames
        self._faults = SensorFaults(simulation.faults)
        self._proprioception = Proprioception(world, simulation.noise, self._faults, imu, vibration)
        self._tracker = TrackingCamera(world, simulation, tracker)
        self._cameras: dict[str, tuple[DepthCamera, Mount]] = {}
        self._lidars: dict[str, Lidar] = {}
        for number, (sensor, random) in enumerate(zip(rig, others, strict=False)):
            self._add(sensor, params, random, world.reality.sensor(number))

    def proprioception(self) -> Sensors:
        """The IMU, the encoders and the feet."""
        return self._proprioception.read()

    def tracking(self) -> TrackingPose:
        """The base's pose."""
        return self._faults.tracking(self._tracker.read(), self._world.heading + self._tracker.frame_turn)

    def sweep(self) -> None:
        """Call after every step of the world: a lidar measures all the time."""
        for lidar in self._lidars.values():
            lidar.follow(self._world.time, self._world.configuration())

    def frame(self, name: str) -> DepthImage | PointCloud | None:
        """A frame of a sensor of the rig, or None if it is dropped or the first is still on its way."""
        frame = self._lidars[name].capture(self._world.time) if name in self._lidars else self._depth(name)
        return frame and self._faults.frame(name, frame, self._world.time)

    def _depth(self, name: str) -> DepthImage | None:
        world, (camera, mount) = self._world, self._cameras[name]
        steps_ago = round(max(camera.errors.latency - self._depth_transit, 0.0) / world.time_step)
        exposed_at = (world.steps - steps_ago) * world.time_step
        stamp = exposed_at + camera.errors.stamp_error
        if self._link.random() < self._dropped_share or steps_ago > world.steps or stamp < 0:
            return None
        q = world.configuration(steps_ago)
        return camera.capture(world_from_camera(q, mount), world.kinematics.leg_points(q), stamp, exposed_at)

    def _add(self, sensor: MountedSensor, params: Params, random: np.random.Generator, errors: CameraErrors) -> None:
        roll, pitch, yaw = np.add(sensor.mount.rpy_deg, errors.mount_rpy_deg).tolist()
        mount, table = Mount(position=sensor.mount.position, rpy_deg=(roll, pitch, yaw)), self._world.table
        if sensor.kind == "cloud":
            self._lidars[sensor.name] = Lidar(table, sensor.model_copy(update={"mount": mount}), params, random, errors)
            return
        camera = DepthCamera(table, params.simulation, random, errors, params.robot, sensor.horizontal_fov_deg)
        camera.load_kernels()
        self._cameras[sensor.name] = camera, mount
