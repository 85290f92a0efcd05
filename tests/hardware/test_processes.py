"""The hardware graph as a user starts it: dora, UDP on loopback and a slowed wall clock."""

import signal
import subprocess
import sys
import time

import numpy as np
import pytest
import yaml

from narrows.evaluation.speed.hardware import time_to_damping
from narrows.messages import Mode
from narrows.recording import read_arrays
from narrows.runs.result import read_result

pytestmark = pytest.mark.slow
CLOCK = 0.1
"""Slow enough for a loaded machine: a node may then wait 0.3 s for a core before the sink takes it to be late."""


def start(folder, *options, **emulator):
    config, scene = folder / "config.yml", folder / "floor.yml"
    scene.write_text("start: {x: 0, y: 0, yaw_deg: 0}")
    hardware = {"emulator": emulator, "safety": {"parting_time": 0.2}}
    config.write_text(yaml.safe_dump({"hardware": hardware, "wbc": {"rise_time": 0.6}}))
    command = [sys.executable, "-c", "from narrows.cli.main import main; main()", "robot", "--emulate", *options]
    command += [scene, "--clock", str(CLOCK), "--config", config, "--out", folder]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def modes(folder):
    recorded = read_arrays(folder, "status")["mode"]
    return [Mode(mode) for mode in recorded[np.flatnonzero(np.diff(recorded, prepend=-1))]]


def has_walked(folder):
    rows = (folder / "trajectory.csv").read_text().splitlines()[1:-1]
    return any(float(row.split(",")[1]) > 0.08 for row in rows)


def test_it_stands_up_walks_and_lies_down_over_a_bad_link(tmp_path):
    with start(tmp_path, "--goal=0.4,0", loss=0.05, delay=0.004) as process:
        said = process.communicate()[1]
    result = read_result(tmp_path)
    assert (process.returncode, result.outcome) == (0, "arrived"), said
    assert Mode.WALKING in modes(tmp_path) and modes(tmp_path)[-2:] == [Mode.LYING_DOWN, Mode.PASSIVE]
    assert result.emulator.final_height_m < 0.15
    assert (tmp_path / "report.html").exists() and not (tmp_path / ".address").exists()


def test_enter_arms_it_and_ctrl_c_in_mid_trot_lies_it_down(tmp_path):
    with start(tmp_path, "--goal=1.8,0", "--ask", tracking=False) as process:
        try:
            said = ""
            while "press Enter" not in said and process.poll() is None:
                said += process.stderr.readline()
            assert "leg odometry" in said and "are armed" not in said
            while process.poll() is None and not has_walked(tmp_path):
                print(file=process.stdin, flush=True)  # again and again: a busy machine may void an order
                time.sleep(0.2)
        finally:
            process.send_signal(signal.SIGINT)
            said = process.stderr.read()
    result = read_result(tmp_path)
    assert (process.returncode, result.outcome, result.hardware.cause) == (130, "stopped", "finished"), said
    assert Mode.STOPPING in modes(tmp_path) and modes(tmp_path)[-2:] == [Mode.LYING_DOWN, Mode.PASSIVE]


def test_a_frozen_controller_is_named_and_damping_follows_its_last_command_by_40_ms(tmp_path):
    """The time is the robot's. The last command may be a few ticks older than the signal, hence the lower bound."""
    assert 0.02 <= time_to_damping(tmp_path, CLOCK, signal.SIGSTOP) <= 0.05
    result = read_result(tmp_path)
    assert (result.outcome, result.failed_node, result.hardware.cause) == ("failed", "control", "late_command")
    assert any("Damping is latched" in notice for notice in result.notices)
