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
LINKS = {"clean": {}, "lossy": {"loss": 0.05, "delay": 0.004}}
_MID_TROT = 1.8
"""After arming [s]."""


def measure(clocks: Sequence[float] = CLOCKS, repeats: int = 2) -> dict[str, Any]:
    """For each link the figures of `fastest_clock`, then those of `time_to_damping` at the slower of the two clocks."""
    figures: dict[str, Any] = {name: fastest_clock(link, clocks, repeats) for name, link in LINKS.items()}
    clock = min(found["clock"] or min(clocks) for found in figures.values())
    for name, blow in (("killed", signal.SIGKILL), ("frozen", signal.SIGSTOP)):
        with tempfile.TemporaryDirectory() as folder:
            figures[f"damping_after_{name}_ms"] = round(1000 * time_to_damping(Path(folder), clock, blow), 1)
    return figures


def fastest_clock(link: dict[str, float], clocks: Sequence[float], repeats: int) -> dict[str, Any]:
    """The first of `clocks` at which the straight course is walked `repeats` times in a row, and why others failed."""
    params, failures = Params().updated({"hardware": {"emulator": link}}), {}
    for clock in clocks:
        for seed in range(repeats):
            with tempfile.TemporaryDirectory() as folder:
                run = _run(Path(folder), load_scene("straight"), params, clock, seed)
                result = _emulate(run, ArmUnasked(run))
            if result.outcome != "arrived":
                failures[str(clock)] = result.reason
                break
        else:
            jitter = result.model_dump()["hardware"]["tick_jitter_ms"]
            return {"clock": clock, "tick_jitter_ms": jitter, "failures": failures}
    return {"clock": None, "tick_jitter_ms": None, "failures": failures}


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
    damped_at = result.emulator.damped_at_s if result.emulator else None
    if damped_at is None or damped_at < struck_at or read_arrays(folder, "status")["mode"][-1] != Mode.WALKING:
        raise NarrowsError(f"the robot was not trotting when its controller was to be struck: {result.reason}")
    # The emulator counts in whole steps, and so may date a datagram a little before it was sent.
    assert result.hardware
    return max(damped_at, result.hardware.latched_at_s) - struck_at


def _run(folder: Path, scene: Scene, params: Params, clock: float, seed: int = 0) -> Run:
    return Run(folder, scene, fitted_params(params, scene, emulated=True), seed, wall_clock=True, clock_rate=clock)


def _emulate(run: Run, attendant: Attendant) -> Result:
    graph = with_emulator(read_graph(HARDWARE_GRAPH), run.params.hardware.emulator)
    return run_robot(run, graph, None, attendant)
