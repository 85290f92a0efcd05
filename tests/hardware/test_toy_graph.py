"""The sink, the deadman, the hosts and the launcher as processes, when others among them die or hang."""

import os
import runpy
import signal
import time
from pathlib import Path

import pytest

from narrows.devices.a1.packets import STEER_BUTTON
from narrows.graph.spec.hardware import with_remote
from narrows.messages import Mode
from narrows.runs.shared_state import SharedState

pytestmark = pytest.mark.slow
ToyRobot = runpy.run_path(str(Path(__file__).with_name("toy_robot.py")))["ToyRobot"]
CLOCK = 0.25
PATIENT = {
    "hardware": {"safety": {"command_timeout": 0.2, "state_timeout": 0.2, "parting_time": 0.5}},
    "mission": {"patience": 0.6},
}
"""With the slow clock, a node may wait 0.8 s for a core."""
LIES_DOWN = [Mode.DAMPING, Mode.STANDING, Mode.LYING_DOWN, Mode.DAMPING]
DROPS = [Mode.DAMPING, Mode.STANDING, Mode.DAMPING]


def struck(folder, node, blow):
    robot, processes = ToyRobot(), {}

    def strike(nodes):
        processes.update(nodes)
        nodes[node].send_signal(blow)

    result = robot.run(folder, strike, PATIENT, CLOCK)
    assert (result.outcome, result.failed_node) == ("failed", node), result.reason
    assert not [name for name, process in processes.items() if process.is_running() and process.status() != "zombie"]
    return robot, result


@pytest.mark.parametrize(("node", "blow"), [("nmpc", "KILL"), ("mission", "KILL"), ("mission", "STOP")])
def test_the_robot_lies_down_when_a_node_outside_the_control_loop_fails(tmp_path, node, blow):
    robot, result = struck(tmp_path, node, signal.Signals[f"SIG{blow}"])
    assert robot.modes == LIES_DOWN and result.hardware.cause == "finished"


@pytest.mark.parametrize(("node", "blow"), [("a1", "KILL"), ("a1", "USR1"), ("dora", "STOP")])
def test_damping_goes_on_when_the_sink_cannot_send_it(tmp_path, node, blow):
    robot, _ = struck(tmp_path, node, signal.Signals[f"SIG{blow}"])
    assert robot.modes == DROPS
    last_driven_at = max(when for when, mode in robot.heard if mode == Mode.STANDING)
    assert robot.heard[-1][0] - last_driven_at >= 0.49


def test_the_remote_and_the_page_both_reach_the_mission_and_no_loop_touches_a_file(tmp_path):
    robot, policies = ToyRobot(), {}
    steered = "speed nan, velocity [0.5, 0.0, -1.0]"

    def steer_and_end(nodes):
        policies.update({node: os.sched_getscheduler(process.pid) for node, process in nodes.items()})
        robot.remote = {"buttons": STEER_BUTTON, "sticks": (0.0, 1.0, 1.0, 0.0)}
        shared = SharedState(tmp_path)
        while steered not in shared.notices() and time.time() < robot.struck_at + 30:
            time.sleep(0.1)
        shared.raise_flag("wind-down")

    result = robot.run(tmp_path, steer_and_end, PATIENT, CLOCK, with_remote)
    assert robot.modes == LIES_DOWN and result.outcome == "stopped"
    assert {steered, "speed 0.3, velocity [nan, nan, nan]"} <= set(result.notices)
    assert not [notice for notice in result.notices if "touched a file" in notice]
    assert result.timing_ms["toy_control"].median > 0

    assert os.SCHED_BATCH not in policies.values()
    real_time = {node for node, policy in policies.items() if policy & ~os.SCHED_RESET_ON_FORK == os.SCHED_RR}
    refused = {node for node in policies if any(f"refused to the node {node!r}" in text for text in result.notices)}
    assert (real_time, refused) in [({"a1", "control", "deadman"}, set()), (set(), {"a1", "control"})]
