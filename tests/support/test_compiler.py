"""Kernels of the library count no references while they only borrow arrays. That must neither leak nor free one."""

import gc
import tracemalloc

import numpy as np
import pytest

from narrows.control.wbc.hierarchy import Task, solve_freely
from narrows.nmpc.clearance import prism_at
from narrows.nmpc.constraints import Shape
from narrows.nmpc.obstacles import Obstacles
from narrows.support.compiler import Kernel
from narrows.support.linear import solve_in_place


def test_a_kernel_that_only_borrows_counts_nothing():
    kernel, known = Kernel(solve_in_place.py_func), np.array([[2.0], [9.0]])
    kernel(np.array([[0.0, 2.0], [3.0, 0.0]]), known)
    body = kernel.inspect_llvm(kernel.signatures[0]).partition("define ")[2].partition("\n}")[0]
    assert known.ravel().tolist() == [3, 1] and "fdiv" in body and "@NRT_" not in body


def test_a_returned_view_keeps_its_array_alive():
    prism, _ = prism_at(Obstacles.of([Shape(np.full((500, 2), 7.0))]), 0, 0)
    gc.collect()
    others = [np.zeros((500, 2)) for _ in range(20)]
    assert (prism.polygon == 7).all() and not np.any(others)


def test_what_callees_allocate_is_freed():
    task = Task(np.eye(12), np.ones(12))
    assert solve_freely(task, task) == pytest.approx(1)
    tracemalloc.start()
    held = []
    for _ in range(2):
        for _ in range(500):
            solve_freely(Task(np.eye(12), np.ones(12)), task)
        gc.collect()
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert held[1] - held[0] < 500 * 48  # less than the smallest array in each call
