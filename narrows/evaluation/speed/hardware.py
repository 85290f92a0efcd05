"""The hardware graph against the emulator: the fastest clock that holds, the sink's jitter and the time to damping."""

import math
import os
import signal
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from narrows.devices.orders import Orders
from narrows.errors import NarrowsError
from narrows.graph.launch.robot import ArmUnasked, Attendant, fitted_params, run_robot
from narrows.graph.launch.updates import Update
from narrows.graph.schedule.clock import RunClock
from narrows.graph.spec.dataflow import read_graph
from narrows.graph.spec.hardware import HARDWARE_GRAPH, with_emulator
from narrows.messages import Mode
from narrows.params import Params
from narrows.recording import read_arrays
from narrows.runs.definition import Run
from narrows.runs.result import Result
from narrows.runs.shared_state import SharedState
from narrows.scene import Scene, load_scene

CLOCKS = (1.0, 0.8, 0.65, 0.5, 0.4, 0.33, 0.25, 0.2, 0.1)
LINKS = {"Clean link": {}, "Lossy link": {"loss": 0.05, "delay": 0.004}}
_MID_TROT = 1.8
"""After arming [s]."""


def measure(clocks: Sequence[float] = CLOCKS, repeats: int = 2) -> dict[str, Any]:
    """Against the emulator: the fastest clock at which `straight` is walked twice in a row, and the time to damping."""
    figures, held = dict[str, Any](), []
    for name, link in LINKS.items():
        params = Params().updated({"hardware": {"emulator": link}})
        for clock in clocks:
            result = _walk_straight(params, clock, repeats)
            if result.outcome == "arrived" and result.hardware:
                figures[f"{name}, fastest clock"] = clock
                figures[f"{name}, the sink's jitter [ms]"] = result.hardware.tick_jitter_ms
                break
            figures[f"{name}, at clock {clock:g}"] = result.reason
        held.append(clock)
    for name, blow in (("killed", signal.SIGKILL), ("frozen", signal.SIGSTOP)):
        with tempfile.TemporaryDirectory() as folder:
            figures[f"Damping, controller {name} [ms]"] = 1e3 * time_to_damping(Path(folder), min(held), blow)
    return figures


def _walk_straight(params: Params, clock: float, repeats: int) -> Result:
    """The first result that is no arrival, or else the last."""
    for seed in range(repeats):
        with tempfile.TemporaryDirectory() as folder:
            run = _run(Path(folder), load_scene("straight"), params, clock, seed)
            if (result := _emulate(run, ArmUnasked(run))).outcome != "arrived":
                break
    return result


def time_to_damping(folder: Path, clock: float, blow: signal.Signals) -> float:
    """From a signal to the controller's process in mid-trot until damping reaches the emulator [s of the run]."""
    run = _run(folder, Scene("floor", (0.0, 0.0, 0.0), ((3.0, 0.0, 0.0),)), Params(), clock)
    arm, struck_at = ArmUnasked(run), math.inf

    def attend(orders: Orders, update: Update) -> None:
        nonlocal struck_at
        arm(orders, update)
        if struck_at == math.inf and arm.armed_at is not None and (update.time or 0.0) >= arm.armed_at + _MID_TROT:
            controller = SharedState(folder).beats()["control"].pid
            struck_at = RunClock(run).now()
            os.kill(controller, blow)

    result = _emulate(run, attend)
    mode = read_arrays(folder, "status")["mode"][-1]
    damped_at, driver = result.emulator and result.emulator.damped_at_s, result.hardware
    if not (driver and damped_at) or damped_at < struck_at or mode != Mode.WALKING:
        raise NarrowsError(f"the robot was not trotting when its controller was to be struck: {result.reason}")
    # The emulator counts in whole steps, and so may date a datagram a little before it was sent.
    return max(damped_at, driver.latched_at_s) - struck_at


def _run(folder: Path, scene: Scene, params: Params, clock: float, seed: int = 0) -> Run:
    return Run(folder, scene, fitted_params(params, scene, emulated=True), seed, wall_clock=True, clock_rate=clock)


def _emulate(run: Run, attendant: Attendant) -> Result:
    graph = with_emulator(read_graph(HARDWARE_GRAPH), run.params.hardware.emulator)
    return run_robot(run, graph, None, attendant)
