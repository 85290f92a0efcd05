"""What the simulated robot measures: the truth with noise, the errors of its reality, and any injected faults."""

import numpy as np

from narrows.messages import DepthImage, Sensors, TrackingPose
from narrows.params import Params
from narrows.params.robot import Mount
from narrows.robot.mounts import world_from_camera
from narrows.simulation.sensors.camera import DepthCamera
from narrows.simulation.sensors.faults import SensorFaults
from narrows.simulation.sensors.proprioception import Proprioception
from narrows.simulation.sensors.tracking import TrackingCamera
from narrows.simulation.world import World


class SensorSuite:
    """Each sensor has its own random stream, so that changing one leaves the others' noise as it was.

    `depth_transit` is how long the caller takes to deliver a depth frame [s]. The rest of a camera's latency is spent
    here: its frame shows the world as it was.
    """

    def __init__(self, world: World, params: Params, seed: int, depth_transit: float = 0.0) -> None:
        self._world, self._depth_transit, simulation = world, depth_transit, params.simulation
        imu, tracker, self._link, front, rear, vibration = np.random.default_rng(seed).spawn(6)
        self._dropped_share = simulation.camera.dropped_frames
        self._faults = SensorFaults(simulation.faults)
        self._proprioception = Proprioception(world, simulation.noise, self._faults, imu, vibration)
        self._tracker = TrackingCamera(world, simulation, tracker)
        self._cameras = {
            "front": self._mounted_camera("front", params.robot.front_camera, params, front),
            "rear": self._mounted_camera("rear", params.robot.rear_camera, params, rear),
        }
        self._cameras["front"][0].render(np.eye(4), np.zeros((0, 3, 3)))  # load the kernels before time starts

    def proprioception(self) -> Sensors:
        """The IMU, the encoders and the feet."""
        return self._proprioception.read()

    def tracking(self) -> TrackingPose:
        """The base's pose."""
        return self._faults.tracking(self._tracker.read(), self._world.heading + self._tracker.frame_turn)

    def depth(self, name: str) -> DepthImage | None:
        """A frame of the `front` or `rear` camera, or None if it is dropped or the first is still on its way."""
        world, (camera, mount) = self._world, self._cameras[name]
        steps_ago = round(max(camera.errors.latency - self._depth_transit, 0.0) / world.time_step)
        stamp = (world.steps - steps_ago) * world.time_step + camera.errors.stamp_error
        if self._link.random() < self._dropped_share or steps_ago > world.steps or stamp < 0:
            return None
        q = world.configuration(steps_ago)
        frame = camera.capture(world_from_camera(q, mount), world.kinematics.leg_points(q), stamp)
        return self._faults.depth(name, frame, world.time)

    def _mounted_camera(
        self, name: str, configured: Mount, params: Params, random: np.random.Generator
    ) -> tuple[DepthCamera, Mount]:
        errors = self._world.reality.cameras[name]
        roll, pitch, yaw = np.add(configured.rpy_deg, errors.mount_rpy_deg).tolist()
        mount = Mount(position=configured.position, rpy_deg=(roll, pitch, yaw))
        return DepthCamera(self._world.table, params.simulation, random, errors), mount
