import numpy as np
import pytest

from narrows.messages import Fault
from narrows.params import Params
from narrows.perception.cameras import Cameras
from narrows.robot.kinematics import generalized, standing_state
from narrows.robot.mounts import world_from_camera
from narrows.scene import Prism
from narrows.simulation.obstacles import ObstacleTable
from narrows.simulation.sensors.camera import DepthCamera

PARAMS = Params().updated({"simulation": {"camera": {"width": 64, "height": 40}}})
WALL = Prism(np.array([(1.0, -2), (1.1, -2), (1.1, 2), (1.0, 2)]), top=1.0)


def approach(places, spoil=lambda frames: frames[-1], spoilt=1, params=PARAMS):
    """The scans of a robot at each x in turn. `spoil` picks what one camera sends from all its frames so far."""
    cameras, mounts = Cameras(params), (params.robot.front_camera, params.robot.rear_camera)
    camera = DepthCamera(ObstacleTable((WALL,)), params.simulation, np.random.default_rng(0))
    taken, scans = [], []
    for count, x in enumerate(places):
        state = standing_state(params.robot, (x, 0, 0), count / 10)
        cameras.poses.add(state)
        poses = [world_from_camera(generalized(state)[0], mount) for mount in mounts]
        frames = [[camera.capture(pose, np.zeros((0, 3, 3)), state.stamp)] for pose in poses]
        taken.append(frames[spoilt][0])
        frames[spoilt] = [frame.replace(stamp=state.stamp) for frame in [spoil(taken)] if frame]
        scans.append(cameras.scans(state.stamp, dict(enumerate(frames)))[0])
    return scans


def blank(frame):
    return frame.replace(depth=0 * frame.depth)


@pytest.mark.parametrize("camera", [0, 1])
@pytest.mark.parametrize(
    ("spoil", "fault", "delay"),
    [
        (lambda frames: blank(frames[-1]), Fault.CAMERA_BLIND, 1),
        (lambda frames: frames[4], Fault.CAMERA_FROZEN, 1),
        (lambda frames: None, Fault.CAMERA_LOST, 9),
    ],
    ids=["blind", "frozen", "silent"],
)
def test_a_bad_camera_is_named_kept_out_of_the_map_and_forgiven(spoil, fault, delay, camera):
    scans = approach(np.arange(20) * 0.01, lambda frames: spoil(frames) if 5 < len(frames) < 19 else frames[-1], camera)
    faults = [(scan.fault, scan.sensor) for scan in scans]
    assert set(faults[:5] + faults[18:]) == {(Fault.NONE, -1)} and set(faults[5 + delay : 18]) == {(fault, camera)}
    assert all(len(scan.points) == 0 for scan in scans[5:18]) == (camera == 0)
    assert scans[17].oldest_view == 0.4


def test_one_bad_frame_is_no_fault():
    scans = approach(np.arange(8) * 0.01, lambda frames: blank(frames[-1]) if len(frames) == 4 else frames[-1])
    assert not any(scan.fault for scan in scans)


def test_a_wall_too_near_to_measure_is_no_fault():
    scans = approach([*np.arange(0.3, 0.69, 0.02), *[0.68] * 5])
    assert not scans[-1].free_depth.any() and not any(scan.fault for scan in scans)


def test_a_camera_without_noise_may_repeat_itself_at_rest():
    assert not any(
        scan.fault for scan in approach([0] * 6, params=PARAMS.updated({"simulation": {"noise": {"scale": 0}}}))
    )
