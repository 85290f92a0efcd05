"""HPIPM's solver of optimal control QPs, called through its C interface."""

import ctypes
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from narrows.evaluation.speed.comparison.plain_qp import Node
from narrows.support.arrays import Array

_STRUCT_BYTES = 4096  # more than any of its structures needs
_SPEED = 0  # its quickest mode


class Hpipm:
    """A QP that starts from x = 0. `libraries` is the folder of HPIPM and BLASFEO, and `square_root` its recursion."""

    def __init__(self, libraries: Path, nodes: Sequence[Node], square_root: bool) -> None:
        ctypes.CDLL(str(libraries / "libblasfeo.so"), ctypes.RTLD_GLOBAL)
        self._c, self._memory, self._nodes = ctypes.CDLL(str(libraries / "libhpipm.so")), list[Any](), nodes
        sizes = self._new("d_ocp_qp_dim", len(nodes) - 1)
        for k, node in enumerate(nodes):
            self._c.d_ocp_qp_dim_set(b"nx", k, len(node.q) if k else 0, sizes)
            self._c.d_ocp_qp_dim_set(b"nu", k, len(node.r), sizes)
        problem, self._solution, options = (self._new(f"d_ocp_qp{it}", sizes) for it in ("", "_sol", "_ipm_arg"))
        for k, node in enumerate(nodes):
            for name, values in node._asdict().items():
                if values.size and (k or name in "BbRr"):
                    self._c.d_ocp_qp_set(name.encode(), k, np.asfortranarray(values).ctypes, problem)
        self._c.d_ocp_qp_ipm_arg_set_default(_SPEED, options)
        for name, value in (("ric_alg", square_root), ("comp_res_exit", False), ("comp_dual_sol_eq", False)):
            getattr(self._c, f"d_ocp_qp_ipm_arg_set_{name}")(ctypes.byref(ctypes.c_int(value)), options)
        self._arguments = problem, self._solution, options, self._new("d_ocp_qp_ipm_ws", sizes, options)

    def solve(self) -> None:
        """Solve it from scratch."""
        self._c.d_ocp_qp_ipm_solve(*self._arguments)

    def states(self) -> Array:
        """(N + 1, 24) of the solution."""
        states = np.zeros((len(self._nodes), len(self._nodes[0].q)))
        for k in range(1, len(states)):
            self._c.d_ocp_qp_sol_get_x(k, self._solution, states[k].ctypes)
        return states

    def _new(self, kind: str, *given: Any) -> Any:
        size = getattr(self._c, f"{kind}_memsize")
        size.restype = ctypes.c_size_t
        struct, memory = ctypes.create_string_buffer(_STRUCT_BYTES), ctypes.create_string_buffer(size(*given))
        self._memory += [struct, memory]
        getattr(self._c, f"{kind}_create")(*given, struct, memory)
        return struct
