"""The NMPC beside acados, and its QP beside HPIPM, on a recorded trot with no obstacle."""

import math
import subprocess
from pathlib import Path
from statistics import median
from typing import Any

import casadi as ca
import numpy as np
from scipy.linalg import block_diag

from narrows.errors import NarrowsError
from narrows.evaluation.speed.comparison.hpipm import Hpipm
from narrows.evaluation.speed.comparison.plain_qp import plain_qp
from narrows.evaluation.speed.comparison.rows import Row
from narrows.evaluation.speed.control import cycles
from narrows.evaluation.speed.inputs import milliseconds, recorded
from narrows.nmpc.layout import SWING_GAIN
from narrows.nmpc.model.dynamics import centroidal_motion
from narrows.nmpc.problem import Problem, Trajectory, cost_weights
from narrows.nmpc.solver.sqp import Solver
from narrows.robot import centroidal as c
from narrows.robot.kinematics import Robot
from narrows.runs.definition import Run
from narrows.scene import Scene
from narrows.support.arrays import Array
from narrows.support.cache import cache_folder, digest

_PROGRAM = Path(__file__).with_name("acados_peer.py")
_FORMS = {"penalty": "acados, with the feet as a penalty", "hard": "acados, with the feet as constraints"}
_EVERY, _REPEATS = 8, 5  # of the steps, each so-manieth is solved as a QP, this often
_MISSING = "give --acados to compare"

Step = tuple[Problem, Trajectory, Array]
"""A problem, the guess that its iteration starts from, and the states that it ends with."""


def solver_rows(acados: Path | None, turns: int) -> list[Row]:
    """`acados` is the Python of an environment with `comma-deps-acados`, which holds HPIPM too."""
    ours, theirs, gaps = list[float](), {form: list[float]() for form in _FORMS}, dict[str, float]()
    with recorded(Scene("floor", (0, 0, 0), ((2.0, 0.5, math.nan),))) as run:
        for _ in range(turns):
            solver, steps, times = _our_steps(run)
            ours.append(median(times))
            for form in _FORMS if acados else ():
                time, gaps[form] = _their_steps(str(acados), form, run, steps)
                theirs[form].append(time)
    notes = {
        form: f"the base's path is within {1e3 * gap:.1f} mm of that of {_FORMS[form]}" for form, gap in gaps.items()
    }
    return [
        _qp_row(acados, solver, steps[::_EVERY], turns),
        *(
            Row(
                "A whole NMPC step, with no obstacle",
                "ms",
                ours,
                peer,
                theirs[form],
                "6" * (form == "penalty"),
                notes.get(form, ""),
            )
            for form, peer in _FORMS.items()
        ),
    ]


def _our_steps(run: Run) -> tuple[Solver, list[Step], list[float]]:
    """Each trotting step: timed from the state to the checked plan, and then once more to note its iteration."""
    times = [
        time
        for nmpc, state, status in cycles(run, [])
        for time in [milliseconds(nmpc.plan, state, status)]
        if status.trot_start < state.stamp < status.trot_end
    ]
    steps: list[Step] = []
    last: tuple[float, Trajectory] | None = None
    for nmpc, state, status in cycles(run, []):
        problem = nmpc.problem(state, status)
        start = last[1].shifted((state.stamp - last[0]) / run.params.nmpc.step) if last else None
        guess = start or Trajectory(problem.reference_states.copy(), problem.reference_inputs.copy())
        guess.states[0] = problem.initial_state
        if state.stamp > status.trot_start - 1:
            last = state.stamp, Trajectory(guess.states.copy(), guess.inputs.copy())
            nmpc.solver.step(problem, last[1])
            steps += [(problem, guess, last[1].states)] * (status.trot_start < state.stamp < status.trot_end)
    return nmpc.solver, steps, times


def _their_steps(python: str, form: str, run: Run, steps: list[Step]) -> tuple[float, float]:
    """The median time of acados [ms], and the furthest that its base strays from ours at any node [m]."""
    model, problems, results = _model(run), run.folder / "problems.npz", run.folder / "results.npz"
    names = {
        "states": "reference_states",
        "inputs": "reference_inputs",
        "contacts": "contacts",
        "swing_targets": "swing_targets",
    }
    given: dict[str, Any] = {
        key: np.array([getattr(it[0], name) for it in steps], float) for key, name in names.items()
    }
    np.savez(
        problems,
        guess_states=[it[1].states for it in steps],
        guess_inputs=[it[1].inputs for it in steps],
        **given,
        **model,
    )
    key = digest(
        _PROGRAM.read_bytes(), python, str(run.params.nmpc.nodes), *(np.asarray(it).tobytes() for it in model.values())
    )
    _call(python, "-P", _PROGRAM, form, problems, results, cache_folder(f"acados/{key}"))
    found = np.load(results)
    gaps = np.linalg.norm((found["states"] - [it[2] for it in steps])[..., c.POSITION], axis=-1)
    return 1e3 * float(np.median(found["times"])), float(gaps.max())


def _model(run: Run) -> dict[str, Any]:
    """What acados builds its solver from. An older CasADi cannot read this one's files, so it gets the instructions."""
    robot, both = Robot(run.params.robot), ca.SX.sym("both", c.STATES + c.INPUTS)
    motion, weights = centroidal_motion(robot, both[: c.STATES], both[c.STATES :]), cost_weights(run.params, robot)
    results = ca.vertcat(motion.rate, ca.vec(motion.foot_positions), ca.vec(motion.foot_velocities))
    function, rows, names = ca.Function("model", [both], [ca.densify(results)], {"cse": True}), [], []
    operations = {getattr(ca, name): name for name in dir(ca) if name.startswith("OP_")}
    for k in range(function.n_instructions()):
        name, sources = operations[function.instruction_id(k)], function.instruction_input(k)
        first, second = [*sources[name == "OP_INPUT" :], -1, -1][:2]
        names.append(name)
        rows.append(
            (
                function.instruction_output(k)[-1],
                first,
                second,
                function.instruction_constant(k) if name == "OP_CONST" else 0,
            )
        )
    matrix = block_diag(np.diag(weights.states), weights.force * np.eye(12), weights.joint_velocities)
    return {"model": rows, "names": names, "weights": matrix, "step": run.params.nmpc.step, "swing_gain": SWING_GAIN}


def _qp_row(acados: Path | None, solver: Solver, steps: list[Step], turns: int) -> Row:
    """HPIPM is given the quicker of its two recursions in each turn."""
    libraries = Path(_call(acados, "-c", "import acados; print(acados.LIB_DIR)").strip()) if acados else None
    ours, theirs, gap = [], [], 0.0
    for _ in range(turns):
        times = []
        for problem, guess, _ in steps:
            solver.approximate(problem, guess)
            nodes = plain_qp(solver, problem.contacts)
            peers = [Hpipm(libraries, nodes, square_root) for square_root in (False, True)] if libraries else []
            own = [milliseconds(solver.solve_approximation, problem, 1.0, 0.0, 1) for _ in range(_REPEATS)]
            times.append([median(own), *(median(milliseconds(it.solve) for _ in range(_REPEATS)) for it in peers)])
            gap = max([gap, *(np.abs(it.states() - solver.workspace.steps[:, : c.STATES]).max() for it in peers)])
        own_time, *others = np.median(times, axis=0).tolist()
        ours.append(own_time)
        theirs += sorted(others)[:1]
    return Row(
        "The NMPC's QP",
        "ms",
        ours,
        "HPIPM",
        theirs,
        "1",
        f"the states differ by {gap:.0e} at most" if acados else _MISSING,
    )


def _call(*command: object) -> str:
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)
    if done.returncode:
        raise NarrowsError(f"--acados: {command[0]} failed:\n{done.stderr[-2000:] or done.stdout[-2000:]}")
    return done.stdout
