import numpy as np
import pytest

from narrows.devices.a1.packets import LowCommand, LowState
from narrows.devices.emulator.robot import EmulatedA1
from narrows.params import Params
from narrows.runs.definition import Run
from narrows.scene.model import Scene

DAMPING = LowCommand.damping(3).encode()


def emulated(folder, **emulator):
    params = Params().updated({"hardware": {"emulator": emulator}, "simulation": {"reality": "ideal"}})
    return EmulatedA1(Run(folder, Scene("floor", (0, 0, 0), ()), params))


def height_after_commands_stop(robot, duration):
    lying, stance = (np.tile(leg, 4) for leg in (Params().robot.lying, Params().robot.stance))
    for share in np.minimum(np.linspace(0, 1.3, 400), 1):
        command = LowCommand(np.zeros(12), lying + share * (stance - lying), np.zeros(12), *np.full((12, 2), [80, 2]).T)
        robot.step([command.encode()])
    for _ in range(round(duration / 0.002)):
        robot.step([])
    return robot.world.position_in_world[2]


def test_when_commands_stop_it_holds_damps_or_lets_go(tmp_path):
    hold, damp, limp = (
        height_after_commands_stop(emulated(tmp_path, on_timeout=name), 0.3) for name in ("hold", "damp", "limp")
    )
    assert hold > 0.27
    assert limp + 0.05 < damp < hold - 0.02


def test_each_good_command_gets_one_state_and_nothing_else_does(tmp_path):
    robot = emulated(tmp_path)
    assert robot.step([]) == robot.step([b"", DAMPING[:-1], DAMPING[:-1] + b"?"]) == []
    (reply,) = robot.step([DAMPING])
    assert LowState.decode(reply).angles == pytest.approx(robot.world.joint_angles, abs=0.01)


def test_the_delay_is_the_round_trips(tmp_path):
    robot = emulated(tmp_path, delay=0.004)
    assert [len(robot.step(sent)) for sent in ([DAMPING], [], [], [])] == [0, 0, 1, 0]


def test_loss_strikes_in_each_direction(tmp_path):
    robot = emulated(tmp_path, loss=0.3)
    assert len(robot.step([DAMPING] * 2000)) / 2000 == pytest.approx(0.7**2, abs=0.04)


@pytest.mark.parametrize("kd", [3, 20])
def test_damping_does_not_shake_the_legs(tmp_path, kd):
    robot, speeds = emulated(tmp_path), []
    for _ in range(300):
        robot.step([LowCommand.damping(kd).encode()])
        speeds.append(np.abs(robot.world.joint_velocities).max())
    assert max(speeds[150:]) < 2


def foot_counts(folder, seed=0, **hardware):
    params = Params().updated({"hardware": hardware, "simulation": {"reality": "ideal", "noise": {"scale": 0}}})
    robot = EmulatedA1(Run(folder, Scene("floor", (0, 0, 0), ()), params, seed))
    for _ in range(20):
        (reply,) = robot.step([DAMPING])
    return LowState.decode(reply).foot_counts, robot.world.foot_forces


def test_the_feet_follow_the_seed_and_not_the_drivers_parameters(tmp_path):
    counts, _ = foot_counts(tmp_path)
    assert (foot_counts(tmp_path, feet={"offsets": [50] * 4, "thresholds": [9] * 4})[0] == counts).all()
    assert (foot_counts(tmp_path, seed=1)[0] != counts).any()


def test_the_feet_can_be_given(tmp_path):
    counts, forces = foot_counts(tmp_path, emulator={"foot_offsets": [-90, 0, 7, 200], "foot_scales": [1, 2, 3, 4]})
    assert forces.min() > 1 and counts == pytest.approx([-90, 0, 7, 200] + forces * [1, 2, 3, 4], abs=0.5)


def test_faults_keep_the_runs_clock_and_mishaps_count_from_waking(tmp_path):
    faults = [{"time": 0.05, "kind": "tracking_nan", "duration": 0.03}, {"time": 0.1, "kind": "foot_offset"}]
    emulator = {"mishaps": {"tracking_jump": 0.05}, "foot_offsets": [0] * 4, "foot_scales": [1] * 4}
    params = Params().updated(
        {"simulation": {"faults": faults, "reality": "ideal"}, "hardware": {"emulator": emulator}}
    )
    robot, lefts, excesses = EmulatedA1(Run(tmp_path, Scene("floor", (0, 0, 0), ()), params)), {}, {}
    driving = LowCommand(np.full(12, 0.1), *np.zeros((3, 12)), np.full(12, 3)).encode()
    for step in range(1, 101):
        (reply,) = robot.step([driving if step >= 50 else DAMPING])
        excesses[step] = np.mean(LowState.decode(reply).foot_counts - robot.world.foot_forces)
        for name, message in robot.observations():
            if name == "tracking":
                lefts[round(100 * message.stamp)] = message.position_in_world[1]
    assert [time for time, left in lefts.items() if np.isnan(left)] == [5, 6, 7]
    assert [lefts[14], lefts[16]] == pytest.approx([0, 0.3], abs=0.02)
    assert [excesses[49], excesses[50]] == pytest.approx([0, 40], abs=8)
