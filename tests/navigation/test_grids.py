"""The planner's kernels on grids, against SciPy."""

import math

import numpy as np
import pytest
from scipy import ndimage, sparse
from scipy.sparse.csgraph import dijkstra

from narrows.navigation.costmap.field import stamp
from narrows.navigation.route.cost_to_go import spread
from narrows.perception.seen import dilated

REACH = 0.6


@pytest.mark.parametrize("dearest", [10, 3000], ids=["usual", "beyond the last bucket"])
def test_the_cost_to_go_is_dijkstras(dearest):
    random = np.random.default_rng(0)
    inner = np.where(random.random((26, 36)) < 0.3, math.inf, random.uniform(1, dearest, (26, 36)))
    factors = np.pad(inner, 2, constant_values=math.inf)
    factors[10, 12] = 1.0
    cells = np.argwhere(np.isfinite(factors))
    steps, own = cells[:, None] - cells, factors[tuple(cells.T)]
    is_move = (np.abs(steps).max(axis=2) <= 2) & (np.gcd(*steps.T) == 1)
    lengths = sparse.csr_array(is_move * 0.1 * np.hypot(*steps.T) * (own + own[:, None]) / 2)
    expected = dijkstra(lengths, indices=cells.tolist().index([10, 12]))
    np.testing.assert_allclose(spread(factors, 0.1, np.array([1.05, 1.25]), 0.01).costs[tuple(cells.T)], expected)


@pytest.mark.parametrize("reach", [0, 1, 3])
def test_dilation_is_a_maximum_filter(reach):
    mask = (np.random.default_rng(reach).random((30, 45)) < 0.03).view(np.uint8)
    assert (dilated(mask, reach) == ndimage.maximum_filter(mask, 2 * reach + 1)).all()


@pytest.mark.parametrize("shape", [(90, 70), (20, 9)])
def test_stamping_gives_the_distance_to_the_nearest_point_even_at_the_edges(shape):
    random, distances = np.random.default_rng(0), np.full(shape, REACH, np.float32)
    points, slacks = random.uniform(-0.3, 0.025 * np.array(shape) + 0.3, (12, 2)), random.uniform(0, 0.05, 12)
    stamp(distances, points, slacks, 0.025, REACH)
    centers = 0.025 * (np.argwhere(np.ones(shape)) + 0.5)
    expected = (np.linalg.norm(centers[:, None] - points, axis=2) + slacks).min(axis=1, initial=REACH)
    np.testing.assert_allclose(distances.ravel(), expected, atol=1e-5)
