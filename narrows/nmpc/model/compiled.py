"""The model and its Jacobians, compiled once into the user's cache and evaluated at all nodes in one call."""

import ctypes
import functools
import math
import platform
import subprocess
import warnings
from collections.abc import Callable
from pathlib import Path

import casadi as ca
import numpy as np

from narrows.nmpc import layout
from narrows.nmpc.model import codegen, dynamics
from narrows.params import Params
from narrows.robot import centroidal as c
from narrows.robot import kinematics
from narrows.robot.lookup import description_of
from narrows.robot.urdf.writing import urdf_text
from narrows.support.arrays import Array
from narrows.support.cache import cached_file, digest

_COLUMNS = c.STATES + c.INPUTS
_SHAPES = {  # of each function's values and Jacobian
    "stage": ((layout.STAGE_ROWS,), (layout.STAGE_JACOBIAN_ROWS, _COLUMNS)),
    "rates": ((layout.RATES,), (layout.RATES, _COLUMNS)),
    "limbs": ((layout.LIMBS, 3), (layout.LIMBS, 3, layout.POINT_STATES)),
    "limb_points": ((layout.LIMBS, 3), (0,)),
    "feet": ((24,), (0,)),
}


def symbolic_model(params: Params) -> dict[str, ca.Function]:
    """Each function maps [state, input] to [values, row-major Jacobian]. See `layout` for their rows."""
    state, inputs = ca.SX.sym("x", c.STATES), ca.SX.sym("u", c.INPUTS)
    motion = dynamics.centroidal_motion(kinematics.Robot(params.robot), state, inputs)
    rates, both = motion.rate[: layout.RATES], ca.vertcat(state, inputs)
    positions, velocities = ca.vec(motion.foot_positions), ca.vec(motion.foot_velocities)

    points, jacobians = [], []
    for leg in range(4):
        joints = state[c.FIRST_JOINT + 3 * leg : c.FIRST_JOINT + 3 * leg + 3]
        for point in (motion.foot_positions[:, leg], motion.knee_positions[:, leg]):
            points.append(point)
            jacobians.append(ca.jacobian(point, ca.vertcat(state[c.POSITION], state[c.EULER], joints)))

    def derivative(rows: ca.SX) -> ca.SX:
        return ca.jacobian(rows, both, {"allow_reverse": False})  # forward mode makes the shorter code here

    parts = {
        "stage": (ca.vertcat(rates, velocities, positions), derivative(ca.vertcat(rates, velocities, positions[2::3]))),
        "rates": (rates, derivative(rates)),
        "limbs": (ca.vertcat(*points), ca.vertcat(*jacobians)),
        "limb_points": (ca.vertcat(*points), ca.SX(0, 1)),
        "feet": (ca.vertcat(positions, velocities), ca.SX(0, 1)),
    }
    return {
        name: ca.Function(name, [both], [ca.vertcat(values, ca.vec(jacobian.T))], {"cse": True})
        for name, (values, jacobian) in parts.items()
    }


class Model:
    """The model's functions: compiled, or if that cannot be done, interpreted after a warning."""

    def __init__(self, params: Params) -> None:
        sources = [Path(module.__file__ or "").read_bytes() for module in (codegen, dynamics, kinematics, layout, c)]
        robot = urdf_text(description_of(params.robot))
        name = f"model-{digest(Path(__file__).read_bytes(), *sources, robot, ca.__version__, _processor())}.so"
        self._interpreted: dict[str, ca.Function] = {}
        try:
            self._library = ctypes.CDLL(
                str(cached_file(name, lambda path: codegen.compile_functions(symbolic_model(params), path)))
            )
        except (OSError, NotImplementedError, subprocess.CalledProcessError) as error:
            message = f"The NMPC's model is interpreted, which is several times slower: {error}. Install gcc or clang."
            warnings.warn(message, RuntimeWarning, stacklevel=2)
            self._interpreted = symbolic_model(params)

    def bind(self, name: str, arguments: Array, results: Array) -> Callable[[], None]:
        """A call that evaluates a function at each row of `arguments`, into that row of `results`."""
        if not self._interpreted:
            pointers = (array.ctypes.data_as(ctypes.c_void_p) for array in (arguments, results))
            return functools.partial(self._library[name], ctypes.c_long(len(arguments)), *pointers)
        function = self._interpreted[name]
        places, nonzeros = function.sparsity_out(0).row(), np.empty((len(arguments), function.nnz_out(0)))
        buffer, evaluate = function.map(len(arguments)).buffer()

        def interpret() -> None:
            buffer.set_arg(0, arguments.data)
            buffer.set_res(0, nonzeros.data)
            evaluate()
            results[:, places] = nonzeros

        return interpret


def _processor() -> str:
    """What -march=native depends on."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    return platform.machine() + next((line for line in lines if line.startswith(("flags", "Features"))), "")


class Batch:
    """One function at many nodes: call it, or fill `arguments` and `run` it, and then read `values` and `jacobians`."""

    def __init__(self, model: Model, name: str, nodes: int) -> None:
        values, jacobian = _SHAPES[name]
        self.arguments = np.zeros((nodes, _COLUMNS))
        results = np.zeros((nodes, math.prod(values) + math.prod(jacobian)))
        self.values = results[:, : math.prod(values)].reshape(nodes, *values)
        self.jacobians = results[:, math.prod(values) :].reshape(nodes, *jacobian)
        self.run = model.bind(name, self.arguments, results)

    def __call__(self, states: Array, inputs: Array | None = None) -> None:
        self.arguments[:, : c.STATES] = states
        if inputs is not None:
            self.arguments[:, c.STATES :] = inputs
        self.run()
