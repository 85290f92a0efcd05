"""Rows as SIMD values, against NumPy."""

import numpy as np
import pytest

from narrows.nmpc.layout import WIDTH
from narrows.nmpc.solver import simd
from narrows.support.compiler import Kernel


def random_rows(count, seed):
    rows = simd.new_rows(count)
    rows[:] = np.random.default_rng(seed).normal(size=rows.shape)
    return rows


@pytest.mark.parametrize("view", [np.s_[:12, :12], np.s_[3:15, 5:17], np.s_[::2, 2::3]], ids=str)
@pytest.mark.parametrize("transposed", [False, True])
def test_products_agree_with_numpy_for_any_layout(view, transposed):
    left = random_rows(24, 0)[view][:, :12]
    left, right, product = left.T if transposed else left, random_rows(12, 1), simd.new_rows(12)
    simd.multiply(left, right, product)
    np.testing.assert_allclose(product, left @ right)


def test_rows_start_on_cache_lines():
    assert all(simd.new_rows(count).ctypes.data % 64 == 0 for count in range(1, 9))


def shuffle(rows, narrow, j):
    row = simd.with_entry(simd.row_of(rows, 0), j, simd.entry_of(simd.row_of(rows, 1), WIDTH - 1 - j))
    simd.set_row(rows, 2, row - simd.row_dot(row, simd.row_of(rows, 3)) * simd.row_of(rows, 4) + simd.zero_row())
    simd.set_part(rows, 5, j // simd.PART, 2.0 * simd.part_of(narrow, j % 3, j % 2))


def test_each_operation_compiles_to_what_it_does_in_python():
    compiled, narrow = Kernel(shuffle), np.random.default_rng(2).normal(size=(3, 19))
    for j in range(WIDTH):
        ours, expected = random_rows(6, j), random_rows(6, j)
        compiled(ours, narrow, j)
        shuffle(expected, narrow, j)
        np.testing.assert_allclose(ours, expected, atol=1e-12)


def test_the_products_are_compiled_to_vector_instructions():
    multiply = Kernel(simd.multiply.py_func)
    multiply(*(simd.new_rows(simd.TILE) for _ in range(3)))
    code = multiply.inspect_llvm(multiply.signatures[0])
    assert code.count("fmul contract <8 x double>") >= simd.TILE
