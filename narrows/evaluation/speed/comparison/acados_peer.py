"""One real-time iteration of acados on each of some problems: `python acados_peer.py FORM PROBLEMS RESULTS BUILD`.

acados brings a CasADi of its own, so this runs in another environment, and imports nothing of Narrows. The model
comes as CasADi's instructions. FORM says whether the feet's constraints are a `penalty` or `hard`.
"""

import ctypes
import hashlib
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

import acados
import casadi as ca
import numpy as np

_STIFFNESS, _UNBOUNDED = 1e4, 1e3  # of the penalty; and the bound on a row that does not apply
_NAME = "quadruped"


def rebuilt(instructions: np.ndarray, names: np.ndarray, arguments: ca.SX) -> ca.SX:
    """The results of rows of operation, target, two sources and a constant."""
    work, results = dict[int, Any](), dict[int, Any]()
    for name, (target, first, second, constant) in zip(names.tolist(), instructions.tolist(), strict=True):
        if name == "OP_OUTPUT":
            results[int(target)] = work[int(first)]
        elif name in ("OP_INPUT", "OP_CONST"):
            work[int(target)] = arguments[int(first)] if name == "OP_INPUT" else ca.SX(constant)
        elif second < 0:
            work[int(target)] = ca.SX.unary(getattr(ca, name), work[int(first)])
        else:
            work[int(target)] = ca.SX.binary(getattr(ca, name), work[int(first)], work[int(second)])
    return ca.vertcat(*(results[row] for row in sorted(results)))


def formulate(template: Any, given: Any, is_hard: bool) -> Any:
    """Heun's rule and the tracking costs, as in Narrows. The friction cones are left out, which favours acados."""
    x, u, p, step = ca.SX.sym("x", 24), ca.SX.sym("u", 24), ca.SX.sym("p", 8), float(given["step"])
    rates, positions, velocities = ca.vertsplit(
        rebuilt(given["model"], given["names"], ca.vertcat(x, u)), [0, 24, 36, 48]
    )
    down = ca.vec(ca.repmat(p[:4].T, 3, 1))
    lifts = velocities[2::3] + float(given["swing_gain"]) * positions[2::3] - p[4:]
    feet = ca.vertcat(down * velocities + (1 - down) * u[:12], (1 - p[:4]) * lifts)
    ocp = template.AcadosOcp()
    ocp.model.name, ocp.model.x, ocp.model.u, ocp.model.p, ocp.parameter_values = _NAME, x, u, p, np.zeros(8)
    ocp.model.disc_dyn_expr = x + step / 2 * (rates + ca.substitute(rates, x, x + step * rates))
    weights, ocp.dims.N, ocp.constraints.x0 = given["weights"], given["contacts"].shape[1], np.zeros(24)
    ocp.cost.cost_type_e, ocp.cost.Vx_e, ocp.cost.W_e, ocp.cost.yref_e = (
        "LINEAR_LS",
        np.eye(24),
        weights[:24, :24],
        np.zeros(24),
    )
    if is_hard:
        ocp.model.con_h_expr, ocp.constraints.lh, ocp.constraints.uh = feet, np.zeros(16), np.zeros(16)
        ocp.cost.cost_type, ocp.cost.Vx, ocp.cost.Vu = "LINEAR_LS", np.eye(48, 24), np.eye(48, 24, -24)
    else:
        ocp.cost.cost_type, ocp.model.cost_y_expr = "NONLINEAR_LS", ca.vertcat(x, u, feet)
        weights = np.block([[weights, np.zeros((48, 16))], [np.zeros((16, 48)), _STIFFNESS * np.eye(16)]])
    ocp.cost.W, ocp.cost.yref = weights / step, np.zeros(len(weights))  # acados multiplies it by the step
    options = ocp.solver_options
    options.tf, options.integrator_type, options.nlp_solver_type = step * ocp.dims.N, "DISCRETE", "SQP_RTI"
    options.qp_solver, options.hessian_approx, options.hpipm_mode = "PARTIAL_CONDENSING_HPIPM", "GAUSS_NEWTON", "SPEED"
    options.qp_solver_tol_stat = options.qp_solver_tol_eq = options.qp_solver_tol_ineq = options.qp_solver_tol_comp = (
        1e-3
    )
    return ocp


def build(code: Path, objects: Path) -> None:
    """Compile what acados generated. The forms share their dynamics, and no Hessian is ever called."""
    folders = ("", "acados", "blasfeo/include", "hpipm/include")
    flags, files = ["-fPIC", "-march=native", *(f"-I{acados.INCLUDE_DIR}/{it}" for it in folders), f"-I{code}"], []
    for source in [*code.glob("*/*.c"), code / f"acados_solver_{_NAME}.c"]:
        files.append(objects / f"{hashlib.sha256(source.read_bytes()).hexdigest()}.o")
        if not files[-1].exists():
            subprocess.run(
                ["cc", "-O0" if "hess" in source.name else "-O2", *flags, "-c", source, "-o", "draft.o"], check=True
            )
            Path("draft.o").replace(files[-1])
    libraries = [f"-L{acados.LIB_DIR}", f"-Wl,-rpath,{acados.LIB_DIR}", "-lacados", "-lhpipm", "-lblasfeo", "-lm"]
    subprocess.run(["cc", "-shared", *files, *libraries, "-o", code / f"libacados_ocp_solver_{_NAME}.so"], check=True)


def iterate(solver: Any, given: dict[str, np.ndarray], index: int, is_hard: bool) -> tuple[float, np.ndarray]:
    """The time of one iteration from Narrows' own guess, as acados measures it [s], and the states after it."""
    states, contacts = given["guess_states"][index], given["contacts"][index]
    for k, down in enumerate(contacts):
        reference = [given["states"][index, k], given["inputs"][index, k], np.zeros(0 if is_hard else 16)]
        solver.set(k, "p", np.concatenate([down, given["swing_targets"][index, k]]))
        solver.set(k, "x", states[k])
        solver.set(k, "u", given["guess_inputs"][index, k])
        solver.cost_set(k, "yref", np.concatenate(reference))
        if is_hard:
            for name, sign in (("lh", -1), ("uh", 1)):
                solver.constraints_set(k, name, np.append(np.zeros(12), sign * _UNBOUNDED * down))
    solver.set(len(contacts), "x", states[-1])
    solver.cost_set(len(contacts), "yref", given["states"][index, -1])
    for name in ("lbx", "ubx"):
        solver.constraints_set(0, name, states[0])
    if status := solver.solve():
        sys.exit(f"acados ended with status {status}")
    return np.ravel(solver.get_stats("time_tot"))[0], np.array([solver.get(k, "x") for k in range(len(states))])


def main(form: str, problems: str, results: str, folder: str) -> None:
    """Build the solver in `folder`, unless it is there. Its object files are kept beside that."""
    os.environ.update(ACADOS_SOURCE_DIR=acados.DIR, TERA_PATH=acados.TERA_PATH)
    os.environ["ACADOS_PYTHON_INTERFACE_PATH"] = acados.TEMPLATE_DIR
    from acados import acados_template as template

    given, own = dict(np.load(problems)), Path(folder, form)
    own.mkdir(exist_ok=True)
    os.chdir(own)
    if not (own / "c_generated_code" / f"libacados_ocp_solver_{_NAME}.so").exists():
        template.AcadosOcpSolver.generate(formulate(template, given, form == "hard"), json_file="ocp.json")
        build(own / "c_generated_code", Path(folder).parent)
    for name in ("blasfeo", "hpipm", "qpOASES_e"):
        ctypes.CDLL(f"{acados.LIB_DIR}/lib{name}.so", ctypes.RTLD_GLOBAL)
    solver = template.AcadosOcpSolver(None, "ocp.json", build=False, generate=False)
    times, states = zip(*(iterate(solver, given, i, form == "hard") for i in range(len(given["states"]))), strict=True)
    np.savez(results, times=times, states=states)


if __name__ == "__main__":
    main(*sys.argv[1:])
