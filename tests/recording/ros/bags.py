"""Bags of a robot that turns among boxes, as ROS's drivers would write them. They share no code with Narrows."""

from dataclasses import dataclass, field
from functools import cache

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

typesys = pytest.importorskip("rosbags.typesys", reason="needs the extra `ros`")
rosbag1, rosbag2 = pytest.importorskip("rosbags.rosbag1"), pytest.importorskip("rosbags.rosbag2")

BOXES = np.array([[[2.0, 1.9, 0], [2.3, 2.3, 0.5]], [[0.9, 3.1, 0], [1.4, 3.3, 0.3]], [[-0.3, 1.7, 0], [0, 2.0, 0.6]]])
"""The lower and upper corners. From the start, the first is ahead, the second to the left and the third behind."""
EPOCH_NS = 1_700_000_000 * 10**9
WIDTH, HEIGHT, FOCAL = 106, 60, 60.0


def pose(position=(0, 0, 0), rpy_deg=(0, 0, 0)):
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = Rotation.from_euler("xyz", rpy_deg, degrees=True).as_matrix(), position
    return matrix


OPTICAL = pose(rpy_deg=(-90, 0, -90))
MOUNT = pose((0.2, 0.05, 0.1), (3, 20, 5))


def world_from_base(time):
    return pose((1 + 0.1 * time, 2, 0.3), (0, 0, 70 * time))


def cast(world_from_sensor, rays):
    """How many times each ray's length away the floor or a box is."""
    origin, rays = world_from_sensor[:3, 3], rays @ world_from_sensor[:3, :3].T
    with np.errstate(divide="ignore"):
        reach = np.where(rays[..., 2] < 0, -origin[2] / rays[..., 2], np.inf)
        for corners in BOXES:
            near, far = np.sort([(corner - origin) / rays for corner in corners], axis=0)
            enter, leave = near.max(axis=-1), far.min(axis=-1)
            reach = np.where((enter > 0) & (enter < leave), np.minimum(reach, enter), reach)
    return np.where(reach < 8, reach, np.nan)


@cache
def store(ros1):
    types = typesys.get_typestore(typesys.Stores.ROS1_NOETIC if ros1 else typesys.Stores.ROS2_HUMBLE)
    if ros1:
        types.register(
            typesys.get_types_from_msg("geometry_msgs/TransformStamped[] transforms", "tf2_msgs/msg/TFMessage")
        )
    return types


@dataclass
class Bag:
    """Gathers messages, then saves them. `shift` moves the origin of the bag's world."""

    storage: str = "mcap"
    shift: tuple = (0, 0, 0)
    messages: list = field(default_factory=list)

    def make(self, name, *values, **fields):
        return store(self.storage == "ros1").types[name.replace("/", "/msg/")](*values, **fields)

    def header(self, time, frame):
        stamp = self.make("builtin_interfaces/Time", *divmod(EPOCH_NS + round(time * 1e9), 10**9))
        return self.make("std_msgs/Header", *([0, stamp, f"/{frame}"] if self.storage == "ros1" else [stamp, frame]))

    def add(self, topic, time, message):
        self.messages.append((topic, time, message))
        return message

    def _parts(self, matrix, position):
        quaternion = Rotation.from_matrix(matrix[:3, :3]).as_quat()
        return self.make(position, *matrix[:3, 3]), self.make("geometry_msgs/Quaternion", *quaternion)

    def tf(self, parent, child, matrix, time=None):
        transform = self.make("geometry_msgs/Transform", *self._parts(matrix, "geometry_msgs/Vector3"))
        stamped = self.make("geometry_msgs/TransformStamped", self.header(time or 0, parent), child, transform)
        return self.add("/tf_static" if time is None else "/tf", time or 0, self.make("tf2_msgs/TFMessage", [stamped]))

    def odometry(self, parent, child, matrix, time, topic="/odom"):
        where = self.make("geometry_msgs/Pose", *self._parts(matrix, "geometry_msgs/Point"))
        still = self.make("geometry_msgs/Twist", *[self.make("geometry_msgs/Vector3", 0, 0, 0)] * 2)
        where = self.make("geometry_msgs/PoseWithCovariance", where, np.zeros(36))
        still = self.make("geometry_msgs/TwistWithCovariance", still, np.zeros(36))
        self.add(topic, time, self.make("nav_msgs/Odometry", self.header(time, parent), child, where, still))

    def poses(self, send=None, parent="odom", child="base_link", offset=None, seconds=1.5, **options):
        for time in np.arange(0, seconds, 0.03):
            matrix = pose(self.shift) @ world_from_base(time) @ (np.eye(4) if offset is None else offset)
            (send or self.tf)(parent, child, matrix, time, **options)

    def image(self, topic, time, frame, metres, encoding="16UC1", order="<", padding=0):
        pixels = (
            metres.astype(f"{order}f4") if encoding == "32FC1" else np.nan_to_num(1000 * metres).astype(f"{order}u2")
        )
        rows = np.pad(pixels.view(np.uint8), ((0, 0), (0, padding)), constant_values=7)
        layout = *metres.shape, encoding, order == ">", rows.shape[1]
        return self.add(
            topic, time + 0.05, self.make("sensor_msgs/Image", self.header(time, frame), *layout, rows.ravel())
        )

    def info(self, topic, time, frame, size, intrinsics):
        fx, fy, cx, cy = map(float, intrinsics)
        lens = "plumb_bob", np.zeros(5), np.array([fx, 0, cx, 0, fy, cy, 0, 0, 1]), np.eye(3).ravel(), np.zeros(12)
        whole = self.make("sensor_msgs/RegionOfInterest", 0, 0, 0, 0, False)
        header = self.header(time, frame)
        return self.add(topic, time + 0.06, self.make("sensor_msgs/CameraInfo", header, *size, *lens, 0, 0, whole))

    def camera(self, name="camera", mount=lambda time: MOUNT, frame=None, binning=1, **options):
        frame = frame or f"{name}_optical"
        v, u = np.mgrid[:HEIGHT, :WIDTH]
        rays = np.dstack([(u - 50) / FOCAL, (v - 31) / FOCAL, np.ones_like(u)])
        intrinsics = FOCAL * binning, FOCAL * binning, 50.5 * binning - 0.5, 31.5 * binning - 0.5
        for time in np.arange(0.013, 1.4, 0.1):
            depth = cast(world_from_base(time) @ mount(time) @ OPTICAL, rays)
            self.image(f"/{name}/depth/image", time, frame, depth, **options)
            self.info(f"/{name}/depth/camera_info", time, frame, (HEIGHT * binning, WIDTH * binning), intrinsics)

    def mounted(self, name="camera", mount=MOUNT):
        self.tf("base_link", f"{name}_link", mount)
        self.tf(f"{name}_link", f"{name}_optical", OPTICAL)

    def lidar(self, frame="lidar", dtype="<f4", times=(0.2, 0.3)):
        """16 rings, with the intensity first and a missed ray as NaN. In the frame odom, the cloud is in the world."""
        up, round_ = np.radians(np.mgrid[-15:16:2, 0:360:0.5])
        rays = np.dstack([np.cos(up) * np.cos(round_), np.cos(up) * np.sin(round_), np.sin(up)])
        size = np.dtype(dtype).itemsize
        names = "intensity", "z", "x", "y"
        fields = [self.make("sensor_msgs/PointField", name, i * size, size // 4 + 6, 1) for i, name in enumerate(names)]
        for time in times:
            where = world_from_base(time) @ MOUNT @ pose(rpy_deg=(0, -17, 0))
            points = rays * cast(where, rays)[..., None]
            points = points @ where[:3, :3].T + where[:3, 3] + self.shift if frame == "odom" else points
            data = np.dstack([np.ones_like(up), points[..., [2, 0, 1]]]).astype(dtype, order="C").view(np.uint8)
            layout = *up.shape, fields, dtype[0] == ">", 4 * size, data[0].size, data.ravel(), False
            self.add("/points", time, self.make("sensor_msgs/PointCloud2", self.header(time, frame), *layout))
        if frame != "odom":
            self.tf("base_link", frame, MOUNT @ pose(rpy_deg=(0, -17, 0)))

    def drop(self, topic):
        self.messages = [item for item in self.messages if item[0] != topic]

    def of(self, topic):
        return [message for name, _, message in self.messages if name == topic]

    def save(self, folder):
        ros1, types, connections = self.storage == "ros1", store(self.storage == "ros1"), {}
        path = folder / ("walk.bag" if ros1 else "walk")
        plugin = None if ros1 else rosbag2.StoragePlugin[self.storage.upper()]
        with rosbag1.Writer(path) if ros1 else rosbag2.Writer(path, version=9, storage_plugin=plugin) as writer:
            for topic, time, message in sorted(self.messages, key=lambda item: item[1]):
                kind = message.__msgtype__
                if topic not in connections:
                    connections[topic] = writer.add_connection(topic, kind, typestore=types)
                data = (types.serialize_ros1 if ros1 else types.serialize_cdr)(message, kind)
                writer.write(connections[topic], EPOCH_NS + round(time * 1e9), data)
        return path


def usual(storage="mcap", shift=(0, 0, 0), **options):
    """Poses in TF, and one depth camera."""
    bag = Bag(storage, shift)
    bag.poses()
    bag.mounted()
    bag.camera(**options)
    return bag
