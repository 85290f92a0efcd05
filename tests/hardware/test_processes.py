"""The hardware graph as a user starts it: dora, UDP on loopback and a slowed wall clock."""

import functools
import signal
import subprocess
import sys
import time

import numpy as np
import yaml

from narrows.errors import NarrowsError
from narrows.evaluation.speed.hardware import time_to_damping
from narrows.messages import Mode
from narrows.recording import read_arrays
from narrows.runs.result import find_result, read_result

CLOCKS = (0.2, 0.08, 0.03)


def on_a_clock_that_holds(test):
    """A busy machine starves the graph, and the sink then rightly damps. Only that earns a try on a slower clock."""

    def tries(tmp_path):
        for clock in CLOCKS:
            folder = tmp_path / str(clock)
            folder.mkdir()
            try:
                return test(folder, clock)
            except (AssertionError, NarrowsError):
                if clock == CLOCKS[-1] or not starved(find_result(folder)):
                    raise

    functools.update_wrapper(tries, test)
    del tries.__wrapped__  # pytest would look for the test's own arguments among the fixtures
    return tries


def starved(result):
    """The emulator repeats a state only when commands have piled up for it."""
    if not (result and result.hardware):
        return False
    packets, cause = result.hardware.packets, result.hardware.cause
    return cause in ("stale_state", "late_command") or packets["repeated"] > 0.05 * packets["sent"]


def start(folder, clock, *options, **emulator):
    config, scene = folder / "config.yml", folder / "floor.yml"
    scene.write_text("start: {x: 0, y: 0, yaw_deg: 0}")
    hardware = {"emulator": emulator, "safety": {"parting_time": 0.2}}
    config.write_text(yaml.safe_dump({"hardware": hardware, "wbc": {"rise_time": 0.6}}))
    command = [sys.executable, "-c", "from narrows.cli.main import main; main()", "robot", "--emulate", *options]
    command += [scene, "--clock", str(clock), "--config", config, "--out", folder]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def modes(folder):
    recorded = read_arrays(folder, "status")["mode"]
    return [Mode(mode) for mode in recorded[np.flatnonzero(np.diff(recorded, prepend=-1))]]


def has_walked(folder):
    rows = (folder / "trajectory.csv").read_text().splitlines()[1:-1]
    return any(float(row.split(",")[1]) > 0.08 for row in rows)


@on_a_clock_that_holds
def test_it_stands_up_walks_and_lies_down_over_a_bad_link(folder, clock):
    with start(folder, clock, "--goal=0.4,0", loss=0.05, delay=0.004) as process:
        said = process.communicate()[1]
    result = read_result(folder)
    assert (process.returncode, result.outcome) == (0, "arrived"), said
    assert Mode.WALKING in modes(folder) and modes(folder)[-2:] == [Mode.LYING_DOWN, Mode.PASSIVE]
    assert result.emulator.final_height_m < 0.15
    assert (folder / "report.html").exists() and not (folder / ".address").exists()


@on_a_clock_that_holds
def test_enter_arms_it_and_ctrl_c_in_mid_trot_lies_it_down(folder, clock):
    with start(folder, clock, "--goal=1.8,0", "--ask", tracking=False) as process:
        try:
            said = ""
            while "press Enter" not in said and process.poll() is None:
                said += process.stderr.readline()
            assert "leg odometry" in said and "are armed" not in said
            while process.poll() is None and not has_walked(folder):
                print(file=process.stdin, flush=True)  # again and again: a busy machine may void an order
                time.sleep(0.2)
        finally:
            process.send_signal(signal.SIGINT)
            said = process.stderr.read()
    result = read_result(folder)
    assert (process.returncode, result.outcome, result.hardware.cause) == (130, "stopped", "finished"), said
    assert Mode.STOPPING in modes(folder) and modes(folder)[-2:] == [Mode.LYING_DOWN, Mode.PASSIVE]


@on_a_clock_that_holds
def test_damping_is_on_the_wire_within_50_ms_of_the_controllers_death(folder, clock):
    """In robot time."""
    assert time_to_damping(folder, clock, signal.SIGKILL) <= 0.05
    result = read_result(folder)
    assert (result.outcome, result.failed_node) == ("failed", "control")
    assert result.hardware.cause in ("dead_node", "late_command")
    assert any("Damping is latched" in notice for notice in result.notices)
