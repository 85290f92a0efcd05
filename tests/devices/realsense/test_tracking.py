import os
import signal
import time

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from narrows.devices.realsense.t265_reader import PoseStream
from narrows.devices.realsense.tracking import BaseTracker, Reader, cameras_seen_by
from narrows.errors import InputError
from narrows.params.hardware import RealSenseParams

MOUNT = {"position": (0.2, -0.05, 0.1), "rpy_deg": (5, 20, 170)}
PARAMS = RealSenseParams(tracking_serial="0265", tracking_mount=MOUNT)
ORIGIN = np.zeros(3)


@pytest.fixture
def rig(software):
    class Rig:
        camera = software.SoftwareT265("0265")
        stream = PoseStream("0265", 2.0, lambda: [Rig.camera.device])
        tracker = BaseTracker(PARAMS)

        def see(self, position, rotation, believed=ORIGIN, confidence=3):
            """The message for the base at a pose in the T265's world, given as forward, left and up."""
            x, y, z = position + rotation.apply(MOUNT["position"])
            qx, qy, qz, qw = (rotation * Rotation.from_euler("xyz", MOUNT["rpy_deg"], degrees=True)).as_quat()
            self.camera.show((-y, z, -x), (-qy, qz, -qx, qw), confidence)
            return self.tracker.pose(self.stream.read(0.0), 0.0, believed)

    Rig.stream.read(0.0)
    yield Rig()
    Rig.stream.close()


def yawed(angle):
    return Rotation.from_rotvec([0, 0, angle])


def test_jumps_and_relocalisation_are_turned_off(software, rig):
    options = (software.rs.option.enable_pose_jumping, software.rs.option.enable_relocalization)
    assert [rig.camera.sensor.get_option(option) for option in options] == [0, 0]


def test_the_pose_is_the_bases_and_starts_at_the_origin(rig):
    start, heading = np.array([3.0, -1.0, 0.0]), yawed(2.0)
    assert rig.see(start, heading).position_in_world == pytest.approx(ORIGIN, abs=1e-5)
    moved, turned = np.array([1.0, 0.5, 0.2]), Rotation.from_euler("xyz", [0.1, -0.2, 1.0])
    pose = rig.see(start + heading.apply(moved), heading * turned)
    assert pose.position_in_world == pytest.approx(moved, abs=1e-5)
    assert (Rotation.from_quat(pose.orientation_xyzw.copy()) * turned.inv()).magnitude() < 1e-5


def test_after_a_reconnection_the_pose_goes_on_from_the_estimate(rig):
    rig.see(ORIGIN, yawed(0))
    rig.stream.read(10.0)
    believed = np.array([2.0, 1.0, np.pi / 2])
    rig.see(ORIGIN, yawed(0), believed)
    assert rig.see(np.array([0.5, 0, 0]), yawed(0), believed).position_in_world[:2] == pytest.approx([2, 1.5], abs=1e-5)


def test_an_unsure_pose_is_dropped_and_a_broken_one_is_passed_on_as_nan(rig):
    assert rig.see(np.full(3, 5.0), yawed(0), confidence=1) is None
    assert np.isnan(rig.see(np.full(3, np.nan), yawed(0), confidence=0).position_in_world).all()
    assert rig.see(np.ones(3), yawed(0)).position_in_world == pytest.approx(ORIGIN, abs=1e-5)


def next_sample(reader, now):
    for _ in range(3000):
        if sample := reader.newest(now):
            return sample
        time.sleep(0.01)
    pytest.fail("the reader gave no pose")


def test_the_reader_runs_under_another_interpreter_and_is_started_again(interpreter):
    assert cameras_seen_by(interpreter) == ["0265"]
    reader = Reader(interpreter, PARAMS)
    first, second = next_sample(reader, 0.0), next_sample(reader, 0.0)
    assert second["position"][2] < first["position"][2]
    pid, _ = first["opening"]
    os.kill(pid, signal.SIGKILL)
    while (sample := next_sample(reader, 5.0))["opening"] == first["opening"]:
        pass
    reader.close()
    with pytest.raises(ProcessLookupError):
        os.kill(sample["opening"][0], 0)


@pytest.mark.parametrize("python", ["no-such-python", "false"])
def test_an_interpreter_that_cannot_read_cameras_is_explained(python):
    with pytest.raises(InputError, match=r"2\.53\.1"):
        cameras_seen_by(python)
