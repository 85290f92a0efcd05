"""The health operator alone."""

import numpy as np
import pytest

from narrows.messages import Fault, Goal, Health, Mode, Path, Status, Tracks
from narrows.params import Params
from narrows.perception.warm_up import pole_grid
from narrows.robot.kinematics import standing_state
from narrows.testing import Harness

STILL, GRID = standing_state(Params().robot), pole_grid(0.025)
REAR_BLIND, STALE_MAP = (Fault.CAMERA_BLIND, 1), (Fault.CAMERA_LOST, -1)


def events(monitor, now, silent=(), **spoilt):
    """One call with sound, new inputs, but for those that are `silent`, and the fields given for the others."""
    inputs = {
        "odometry": STILL,
        "status": Status(mode=Mode.WALKING),
        "grid": GRID,
        "findings": Health(),
        "tracks": Tracks(),
        "path": Path(lifetime=1),
        "goal": Goal(pose=np.zeros(3)),
    }
    given = {name: it.replace(**{"stamp": now} | spoilt.get(name, {})) for name, it in inputs.items()}
    (health,) = monitor.step(now, **{name: it for name, it in given.items() if name not in silent})["health"]
    return health.events


@pytest.fixture
def monitor():
    harness = Harness("operators/health.py")
    assert events(harness, 1) == []
    return harness


@pytest.mark.parametrize(
    ("silent", "fault"),
    [
        (["tracks"], Fault.STALE_TRACKS),
        (["path"], Fault.STALE_PATH),
        (["goal"], Fault.STALE_GOAL),
        (["status"], Fault.STALE_STATUS),
        (["grid"], Fault.CAMERA_LOST),
        (["grid", "tracks", "findings"], Fault.CAMERA_LOST),
    ],
)
def test_a_stage_that_falls_silent_is_named_until_it_is_back(monitor, silent, fault):
    assert events(monitor, 1.4, silent) == []
    assert events(monitor, 2.1, silent) == [(fault, -1)]
    assert events(monitor, 2.2) == []


def test_several_faults_are_told_at_once_with_the_most_urgent_first(monitor):
    assert events(
        monitor,
        2,
        odometry={"tracking_lost": True, "dead_feet": 0b1001},
        status={"fault": Fault.SOLVER_FAILED},
        findings={"faults": [Fault.CAMERA_FROZEN, Fault.CAMERA_BLIND], "sensors": [0, 1]},
        grid={"fault": Fault.CAMERA_FROZEN, "sensor": 0},
    ) == [
        (Fault.TRACKING_LOST, -1),
        (Fault.SOLVER_FAILED, -1),
        (Fault.CAMERA_FROZEN, 0),
        REAR_BLIND,
        (Fault.FOOT_SENSOR, 0),
        (Fault.FOOT_SENSOR, 3),
    ]


def test_a_map_that_a_named_sensor_holds_back_is_stale_only_when_it_stops_coming(monitor):
    assert events(monitor, 3, grid={"stamp": 1, "fault": Fault.CAMERA_BLIND, "sensor": 1}) == [REAR_BLIND]
    assert events(monitor, 4.1, silent=["grid"]) == [STALE_MAP, REAR_BLIND]
    assert events(monitor, 4.2, grid={"stamp": 1}) == [STALE_MAP]


@pytest.mark.parametrize("fault", [Fault.CAMERA_BLIND, Fault.STALE_TRACKS, Fault.STALE_PATH])
def test_a_fault_that_the_status_only_repeats_does_not_keep_itself_alive(monitor, fault):
    assert events(monitor, 1.1, status={"fault": fault}) == []


def test_a_graph_may_have_no_tracker_and_no_findings():
    absent = ["tracks", "findings"]
    monitor = Harness("operators/health.py", without=absent)
    assert events(monitor, 5, absent, grid={"fault": Fault.CAMERA_BLIND, "sensor": 1}) == [REAR_BLIND]


def test_camera_ingest_names_every_failed_sensor_even_with_no_scan_to_send():
    sent = Harness("operators/camera_ingest.py").step(2, odometry=STILL)
    assert not sent["scan"] and sent["findings"][0].events == [(Fault.CAMERA_LOST, 0), (Fault.CAMERA_LOST, 1)]
