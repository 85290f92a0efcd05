"""Each fault of a sensor, against the same seed without it."""

import math

import numpy as np
import pytest

from narrows.errors import InputError
from narrows.params import Params
from narrows.params.loading import load_params, overlay, write_params
from narrows.scene import load_scene
from narrows.simulation.sensors.suite import SensorSuite

SPEED = 0.5


@pytest.fixture
def readings(make_world):
    """Faulty and healthy readings, each 0.1 s for 3 s, of a robot that faces +y and is carried along it."""

    def read(sense, **fault):
        world = make_world(start=(0, 0, math.pi / 2), camera={"width": 32, "height": 16})
        faulty = world.params.updated({"simulation": {"faults": [{"time": 0.95, "duration": 1} | fault]}})
        suites, pairs = [SensorSuite(world, params, 0) for params in (faulty, world.params)], []
        for world.steps in range(0, 1500, 50):
            world.time = world.steps * world.time_step
            world.position_in_world = np.array([0, SPEED * world.time, 0.3])
            pairs.append([sense(suite) for suite in suites])
        return zip(*pairs, strict=True)

    return read


DURING = (np.arange(30) >= 10) & (np.arange(30) < 20)
ELAPSED = 0.1 * np.cumsum(DURING)


@pytest.mark.parametrize(
    ("kind", "x", "y"),
    [
        ("tracking_frozen", 0, -SPEED * ELAPSED * DURING),
        ("tracking_creep", -0.05 * ELAPSED, 0),
        ("tracking_scale", 0, -0.2 * SPEED * ELAPSED),
        ("tracking_jump", -0.3 * (ELAPSED > 0), 0),
        ("tracking_nan", np.where(DURING, np.nan, 0), np.where(DURING, np.nan, 0)),
    ],
)
def test_tracking(readings, kind, x, y):
    faulty, healthy = readings(SensorSuite.tracking, kind=kind)
    errors = np.array([a.position_in_world - b.position_in_world for a, b in zip(faulty, healthy, strict=True)])
    np.testing.assert_allclose(errors[:, :2].T, np.broadcast_arrays(x, y), atol=0.006)
    assert [pose.stamp for pose in faulty] == [pose.stamp for pose in healthy]


@pytest.mark.parametrize("kind", ["camera_blind", "camera_frozen"])
@pytest.mark.parametrize("named", [{}, {"sensor": "rear"}])
@pytest.mark.parametrize("camera", ["front", "rear"])
def test_cameras(readings, kind, named, camera):
    faulty, healthy = readings(lambda suite: suite.frame(camera), kind=kind, **named)
    wrong = healthy[9].depth * (kind == "camera_frozen")
    for got, right, during in zip(faulty, healthy, DURING, strict=True):
        assert got.stamp == right.stamp and right.depth.any()
        assert (got.depth == (wrong if during and camera == named.get("sensor", "front") else right.depth)).all()


@pytest.mark.parametrize(("kind", "gains", "offset"), [("foot_offset", 1, 40), ("foot_dead", [0, 1, 1, 1], 0)])
def test_feet(readings, kind, gains, offset):
    faulty, healthy = map(np.array, readings(lambda suite: suite.proprioception().foot_forces, kind=kind))
    assert (faulty[DURING] == healthy[DURING] * gains + offset).all() and (faulty == healthy)[~DURING].all()


@pytest.mark.parametrize(
    ("fault", "complaint"),
    [
        ({"time": 1, "kind": "tracking_froze"}, r"faults\[0\].kind.*did you mean 'tracking_frozen'"),
        ({"kind": "foot_dead"}, r"faults\[0\].time: is missing"),
        ({"time": -1, "kind": "foot_dead"}, r"faults\[0\].time"),
        ({"time": 1, "kind": "foot_dead", "duration": 0}, r"faults\[0\].duration"),
        ({"time": 1, "kind": "foot_dead", "sensor": "rear"}, "not a camera's fault"),
    ],
)
def test_a_bad_fault_is_refused_by_name(fault, complaint):
    with pytest.raises(InputError, match="mine.yml: simulation.*" + complaint):
        overlay(Params(), {"simulation": {"faults": [fault]}}, "mine.yml")


def test_faults_go_from_a_scene_to_params_yml_and_back(save, tmp_path):
    text = "simulation: {faults: [{time: 6, kind: nmpc_stall}], start_error: [0.15, -0.1, 4]}"
    scene = load_scene(save("scene.yml", "start: {x: 0, y: 0}\ngoals: [{x: 1, y: 0}]\n" + text))
    write_params(overlay(Params(), {"simulation": scene.simulation}, "scene"), tmp_path / "params.yml")
    params = load_params(tmp_path / "params.yml")
    assert params == load_params(save("config.yml", text)) and params.simulation.faults[0].covers(1e6)
