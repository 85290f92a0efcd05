"""The NMPC beside IPOPT and Fatrop, and the 500 Hz loop, on a recorded walk between 15-sided pillars."""

import math
import time
from collections.abc import Iterator
from contextlib import chdir
from typing import Any

import numpy as np

from narrows.evaluation.speed.inputs import Figures, milliseconds, recorded, spread
from narrows.messages import Message, Mode, Polytopes, State, Status
from narrows.nmpc import Nmpc
from narrows.nmpc.explicit.program import ExplicitProblem
from narrows.nmpc.problem import Trajectory
from narrows.nmpc.warm_up import warm_up
from narrows.recording import read_messages
from narrows.runs.definition import Run
from narrows.scene import Prism, Scene
from narrows.support.arrays import Array
from narrows.testing import Harness

_ANGLES = 2 * math.pi * np.arange(15) / 15
_PILLAR = 0.2 * np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
_SLALOM = [(1.0, 0.38), (1.1, -0.5), (1.8, -0.36), (1.9, 0.52)]
_BYSTANDERS = [(x, y) for x in (0.2, 0.6, 1.45, 2.3, 2.7, 3.1) for y in (-0.62, 0.62)]
_PEER_ITERATIONS = 3
PILLARS = [_PILLAR + center for center in _SLALOM + _BYSTANDERS]
"""Of 15 vertices each. The first four narrow the way."""
AMONG_PILLARS = Scene("pillars", (0, 0, 0), ((2.8, 0, math.nan),), tuple(map(Prism, PILLARS)))


def measure(compiled_peers: bool = False) -> Figures:
    """Whole NMPC steps with an active constraint, and ticks of the 500 Hz loop, on a recorded walk between pillars."""
    four = PILLARS[: len(_SLALOM)]
    with recorded(AMONG_PILLARS) as run:
        few, many = _nmpc_times(run, four), _nmpc_times(run, PILLARS)
        figures = {"NMPC steps with an active constraint": float(len(few))}
        figures |= spread("NMPC step, 4 obstacles", few) | spread("NMPC step, 16 obstacles", many)
        figures |= spread("Estimator and WBC, one tick", _tick_times(run))
        with chdir(run.folder):  # CasADi compiles in the working folder
            return figures | _peer_times(run, four, compiled_peers)


def cycles(run: Run, polygons: list[Array]) -> Iterator[tuple[Nmpc, State, Status]]:
    """A controller that has been given the recorded paths, with each state from which it is to plan."""
    nmpc, latest = Nmpc(run.params), dict[str, Any]()
    warm_up(run.params)
    nmpc.set_obstacles(Polytopes.of(polygons))
    for _, message in read_messages(run.folder, ["path", "status", "odometry"]):
        latest[type(message).__name__] = message
        if isinstance(message, State) and "Status" in latest and "Path" in latest:
            nmpc.set_path(latest["Path"])
            yield nmpc, message, latest["Status"]


def _nmpc_times(run: Run, polygons: list[Array]) -> list[float]:
    """Of whole steps, from the state to the checked plan, in which an obstacle constraint is active."""
    steps = ((milliseconds(nmpc.plan, *given), nmpc.solver.is_constrained) for nmpc, *given in cycles(run, polygons))
    return [duration for duration, is_constrained in steps if is_constrained]


def _tick_times(run: Run) -> list[float]:
    """Of the two operators' calls, one after the other, while the robot trots."""
    estimator, wbc = Harness("operators/estimator.py", run.params), Harness("operators/wbc.py", run.params)
    fresh: dict[str, Message] = {}
    times, is_walking = [], False
    for topic, message in read_messages(run.folder, ["sensors", "tracking", "plan", "goal", "status"]):
        port = topic.rpartition("/")[2]
        if isinstance(message, Status):
            is_walking = message.mode == Mode.WALKING
        else:
            fresh[port] = message
        if port == "sensors":
            own = {name: fresh.pop(name) for name in ("sensors", "tracking") if name in fresh}
            wbc.step(message.stamp, state=estimator.step(message.stamp, **own)["state"], **fresh)
            fresh.clear()
            times += [1e3 * (estimator.duration + wbc.duration)] if is_walking else []
    return times


def _peer_times(run: Run, polygons: list[Array], compiled: bool) -> Figures:
    """One iteration on the first constrained problem: the time of several, less that of the first, shared out."""
    for nmpc, state, status in cycles(run, polygons):
        nmpc.plan(state, status)
        if nmpc.solver.is_constrained:
            break
    problem = nmpc.problem(state, status)
    guess = Trajectory(problem.reference_states.copy(), problem.reference_inputs.copy())
    figures = {}
    for is_compiled in {False, compiled}:
        explicit = ExplicitProblem(run.params, problem, guess, is_compiled)
        for name, label in (("ipopt", "IPOPT"), ("fatrop", "Fatrop")):
            samples = []
            for count in (1, 1 + _PEER_ITERATIONS):
                solver = explicit.solver(name, count)
                started = time.perf_counter()
                explicit.run(solver)
                samples.append(time.perf_counter() - started)
            kind = "compiled" if is_compiled else "interpreted"
            figures[f"{label} iteration, {kind} [ms]"] = 1e3 * (samples[1] - samples[0]) / _PEER_ITERATIONS
    return figures
