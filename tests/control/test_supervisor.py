import math

import numpy as np
import pytest

from narrows.control.supervisor import Supervisor
from narrows.messages import Fault, Goal, Health, Mode, Path
from narrows.messages.faults import explain
from narrows.nmpc import Nmpc
from narrows.params import Params
from narrows.robot.kinematics import standing_state

PARAMS = Params()
STILL = standing_state(PARAMS.robot)
REAR_BLIND, EVADING = (Fault.CAMERA_BLIND, 1), {"evading": True, "fault": Fault.CAMERA_BLIND, "sensor": 1}
STOPS = [Mode.STOPPING, Mode.STANDING]


@pytest.fixture(scope="module")
def plan():
    nmpc = Nmpc(PARAMS)
    nmpc.set_path(Path(poses=[(0, 0, 0), (1, 0, 0)], speeds=[0.5, 0.5]))
    return nmpc.plan(STILL, Supervisor(PARAMS).status().replace(mode=Mode.STANDING))


def run(supervisor, plan, start, end, faults=None, **spoilt):
    """Ticks with healthy inputs, but for the fields given for `state`, `plan` or `goal`. Returns the modes passed.

    With a list of `faults`, the supervisor is given `health` too.
    """
    modes = []
    for now in np.arange(start, end, 0.02):
        inputs = {"state": STILL, "plans": plan, "goal": Goal(pose=np.zeros(3))}
        inputs |= {} if faults is None else {"health": Health.of(faults)}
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


@pytest.mark.parametrize("fault", [REAR_BLIND, (Fault.STALE_TRACKS, -1)])
def test_it_stops_for_a_fault_that_only_health_tells_of(walking, plan, fault):
    assert run(walking, plan, 2, 3.5, [fault]) == STOPS
    assert (walking.status().fault, walking.status().sensor) == fault


def test_it_walks_on_with_a_dead_foot_or_its_own_past_fault_in_health(walking, plan):
    assert run(walking, plan, 2, 3, [(Fault.FOOT_SENSOR, 2), (Fault.STALE_PLAN, -1)]) == [Mode.WALKING]


def test_an_evading_path_is_walked_during_one_sensors_fault_which_is_still_reported(walking, plan):
    assert run(walking, plan, 2, 4, [REAR_BLIND], plans=EVADING) == [Mode.WALKING]
    assert (walking.status().fault, walking.status().sensor) == REAR_BLIND
    assert run(walking, plan, 4, 4.2, [], plans={"evading": True}) == [Mode.WALKING]
    assert run(walking, plan, 4.2, 4.9, [])[0] == Mode.STOPPING  # any other path waits for the quiet second


def test_an_evading_path_starts_a_robot_that_stands_for_the_fault(walking, plan):
    assert run(walking, plan, 2, 3.5, [REAR_BLIND], plans=EVADING | {"evading": False}) == STOPS
    assert run(walking, plan, 3.5, 3.52, [REAR_BLIND], plans=EVADING) == [Mode.WALKING]


@pytest.mark.parametrize(
    ("faults", "spoilt"),
    [
        ([(Fault.CAMERA_FROZEN, 0), REAR_BLIND], {}),
        ([(Fault.CAMERA_LOST, -1), REAR_BLIND], {}),
        ([(Fault.STALE_TRACKS, -1), REAR_BLIND], {}),
        ([REAR_BLIND], {"plans": EVADING | {"fault": Fault.STALE_PATH, "sensor": -1}}),
        ([REAR_BLIND], {"state": {"tracking_lost": True}}),
        ([REAR_BLIND], {"health": {"stamp": 0}}),
        (None, {}),
    ],
    ids=["every sensor", "the map", "the tracks", "the path", "the pose", "old health", "no health"],
)
def test_every_other_fault_stops_an_evading_robot_and_is_waited_out(walking, plan, faults, spoilt):
    assert run(walking, plan, 2, 3.5, faults, **{"plans": EVADING} | spoilt) == STOPS
    assert run(walking, plan, 3.5, 4.4, [REAR_BLIND], plans=EVADING) == [Mode.STANDING]


def test_a_stop_is_called_off_without_breaking_step(walking, plan):
    before = walking.status()
    assert run(walking, plan, 2, 2.1, plans={"has_path": False}) == [Mode.STOPPING]
    assert run(walking, plan, 2.1, 3) == [Mode.WALKING]
    assert (walking.status().trot_start, walking.status().trot_end) == (before.trot_start, math.inf)


def test_last_steps_that_the_nmpc_has_planned_on_are_finished_first(walking, plan):
    run(walking, plan, 2, 2.02, plans={"has_path": False})
    end = walking.status().trot_end
    assert run(walking, plan, end - 0.1, end + 0.3) == [*STOPS, Mode.WALKING] and walking.status().trot_start > end
