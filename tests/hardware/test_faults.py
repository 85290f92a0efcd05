"""Each fault, injected in mid-trot on a stepped clock."""

import math

import numpy as np
import pytest

from narrows.messages import Fault, Mode, MotorCommand
from narrows.scene import Scene

pytestmark = pytest.mark.slow
FLOOR = Scene("floor", (0, 0, 0), ((4, 0, math.nan),))
MID_TROT = 1.8  # after the motors wake [s]


def trotting(make_rig, **options):
    rig = make_rig(FLOOR, **options)
    rig.arm()
    rig.until(lambda: rig.now >= rig.robot.woke_at + MID_TROT - 0.003, within=3)
    assert rig.modes[-1] == Mode.WALKING and rig.robot.world.velocity_in_world[0] > 0.15
    assert not rig.damping
    return rig


def assert_latched(rig, cause, words, outcome="stopped"):
    """Damping goes out within 50 ms and stays, and the reason is given."""
    rig.until(lambda: rig.damping, within=0.05)
    for _ in range(50):
        rig.tick()
        assert rig.damping and not rig.orders.arm()
    result = rig.result()
    assert (result.outcome, result.hardware.cause) == (outcome, cause)
    assert words in rig.notices[-1] and (outcome != "stopped" or result.reason in rig.notices[-1])


@pytest.mark.parametrize(
    ("mishap", "cause", "words"),
    [
        ("cable_cut", "stale_state", "no new state"),
        ("overheat", "overheat", "RL calf"),
        ("remote_stop", "remote_stop", "L2+B"),
    ],
)
def test_a_fault_of_the_robot_latches_damping(make_rig, mishap, cause, words):
    assert_latched(trotting(make_rig, mishaps={mishap: MID_TROT}), cause, words)


def test_a_late_command_latches_damping(make_rig):
    rig = trotting(make_rig)
    rig.freeze("wbc")
    assert_latched(rig, "late_command", "40 ms old")


def test_a_command_that_is_not_finite_never_leaves(make_rig):
    rig = trotting(make_rig)
    rig.tamper = lambda sent: sent.replace(torques=np.full(12, np.nan)) if isinstance(sent, MotorCommand) else sent
    rig.tick()
    assert rig.damping
    rig.tamper = lambda sent: sent
    assert_latched(rig, "bad_command", "not finite")


def test_tilt_latches_damping(make_rig):
    rig = trotting(make_rig, simulation={"pushes": [{"time": 2.3, "duration": 0.15, "force": (0, 400, 0)}]})
    rig.until(lambda: rig.robot.world.world_from_base[2, 2] < math.cos(math.radians(40)), within=1.5)
    assert_latched(rig, "tilt", "40 degrees", outcome="fell")


def assert_lies_down(rig, words):
    """The robot stops and stands with the motors armed, and only then lies down, for the reason given."""
    rig.until(lambda: rig.modes[-1] == Mode.LYING_DOWN, within=5)
    assert Mode.STOPPING in rig.modes and rig.sink.armed and rig.height > 0.27
    assert np.linalg.norm(rig.robot.world.velocity_in_world) < 0.1
    rig.until(lambda: rig.sink.latched, within=5)
    result = rig.result()
    assert rig.modes[-2:] == [Mode.LYING_DOWN, Mode.PASSIVE] and rig.height < 0.15
    assert (result.outcome, result.hardware.cause) == ("stopped", "finished") and words in result.reason


@pytest.mark.parametrize(
    ("operator", "words"), [("planner", "planner"), ("voxel_map", "camera"), ("mission", "mission")]
)
def test_without_an_operator_it_stops_and_lies_down(make_rig, operator, words):
    rig = trotting(make_rig, patience=0.5)
    rig.freeze(operator)
    assert_lies_down(rig, words)


@pytest.mark.parametrize(
    ("mishap", "fault"),
    [
        ("camera_lost", Fault.CAMERA_LOST),
        ("tracking_lost", Fault.TRACKING_LOST),
        ("tracking_jump", Fault.TRACKING_LOST),
        ("tracking_nan", Fault.TRACKING_LOST),
    ],
)
def test_a_mishap_of_a_camera_makes_it_stop_under_control(make_rig, mishap, fault):
    rig = trotting(make_rig, mishaps={mishap: MID_TROT})
    rig.until(lambda: rig.modes[-1] == Mode.STOPPING, within=2)
    assert rig.faults == {fault} and rig.sink.armed


def test_a_stall_among_the_simulations_faults_reaches_the_emulated_graph(make_rig):
    rig = trotting(make_rig, patience=0.5, simulation={"faults": [{"time": 2.5, "kind": "nmpc_stall"}]})
    assert_lies_down(rig, "NMPC")
