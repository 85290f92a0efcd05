import math

import numpy as np
import pytest

from narrows.control.supervisor import Supervisor
from narrows.messages import Fault, Goal, Mode, Path
from narrows.messages.faults import explain
from narrows.nmpc import Nmpc
from narrows.params import Params
from narrows.robot.kinematics import standing_state

PARAMS = Params()
STILL = standing_state(PARAMS.robot)


@pytest.fixture(scope="module")
def plan():
    nmpc = Nmpc(PARAMS)
    nmpc.set_path(Path(poses=[(0, 0, 0), (1, 0, 0)], speeds=[0.5, 0.5]))
    return nmpc.plan(STILL, Supervisor(PARAMS).status().replace(mode=Mode.STANDING))


def run(supervisor, plan, start, end, **spoilt):
    """Ticks with healthy inputs, but for the fields given for `state`, `plan` or `goal`. Returns the modes passed."""
    modes = []
    for now in np.arange(start, end, 0.02):
        inputs = {"state": STILL, "plans": plan, "goal": Goal(pose=np.zeros(3))}
        supervisor.tick(now, *(it.replace(**{"stamp": now} | spoilt.get(name, {})) for name, it in inputs.items()))
        modes.append(supervisor.mode)
    return list(dict.fromkeys(modes))


@pytest.fixture
def walking(plan):
    supervisor = Supervisor(PARAMS)
    assert run(supervisor, plan, 0, 2) == [Mode.STANDING_UP, Mode.STANDING, Mode.WALKING]
    return supervisor


@pytest.mark.parametrize(
    ("spoilt", "words"),
    [
        ({"state": {"tracking_lost": True}}, "tracking pose jumped"),
        ({"state": {"tracking_lost": True, "fault": Fault.TRACKING_WRONG}}, "tracking pose disagreed"),
        ({"plans": {"stamp": 0}}, "NMPC's plan"),
        ({"plans": {"targets": np.full((9, 76), math.nan)}}, "solver"),
        ({"plans": {"fault": Fault.CAMERA_FROZEN, "sensor": 1}}, "rear camera repeated"),
        ({"plans": {"fault": Fault.STALE_PATH}}, "planner"),
        ({"goal": {"stamp": 0.9}}, "mission"),
    ],
)
def test_it_stops_for_a_fault_names_it_and_walks_on_when_it_clears(walking, plan, spoilt, words):
    assert run(walking, plan, 2, 3.5, **spoilt) == [Mode.STOPPING, Mode.STANDING]
    assert words in explain(walking.status().fault, walking.status().sensor, Params().rig.labels)
    assert run(walking, plan, 3.5, 4.4) == [Mode.STANDING] and not walking.fault
    assert run(walking, plan, 4.4, 5)[-1] == Mode.WALKING


def test_with_the_mission_gone_it_lies_down_by_itself(walking, plan):
    assert run(walking, plan, 2, 8, goal={"stamp": 2})[1:] == [
        Mode.STOPPING,
        Mode.STANDING,
        Mode.LYING_DOWN,
        Mode.PASSIVE,
    ]


def test_a_dead_foot_is_reported_and_does_not_stop_it(walking, plan):
    assert run(walking, plan, 2, 2.5, state={"dead_feet": 4}) == [Mode.WALKING] and walking.status().dead_feet == 4


def test_after_a_fall_it_only_damps(walking, plan):
    assert run(walking, plan, 2, 2.1, state={"orientation_xyzw": (0.5, 0, 0, 0.866)}) == [Mode.DAMPING]
    assert run(walking, plan, 2.1, 5) == [Mode.DAMPING] and walking.fault == Fault.TILTED
