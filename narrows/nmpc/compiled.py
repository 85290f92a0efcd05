"""The model and its Jacobians as C, compiled once into the user's cache."""

import os
import platform
import shlex
import shutil
import subprocess
import tempfile
import warnings
from pathlib import Path

import casadi as ca
import numpy as np

from narrows.arrays import Array
from narrows.cache import cached_file, digest
from narrows.nmpc import dynamics, layout
from narrows.params import Params
from narrows.robot import centroidal as c
from narrows.robot import kinematics
from narrows.robot.urdf import urdf_path

_FLAGS = ["-O1", "-march=native", "-ffp-contract=fast", "-fno-math-errno", "-fPIC"]
_NAMES = ("stage", "rates", "limbs")


def symbolic_model(params: Params) -> dict[str, ca.Function]:
    """Each function gives values and a row-major Jacobian. See `layout` for their rows."""
    state, inputs = ca.SX.sym("x", c.STATES), ca.SX.sym("u", c.INPUTS)
    motion = dynamics.centroidal_motion(kinematics.Robot(params.robot), state, inputs)
    rates, velocities, both = motion.rate[: layout.RATES], ca.vec(motion.foot_velocities), ca.vertcat(state, inputs)

    points, jacobians = [], []
    for leg in range(4):
        joints = state[c.FIRST_JOINT + 3 * leg : c.FIRST_JOINT + 3 * leg + 3]
        for point in (motion.foot_positions[:2, leg], motion.knee_positions[:2, leg]):
            points.append(point)
            jacobians.append(ca.jacobian(point, ca.vertcat(state[c.X], state[c.Y], state[c.EULER], joints)))

    def function(name: str, arguments: list[ca.SX], values: ca.SX, jacobian: ca.SX) -> ca.Function:
        return ca.Function(name, arguments, [ca.densify(values), ca.densify(jacobian.T)], {"cse": True})

    stage_values = ca.vertcat(rates, velocities, ca.vec(motion.foot_positions))
    stage_jacobian = ca.jacobian(ca.vertcat(rates, velocities, motion.foot_positions[2, :].T), both)
    return {
        "stage": function("stage", [state, inputs], stage_values, stage_jacobian),
        "rates": function("rates", [state, inputs], rates, ca.jacobian(rates, both)),
        "limbs": function("limbs", [state], ca.vertcat(*points), ca.vertcat(*jacobians)),
    }


def build_model(params: Params) -> dict[str, ca.Function]:
    """The model's functions: compiled, or if that cannot be done, interpreted after a warning."""
    sources = [Path(file).read_bytes() for file in (__file__, dynamics.__file__, kinematics.__file__)]
    key = digest(*sources, urdf_path(params.robot).read_bytes(), ca.__version__, _processor())
    try:
        library = cached_file(f"model-{key}.so", lambda path: compile_functions(symbolic_model(params), path))
        return {name: ca.external(name, str(library)) for name in _NAMES}
    except (OSError, RuntimeError, subprocess.CalledProcessError) as error:
        warnings.warn(
            f"The NMPC's model is interpreted, which is several times slower: {error}. Install gcc or clang.",
            RuntimeWarning,
            stacklevel=2,
        )
        return symbolic_model(params)


def compile_functions(functions: dict[str, ca.Function], library: Path) -> None:
    """Generate C for each function, and compile them side by side into one shared library."""
    compiler = shlex.split(os.environ.get("CC", "")) or [next(filter(shutil.which, ("cc", "gcc", "clang")), "cc")]
    if not shutil.which(compiler[0]):
        raise FileNotFoundError(f"there is no C compiler named {compiler[0]}")
    with tempfile.TemporaryDirectory() as folder:
        jobs = []
        for name, function in functions.items():
            generator = ca.CodeGenerator(f"{name}.c")
            generator.add(function)
            generator.generate(f"{folder}{os.sep}")
            jobs.append(subprocess.Popen([*compiler, *_FLAGS, "-c", f"{name}.c"], cwd=folder))
        if any([job.wait() for job in jobs]):  # noqa: C419 (wait for them all)
            raise OSError(f"{compiler[0]} could not compile it")
        objects = [f"{name}.o" for name in functions]
        subprocess.run([*compiler, "-shared", *objects, "-o", str(library.resolve()), "-lm"], cwd=folder, check=True)


def _processor() -> str:
    """What -march=native depends on."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    return platform.machine() + next((line for line in lines if line.startswith(("flags", "Features"))), "")


class Batch:
    """One function evaluated at many nodes, in place: fill `arguments`, call it, read `values` and `jacobians`."""

    def __init__(self, function: ca.Function, nodes: int, values: tuple[int, ...], jacobian: tuple[int, ...]) -> None:
        self.arguments: list[Array] = [np.zeros((nodes, function.nnz_in(i))) for i in range(function.n_in())]
        self.values, self.jacobians = np.zeros((nodes, *values)), np.zeros((nodes, *jacobian))
        self._function = function.map(nodes)
        self._buffer, self._run = self._function.buffer()
        for index, array in enumerate(self.arguments):
            self._buffer.set_arg(index, memoryview(array))
        for index, array in enumerate((self.values, self.jacobians)):
            self._buffer.set_res(index, memoryview(array))

    def __call__(self, *arguments: Array) -> None:
        for own, given in zip(self.arguments, arguments, strict=True):
            own[:] = given
        self._run()
