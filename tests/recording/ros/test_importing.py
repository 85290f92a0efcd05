"""Whatever form a bag gives a walk in, importing and replaying it finds the boxes where they are."""

import json
import tracemalloc

import numpy as np
import pytest
import shapely
from PIL import Image
from scipy.spatial import KDTree

from narrows.messages import FREE, Scan
from narrows.recording import list_topics, read_arrays, read_messages, recorded_run
from narrows.recording.ros import describe_bag, is_bag
from narrows.scene.ros_map import read_ros_map
from narrows.testing import Harness
from tests.recording.ros.bags import BOXES, MOUNT, OPTICAL, Bag, pose, usual, world_from_base

FOOTPRINTS = [shapely.box(*low[:2], *high[:2]) for low, high in BOXES]


@pytest.fixture
def imported(narrows, tmp_path):
    def run(bag, *options):
        status, output = narrows("import", bag.save(tmp_path), "--out", tmp_path / "imported", *options)
        assert status == 0, output
        return tmp_path / "imported", output

    return run


def obstacle_points(folder, learn=True):
    scans = read_messages(folder, "scan") if "scan" in list_topics(folder) else None
    params = recorded_run(folder).params.updated({"calibration": {"learn": learn}})
    return np.vstack(
        [
            scan.points
            for _, scan in scans or Harness("operators/camera_ingest.py", params).play(folder)
            if isinstance(scan, Scan)
        ]
    )


def boxes_seen(points, shift=(0, 0)):
    """The numbers of the boxes that the points lie on. No point may lie anywhere else."""
    distances = np.array([shapely.distance(box, shapely.points(points[:, :2] - shift)) for box in FOOTPRINTS])
    assert distances.min(axis=0).max() < 0.02
    return np.flatnonzero((distances < 0.02).sum(axis=1) > 10).tolist()


def with_odometry_only():
    bag = usual()
    bag.drop("/tf")
    bag.poses(bag.odometry)
    return bag


def with_a_footprint_and_a_jumping_map():
    bag = usual()
    bag.drop("/tf")
    bag.poses(child="base_footprint", offset=pose((0, 0, -0.3)))
    bag.tf("base_footprint", "base_link", pose((0, 0, 0.3)))
    for time in (0.0, 0.5, 1.0, 1.5):
        bag.tf("map", "odom", pose((time, 0, 0)), time)
    return bag


def with_a_camera_in_a_hand():
    bag = Bag()
    bag.poses(parent="slam", child="camera_optical", offset=MOUNT @ OPTICAL)
    bag.camera()
    return bag


def with_a_body_frame_for_the_images():
    bag = Bag()
    bag.poses()
    bag.tf("base_link", "camera_link", MOUNT)
    bag.camera(frame="camera_link")
    return bag


def with_a_camera_that_pans():
    def mount(time):
        return MOUNT @ pose(rpy_deg=(0, 0, -15 * time))

    bag = Bag()
    bag.poses()
    for time in np.arange(0, 1.5, 0.05):
        bag.tf("base_link", "camera_optical", mount(time) @ OPTICAL, time)
    bag.camera(mount=mount)
    return bag


def with_bad_poses_among_the_good():
    bag = usual()
    transforms = [message.transforms[0] for message in bag.of("/tf")]
    transforms[0].header.stamp = transforms[20].header.stamp = bag.make("builtin_interfaces/Time", 0, 0)
    transforms[5].transform.translation.x = np.nan
    transforms[9].transform.rotation.z = transforms[9].transform.rotation.w = 0
    for stamped in transforms[::2]:
        stamped.transform.rotation.z *= -1
        stamped.transform.rotation.w *= -1
    return bag


FORMS = {
    "mcap": usual,
    "sqlite": lambda: usual("sqlite3"),
    "ros 1": lambda: usual("ros1"),
    "metres": lambda: usual(encoding="32FC1"),
    "big-endian, padded": lambda: usual(order=">", padding=6),
    "binned": lambda: usual(binning=4),
    "odometry from the base's height": lambda: usual(shift=(0, 0, -0.3)),
    "upstairs": lambda: usual(shift=(0, 0, 3.1)),
    "odometry": with_odometry_only,
    "footprint": with_a_footprint_and_a_jumping_map,
    "hand": with_a_camera_in_a_hand,
    "body frame": with_a_body_frame_for_the_images,
    "pan": with_a_camera_that_pans,
    "bad poses": with_bad_poses_among_the_good,
}


@pytest.mark.parametrize("form", FORMS)
def test_depth_images_show_the_boxes(imported, form):
    points = obstacle_points(imported(FORMS[form]())[0])
    assert boxes_seen(points) == [0, 1]
    assert points[points[:, 1] > 3, 2].max() == pytest.approx(0.3, abs=0.02)  # the low box's top, so the floor is right


def test_the_odometry_follows_the_poses_and_the_mount_becomes_a_parameter(imported):
    folder, _ = imported(usual())
    states = read_arrays(folder, "odometry")
    np.testing.assert_allclose(
        states["position_in_world"], [world_from_base(t)[:3, 3] for t in states["stamp"]], atol=1e-6
    )
    np.testing.assert_allclose(np.median(states["velocity_in_world"], axis=0), (0.1, 0, 0), atol=1e-6)
    np.testing.assert_allclose(np.median(states["angular_velocity_in_base"], axis=0), np.radians([0, 0, 70]), atol=1e-6)
    mount = recorded_run(folder).params.robot.front_camera
    assert (*mount.position, *mount.rpy_deg) == pytest.approx((0.2, 0.05, 0.1, 3, 20, 5))


@pytest.mark.parametrize(
    ("yaws", "topics"),
    [((180, 0), {"depth_front", "depth_rear"}), ((180, 0, 30), {"depth_front", "depth_rear", "depth_camera3"})],
)
def test_several_cameras_are_all_used(imported, yaws, topics):
    bag = Bag()
    bag.poses()
    for name, yaw in zip("abc", yaws, strict=False):
        bag.mounted(name, mount := pose(rpy_deg=(0, 0, yaw)) @ MOUNT)
        bag.camera(name, lambda time, mount=mount: mount)
    folder, _ = imported(bag)
    assert set(list_topics(folder)) == {"odometry", *topics} and boxes_seen(obstacle_points(folder)) == [0, 1, 2]
    assert recorded_run(folder).params.robot.front_camera.position[0] > 0


@pytest.mark.parametrize(
    ("storage", "frame", "dtype", "shift"),
    [
        ("mcap", "lidar", "<f4", (0, 0, -0.3)),
        ("ros1", "lidar", ">f4", (0, 0, 0)),
        ("mcap", "odom", "<f8", (5e5, 4e6, 0)),
    ],
)
def test_a_lidar_sees_all_round(imported, storage, frame, dtype, shift):
    bag = Bag(storage, shift)
    bag.poses()
    bag.lidar(frame, dtype)
    folder, _ = imported(bag)
    assert boxes_seen(obstacle_points(folder)) == [0, 1, 2]
    assert set(list_topics(folder)) == {"odometry", "cloud_lidar" if frame == "lidar" else "scan"}


@pytest.mark.slow
def test_a_replay_of_a_cloud_gives_a_map_polytopes_and_a_report(imported, narrows, tmp_path, monkeypatch):
    bag = Bag()
    bag.poses()
    bag.lidar(times=(0.2, 0.5, 0.8, 1.1))
    monkeypatch.chdir(tmp_path)
    status, output = narrows("replay", imported(bag)[0])
    assert status == 0 and "planner lacks goal" in output
    (replay,) = tmp_path.glob("runs/*")
    assert (replay / "report.html").exists()
    *_, (_, polytopes) = read_messages(replay, "polytopes")
    cover = shapely.union_all([shapely.Polygon(polygon) for polygon in polytopes.polygons])
    assert all(map(cover.intersects, FOOTPRINTS)) and shapely.union_all(FOOTPRINTS).buffer(0.05).contains(cover)
    assert narrows("export", replay, "map.yaml")[0] == 0
    grid = read_ros_map(tmp_path / "map.yaml")
    in_view, in_shadow = [(2.6, 1.0), (1, 0.3), (-0.4, 3), (2.2, 3.2)], [(2.6, 2.13), (-0.6, 1.8)]
    cells = grid.cells[tuple(((np.array(in_view + in_shadow) - grid.origin[:2]) / grid.resolution).astype(int).T)]
    assert (cells == FREE).tolist() == [True] * 4 + [False] * 2


@pytest.mark.slow
def test_a_chosen_operator_runs_with_those_that_feed_it(imported, narrows, tmp_path):
    folder, _ = imported(usual())
    assert narrows("replay", folder, "--operator", "voxel_map", "--out", tmp_path / "map")[0] == 0
    assert {name for name in list_topics(tmp_path / "map") if "." not in name} == {
        "odometry",
        "mounts",
        "scan",
        "tracks",
        "grid",
        "findings",
    }
    status, output = narrows("replay", folder, "--operator", "planner")
    assert status == 2 and "planner lacks goal" in output


@pytest.mark.slow
def test_a_replay_says_why_frames_were_not_used(imported, narrows, tmp_path):
    bag = usual()
    for image in bag.of("/camera/depth/image")[5:]:
        image.data = np.zeros_like(image.data)
    output = narrows("replay", imported(bag)[0], "--operator", "camera_ingest", "--out", tmp_path / "scans")[1]
    assert "because the front camera could not see the floor, in 8 scans" in output


def test_options_overrule_what_is_found(imported):
    bag = Bag()
    bag.poses(offset=pose((0.5, 0, 0)))
    bag.poses(bag.odometry, topic="/better")
    bag.camera("wrong", frame="base_link")
    bag.camera()
    for image in bag.of("/camera/depth/image"):
        image.header.stamp.sec -= 1000
    bag.messages = [(topic, time - 0.05 * topic.endswith("image"), message) for topic, time, message in bag.messages]
    named = "--depth camera/depth/image --odometry /better --mount camera_optical=0.2,0.05,0.1,3,20,5 --arrival-time"
    points = obstacle_points(imported(bag, *named.split(), "--floor", "-0.01")[0], learn=False)
    assert boxes_seen(points) == [0, 1] and points[points[:, 1] > 3, 2].max() == pytest.approx(0.31, abs=0.003)


def test_frames_that_cannot_be_placed_are_counted(imported):
    bag = usual()
    bag.drop("/tf")
    bag.poses(seconds=1.0)
    bag.messages.append(next(item for item in bag.messages if item[0].endswith("image")))
    folder, output = imported(bag)
    assert "Skipped 3 of /camera/depth/image, which had no pose" in output and "Skipped 1 of" in output
    assert len(read_arrays(folder, "depth_front")["seq"]) == 11


@pytest.mark.slow
def test_importing_holds_no_more_of_a_bag_that_is_five_times_as_long(narrows, tmp_path):
    def peak(frames):
        bag = Bag("sqlite3")
        bag.poses(seconds=frames / 10)
        bag.mounted()
        bag.info("/camera/camera_info", 0, "camera_optical", (240, 424), (200, 200, 212, 120))
        for number in range(frames):
            bag.image("/camera/depth", number / 10, "camera_optical", np.ones((240, 424)))
        (folder := tmp_path / str(frames)).mkdir()
        path = bag.save(folder)
        tracemalloc.start()
        assert narrows("import", path, "--out", folder / "out")[0] == 0
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    peak(1)  # imports modules
    assert peak(80) < 1.3 * peak(16)


@pytest.mark.slow
@pytest.mark.parametrize("index", range(4))
def test_real_depth_frames_give_polytopes_where_the_objects_are(imported, narrows, test_data, tmp_path, index):
    frame = json.loads((test_data / "data/depth/frames.json").read_text())[index]
    metres = np.array(Image.open(test_data / "data/depth" / frame["file"])) / 1000
    up, intrinsics = (
        np.array(frame["fitted_floor"]["up_in_camera"]),
        np.array([frame[k] for k in ("fx", "fy", "cx", "cy")]),
    )
    forward = (np.array([0, 0, 1]) - up[2] * up) / np.sqrt(1 - up[2] ** 2)
    level = np.eye(4)
    level[:3, :3] = forward, np.cross(up, forward), up
    bag = Bag()  # its odometry is at the camera's height, so the floor must be found
    bag.tf("base_link", "camera_optical", level)
    for time in (0.0, 0.1, 0.2):
        bag.odometry("odom", "base_link", np.eye(4), time)
        bag.image("/camera/depth", time, "camera_optical", metres + 1e-6)
        bag.info("/camera/camera_info", time, "camera_optical", metres.shape, intrinsics)
    folder, _ = imported(bag)
    height = frame["fitted_floor"]["camera_height_m"]
    assert read_arrays(folder, "odometry")["position_in_world"][0, 2] == pytest.approx(height, abs=0.01)
    assert narrows("replay", folder, "--out", tmp_path / "replay")[0] == 0
    *_, (_, polytopes) = read_messages(tmp_path / "replay", "polytopes")
    shapes = np.array([shapely.Polygon(polygon) for polygon in polytopes.polygons])
    cover, solid = shapely.union_all(shapes), shapely.union_all(shapes[polytopes.bottoms == 0])

    rows, columns = (each[::5] for each in np.nonzero(metres))
    rays = np.column_stack([(np.column_stack([columns, rows]) - intrinsics[2:]) / intrinsics[:2], np.ones(len(rows))])
    points = rays * metres[rows, columns, None] @ level[:3, :3].T + (0, 0, height)
    near, z = np.hypot(*points[:, :2].T) < 1.95, points[:, 2]
    objects, floor = points[near & (z > 0.12) & (z < 0.4), :2], points[near & (z < 0.02), :2]
    open_floor = floor[KDTree(points[z > 0.035, :2]).query(floor)[0] > 0.06]
    assert len(objects) > 100 and len(open_floor) > 1000
    covered, spoiled = shapely.contains_xy(cover.buffer(0.02), *objects.T), shapely.contains_xy(solid, *open_floor.T)
    assert covered.mean() > 0.99 and spoiled.mean() < 0.005


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "start"), [("nav2_turtlebot.mcap", (-2.8019, 1.0978)), ("tf_example", (1.1604, -2.9424))]
)
def test_other_peoples_bags_give_their_track_and_are_told_that_they_lack_depth(
    narrows, test_data, tmp_path, name, start
):
    path = test_data / "data/bags/evo" / name
    lines, track = describe_bag(path)
    assert is_bag(path) and track[0] == pytest.approx(start, abs=1e-4) and "no depth images" in "".join(lines)
    for words, wanted in ((["import", path, "--out", tmp_path], 0), (["replay", tmp_path], 2)):
        status, output = narrows(*words)
        assert status == wanted and "no depth images" in output and "no point clouds" in output
    assert read_arrays(tmp_path, "odometry")["position_in_world"][-1, :2] == pytest.approx(track[-1], abs=0.01)
