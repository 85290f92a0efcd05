"""Narrows' messages as ROS 2's, in the frames of REP 103 and REP 105."""

import functools
import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from narrows.messages import DepthImage, Goal, Grid, Path, Plan, PointCloud, Polytopes, PriorMap, Sensors, State, Truth
from narrows.messages.delivery import NANOSECONDS
from narrows.params.robot import RobotParams
from narrows.params.sensors import MountedSensor
from narrows.recording.ros.bag import ros2_types
from narrows.recording.ros.frames import BODY_FROM_OPTICAL, pose_of
from narrows.robot.a1 import a1
from narrows.robot.kinematics import rotation_of
from narrows.robot.lookup import description_of
from narrows.support.arrays import Array
from narrows.views.legend import at_pose, rgb

MAP, ODOM, BASE, IMU = "map", "odom", "base_link", "imu_link"

Converted = Iterator[tuple[str, Any]]
"""ROS messages, each after its topic."""

_ADD, _DELETE_ALL, _LINE_STRIP = 0, 3, 4  # constants of visualization_msgs/Marker
_FLOAT32 = 7  # of sensor_msgs/PointField
_LINE_WIDTH = 0.01  # [m]
_PREDICTED_OUTLINES = 5
_ORIGIN, _UPRIGHT = np.zeros(3), np.array([0.0, 0, 0, 1])


def ros(name: str, *values: Any, **fields: Any) -> Any:
    """A ROS message of a type such as `std_msgs/Header`."""
    return ros2_types().types[name.replace("/", "/msg/")](*values, **fields)


def static_transforms(sensors: Iterable[MountedSensor]) -> Any:
    """The sensors on the base. Narrows has one world frame, which may drift and never jumps, so `map` is `odom`."""
    links = [(MAP, ODOM, np.eye(4)), (BASE, IMU, np.eye(4))]
    for sensor in sensors:
        name = _ros_name(sensor.port)
        links.append((BASE, f"{name}_link", pose_of(sensor.mount)))
        if sensor.kind == "depth":
            links.append((f"{name}_link", f"{name}_optical_frame", BODY_FROM_OPTICAL))
    transforms = [
        _transform(_header(0, parent), child, pose[:3, 3], Rotation.from_matrix(pose[:3, :3]).as_quat())
        for parent, child, pose in links
    ]
    return ros("tf2_msgs/TFMessage", transforms)


def convert(topic: str, message: Any, stamp: float, robot: RobotParams) -> Converted:
    """The ROS messages for one message of a topic in `TOPICS` or of a sensor, stamped with `stamp` [s]."""
    header = _header(stamp, ODOM)
    match message:
        case State():
            yield from _odometry(header, message)
        case Sensors():
            yield from _sensors(stamp, message, _joint_names(robot))
        case DepthImage():
            yield from _depth(_ros_name(topic), stamp, message)
        case PointCloud():
            yield f"/{_ros_name(topic)}/points", _cloud(_header(stamp, f"{_ros_name(topic)}_link"), message)
        case Grid():
            yield "/map", _grid(header, message.cells, np.append(message.origin, 0), message.resolution)
        case PriorMap():
            yield "/prior_map", _grid(_header(stamp, MAP), message.cells, message.origin, message.resolution)
        case Path():
            yield "/path", ros("nav_msgs/Path", header, [_stamped(header, _planar(pose)) for pose in message.poses])
        case Goal() if np.isfinite(message.pose[:2]).all() and not message.is_driven:
            yield "/goal", _stamped(header, _planar(message.pose))
        case Truth():
            yield "/truth", _stamped(_header(stamp, MAP), _pose(message.position_in_world, message.orientation_xyzw))
        case Polytopes():
            yield "/polytopes", _markers(header, "polytope", [_closed(polygon) for polygon in message.polygons])
        case Plan():
            poses = message.poses[np.isfinite(message.poses).all(axis=1)]
            spread = poses[:: -max(len(poses) // _PREDICTED_OUTLINES, 1)][:_PREDICTED_OUTLINES]
            outlines = [_closed(at_pose(np.array(robot.outline), pose)) for pose in spread]
            yield "/prediction", _markers(header, "prediction", [poses[:, :2], *outlines] if len(poses) > 1 else [])


TOPICS = ("odometry", "sensors", "grid", "prior", "path", "goal", "truth", "polytopes", "plan")


def _ros_name(port: str) -> str:
    """What a sensor's topics and frames begin with: NAME_camera for the port depth_NAME, or NAME_lidar."""
    kind, _, name = port.partition("_")
    noun = "camera" if kind == "depth" else "lidar"
    return name if name.endswith(noun) else f"{name}_{noun}"


def _odometry(header: Any, state: State) -> Converted:
    position, orientation = state.position_in_world, state.orientation_xyzw
    if not np.isfinite([*position, *orientation]).all():  # tf2 would refuse it
        return
    velocity_in_base = state.velocity_in_world @ rotation_of(orientation)
    twist = ros("geometry_msgs/Twist", _vector(velocity_in_base), _vector(state.angular_velocity_in_base))
    pose = ros("geometry_msgs/PoseWithCovariance", _pose(position, orientation), np.zeros(36))
    twist = ros("geometry_msgs/TwistWithCovariance", twist, np.zeros(36))
    yield "/tf", ros("tf2_msgs/TFMessage", [_transform(header, BASE, position, orientation)])
    yield "/odom", ros("nav_msgs/Odometry", header, BASE, pose, twist)


@functools.lru_cache(maxsize=1)
def _joint_names(robot: RobotParams) -> list[str]:
    """A recording of the first release only names its URDF, which had to use the built-in robot's names."""
    return (description_of(robot) if robot.description else a1()).joint_names


def _sensors(stamp: float, sensors: Sensors, names: list[str]) -> Converted:
    angles, velocities, unknown = sensors.joint_angles, sensors.joint_velocities, np.zeros(9)
    yield (
        "/joint_states",
        ros("sensor_msgs/JointState", _header(stamp, BASE), names, angles, velocities, np.empty(0)),
    )
    orientation = ros("geometry_msgs/Quaternion", *sensors.orientation_xyzw.tolist())
    rates, forces = _vector(sensors.angular_velocity_in_base), _vector(sensors.acceleration_in_base)
    yield "/imu", ros("sensor_msgs/Imu", _header(stamp, IMU), orientation, unknown, rates, unknown, forces, unknown)


def _depth(camera: str, stamp: float, image: DepthImage) -> Converted:
    """In millimetres as 16UC1, or from a camera with another unit in metres as 32FC1 (REP 118)."""
    header, (rows, columns) = _header(stamp, f"{camera}_optical_frame"), image.depth.shape
    if math.isclose(image.depth_scale, 0.001, rel_tol=1e-6):
        encoding, pixels = "16UC1", image.depth.astype("<u2")
    else:
        encoding, pixels = "32FC1", np.where(image.depth, image.depth * image.depth_scale, np.nan).astype("<f4")
    fx, fy, cx, cy = image.intrinsics
    projection = np.array([[fx, 0, cx, 0], [0, fy, cy, 0], [0, 0, 1, 0]])
    lens = "plumb_bob", np.zeros(5), projection[:, :3].ravel(), np.eye(3).ravel(), projection.ravel()
    whole = ros("sensor_msgs/RegionOfInterest", 0, 0, 0, 0, False)
    yield f"/{camera}/depth/camera_info", ros("sensor_msgs/CameraInfo", header, rows, columns, *lens, 0, 0, whole)
    layout = rows, columns, encoding, 0, columns * pixels.itemsize
    yield f"/{camera}/depth/image_rect_raw", ros("sensor_msgs/Image", header, *layout, pixels.ravel().view(np.uint8))


def _cloud(header: Any, cloud: PointCloud) -> Any:
    """Each point's `time` counts from the stamp [s], as a Velodyne's does."""
    times = -cloud.ages if len(cloud.ages) == len(cloud.points) else np.zeros(len(cloud.points))
    rows = np.column_stack([cloud.points, times]).astype("<f4")
    fields = [ros("sensor_msgs/PointField", name, 4 * i, _FLOAT32, 1) for i, name in enumerate(("x", "y", "z", "time"))]
    data, is_dense = rows.ravel().view(np.uint8), bool(np.isfinite(rows).all())
    return ros("sensor_msgs/PointCloud2", header, 1, len(rows), fields, False, 16, len(data), data, is_dense)


def _grid(header: Any, cells: Array, origin: Array, resolution: float) -> Any:
    """`cells` is indexed [x, y], and in ROS x runs along each row."""
    info = ros("nav_msgs/MapMetaData", header.stamp, resolution, *cells.shape, _planar(origin))
    return ros("nav_msgs/OccupancyGrid", header, info, cells.T.ravel())


def _markers(header: Any, name: str, lines: list[Array]) -> Any:
    """Each (n, 2) line on the floor, after a marker that removes the lines before."""
    color = ros("std_msgs/ColorRGBA", *(value / 255 for value in rgb(name)), 1.0)
    nothing = np.empty(0, np.uint8)
    common = {
        "header": header,
        "ns": name,
        "type": _LINE_STRIP,
        "pose": _pose(_ORIGIN, _UPRIGHT),
        "scale": _vector(np.full(3, _LINE_WIDTH)),
        "color": color,
        "lifetime": ros("builtin_interfaces/Duration", 0, 0),
        "texture": ros("sensor_msgs/CompressedImage", header, "", nothing),
        "mesh_file": ros("visualization_msgs/MeshFile", "", nothing),
    }
    common |= dict.fromkeys(("frame_locked", "mesh_use_embedded_materials"), False)
    common |= dict.fromkeys(("texture_resource", "text", "mesh_resource"), "") | {"colors": [], "uv_coordinates": []}
    markers = [ros("visualization_msgs/Marker", id=0, action=_DELETE_ALL, points=[], **common)]
    for number, line in enumerate(lines, 1):
        points = [ros("geometry_msgs/Point", x, y, 0.0) for x, y in line.tolist()]
        markers.append(ros("visualization_msgs/Marker", id=number, action=_ADD, points=points, **common))
    return ros("visualization_msgs/MarkerArray", markers)


def _closed(polygon: Array) -> Array:
    return np.vstack([polygon, polygon[:1]])


def _header(stamp: float, frame: str) -> Any:
    return ros(
        "std_msgs/Header", ros("builtin_interfaces/Time", *divmod(round(stamp * NANOSECONDS), NANOSECONDS)), frame
    )


def _vector(values: Array) -> Any:
    return ros("geometry_msgs/Vector3", *values.tolist())


def _transform(header: Any, child: str, position: Array, orientation_xyzw: Array) -> Any:
    rotation = ros("geometry_msgs/Quaternion", *orientation_xyzw.tolist())
    transform = ros("geometry_msgs/Transform", _vector(position), rotation)
    return ros("geometry_msgs/TransformStamped", header, child, transform)


def _pose(position: Array, orientation_xyzw: Array) -> Any:
    orientation = ros("geometry_msgs/Quaternion", *orientation_xyzw.tolist())
    return ros("geometry_msgs/Pose", ros("geometry_msgs/Point", *position.tolist()), orientation)


def _planar(pose: Array) -> Any:
    """x, y and yaw as a pose on the floor. A yaw that is free, and so NaN, becomes 0."""
    x, y, yaw = np.nan_to_num(pose).tolist()
    return _pose(np.array([x, y, 0]), np.array([0, 0, math.sin(yaw / 2), math.cos(yaw / 2)]))


def _stamped(header: Any, pose: Any) -> Any:
    return ros("geometry_msgs/PoseStamped", header, pose)
