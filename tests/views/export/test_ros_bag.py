"""A recorded walk as a ROS 2 bag: what other tools make of it, and what Narrows makes of it again."""

import os
import subprocess
import sys
from collections import defaultdict

import numpy as np
import pytest
from scipy.ndimage import binary_dilation
from scipy.spatial.transform import Rotation

from narrows.cli.commands.export import export
from narrows.errors import InputError
from narrows.messages import FREE, OCCUPIED, UNKNOWN, DepthImage
from narrows.recording import read_arrays, read_messages, recorded_run
from narrows.views.export.mosaic import piece_together
from tests.graph.conftest import narrows  # noqa: F401
from tests.recording.released import released_run

highlevel = pytest.importorskip("rosbags.highlevel", reason="needs the extra `ros`")
pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = released_run(tmp_path_factory.mktemp("walk"))
    export(folder, [folder / "bag.mcap"])
    return folder


@pytest.fixture(scope="module")
def topics(run):
    """Every message, decoded by the definitions that the file itself carries."""
    found = defaultdict(list)
    with highlevel.AnyReader([run / "bag.mcap"]) as reader:
        for connection, _, data in reader.messages():
            found[connection.topic].append(reader.deserialize(data, connection.msgtype))
        latched = {
            one.topic for one in reader.connections for qos in one.ext.offered_qos_profiles if qos.durability.value == 1
        }
        assert sum(map(len, found.values())) == reader.message_count and "/tf_static" in latched
    return found


def xyz(vector):
    return np.array([vector.x, vector.y, vector.z])


def turn(quaternion):
    return Rotation.from_quat([quaternion.x, quaternion.y, quaternion.z, quaternion.w])


def test_no_message_is_lost(run, topics):
    sources = {"odometry": "/tf /odom", "sensors": "/imu /joint_states", "grid": "/map", "path": "/path"}
    sources |= {"polytopes": "/polytopes", "plan": "/prediction"}
    sources |= {
        f"depth_{at}": f"/{at}_camera/depth/image_rect_raw /{at}_camera/depth/camera_info" for at in ("front", "rear")
    }
    for source, names in sources.items():
        assert {len(topics[name]) for name in names.split()} == {len(read_arrays(run, source)["seq"])}


def test_the_frames_put_the_floor_at_zero_and_the_map_and_the_markers_on_the_obstacles(run, topics):
    links = {
        one.child_frame_id: one for message in (*topics["/tf_static"], *topics["/tf"]) for one in message.transforms
    }
    for camera in ("front", "rear"):
        image, info = (topics[f"/{camera}_camera/depth/{name}"][-1] for name in ("image_rect_raw", "camera_info"))
        depth = image.data.view("<u2").reshape(image.height, image.width)[-1] / 1000  # the lowest row sees the floor
        pixels = np.column_stack([np.arange(image.width), np.tile([image.height - 1, 1], (image.width, 1))])
        points, frame = (
            (pixels @ np.linalg.inv(info.k.reshape(3, 3)).T * depth[:, None])[depth > 0],
            image.header.frame_id,
        )
        while frame != "map":
            points = turn(links[frame].transform.rotation).apply(points) + xyz(links[frame].transform.translation)
            frame = links[frame].header.frame_id
        assert abs(np.median(points[:, 2])) < 0.02 and (points[:, 0].mean() > 0.6) == (camera == "front")

    grid, (box, post) = topics["/map"][-1], recorded_run(run).scene.obstacles
    y, x = np.divmod(np.flatnonzero(grid.data == 100), grid.info.width)
    cells = xyz(grid.info.origin.position)[:2] + grid.info.resolution * (np.column_stack([x, y]) + 0.5)
    outlines = np.array([xyz(point)[:2] for marker in topics["/polytopes"][-1].markers for point in marker.points])
    for points in (cells, outlines):
        on_box = ((points > box.vertices.min(axis=0) - 0.08) & (points < box.vertices.max(axis=0) + 0.08)).all(axis=1)
        on_post = np.linalg.norm(points - post.center, axis=1) < post.radius + 0.08
        assert on_box.any() and on_post.any() and (on_box | on_post).all()


def test_the_twist_is_in_the_base_frame_and_the_imu_feels_gravity(run, topics):
    velocities = [turn(one.pose.pose.orientation).apply(xyz(one.twist.twist.linear)) for one in topics["/odom"]]
    np.testing.assert_allclose(velocities, read_arrays(run, "odometry")["velocity_in_world"], atol=1e-9)
    assert np.mean([one.linear_acceleration.z for one in topics["/imu"]]) == pytest.approx(9.81, abs=0.3)


def test_a_camera_with_another_unit_is_exported_in_metres():
    from narrows.views.export.ros_messages import convert

    image = DepthImage(depth=[[0, 12345]], depth_scale=1e-4, intrinsics=np.ones(4))
    *_, (_, sent) = convert("depth_front", image, 0.0, None)
    assert sent.encoding == "32FC1"
    np.testing.assert_allclose(sent.data.view("<f4"), [np.nan, 1.2345], rtol=1e-6)


def test_rerun_loads_it_with_no_screen(run, tmp_path):
    pytest.importorskip("rerun_cli")
    environment = {name: value for name, value in os.environ.items() if "DISPLAY" not in name}
    environment |= dict.fromkeys(("HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME"), str(tmp_path))

    def rerun(*words):
        done = subprocess.run(
            [sys.executable, "-m", "rerun_cli", *words], env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0 and "ERROR" not in done.stderr, done.stderr
        return done.stdout

    rerun("analytics", "disable")
    rerun("mcap", "convert", run / "bag.mcap", "-o", tmp_path / "bag.rrd")
    contents = rerun("rrd", "stats", tmp_path / "bag.rrd")
    for archetype in ("DepthImage", "Pinhole", "Transform3D"):
        assert f"{archetype}:" in contents


def test_imported_again_and_replayed_it_gives_the_same_map_within_a_cell(run, narrows, tmp_path):  # noqa: F811
    perception = [word for name in ("camera_ingest", "voxel_map") for word in ("--operator", name)]
    assert narrows("replay", run, *perception, "--out", tmp_path / "direct")[0] in (0, 1)
    assert narrows("import", run / "bag.mcap", "--out", tmp_path / "imported")[0] == 0
    assert narrows("replay", tmp_path / "imported", "--out", tmp_path / "again")[0] == 0
    maps = [piece_together(grid for _, grid in read_messages(tmp_path / name, "grid")) for name in ("direct", "again")]
    cells = np.full((2, 500, 500), UNKNOWN)
    for canvas, mosaic in zip(cells, maps, strict=True):
        x, y = np.rint(mosaic.origin / mosaic.resolution).astype(int) + 250
        canvas[x : x + mosaic.cells.shape[0], y : y + mosaic.cells.shape[1]] = mosaic.cells
    for value in (OCCUPIED, FREE):
        for one, other in (cells == value, cells[::-1] == value):
            assert one.sum() > 50 and not (one & ~binary_dilation(other, np.ones((3, 3)))).any()


def test_the_recording_is_never_replaced_by_its_bag(run):
    with pytest.raises(InputError, match="is the recording itself"):
        export(run, [run / "run.mcap"], overwrite=True)
    with pytest.raises(InputError, match="`narrows import` reads ROS bags"):
        export(run / "bag.mcap", [run / "other.mcap"])
    assert {path.name for path in run.iterdir()} == {"run.mcap", "bag.mcap"}
