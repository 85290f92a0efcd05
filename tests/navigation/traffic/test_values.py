"""The costs, against Shapely's distances and SciPy's shortest paths."""

import math

import numpy as np
import pytest
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from narrows.navigation.traffic.ground import BORDER, CELL, SIDE, frame_about, in_cells
from narrows.navigation.traffic.risk import gap_to_box
from narrows.navigation.traffic.values import LAYER, METRE_COST, Pace, Task, step_back


def test_the_gap_to_the_box_is_the_signed_distance():
    box = shapely.box(-0.35, -0.16, 0.29, 0.16)
    for x, y in np.random.default_rng(0).uniform(-0.6, 0.6, (200, 2)):
        distance = box.exterior.distance(shapely.Point(x, y)) * (-1 if shapely.contains_xy(box, x, y) else 1)
        assert gap_to_box((-0.03, 0.32, 0.16), x, y) == pytest.approx(distance)


def test_a_grid_has_the_robot_in_its_middle_and_the_goal_on_a_cell():
    pose, goal = np.array([3.33, -1.27, 0.0]), np.array([9.14, 2.02, 0.0])
    frame = frame_about(pose, 0.7, goal)
    assert in_cells(frame, *pose[:2]) == pytest.approx((SIDE // 2, SIDE // 2), abs=0.5)
    assert in_cells(frame, *goal[:2]) == pytest.approx(np.rint(in_cells(frame, *goal[:2])))


def test_a_step_back_in_time_is_a_shortest_path():
    before, after, later = np.random.default_rng(0).uniform(0.1, 9, (3, SIDE, SIDE))
    task, values = Task(np.zeros((1, 3)), Pace(0.5, 0.4, 0.25), Pace(0.55, 0.3, 0.3), 0.0, True), np.empty((SIDE, SIDE))
    step_back(task, before, after, later, values)

    inner, cells = np.s_[BORDER:-BORDER, BORDER:-BORDER], np.arange(SIDE**2).reshape(SIDE, SIDE)
    end, edges = 2 * SIDE**2, []
    for di, dj in ((0, 0), (1, 0), (2, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (1, -1)):  # all within the fastest pace
        effort = math.hypot(di / (0.5 if di > 0 else 0.4), dj / 0.25) ** 2 * (CELL / LAYER) ** 2
        effort += METRE_COST * math.hypot(di, dj) * CELL / LAYER
        reached = np.roll(cells, (-di, -dj), (0, 1))[inner].ravel()
        costs = LAYER * (effort + (before[inner].ravel() + after.ravel()[reached]) / 2)
        edges.append((costs, SIDE**2 + reached, cells[inner].ravel()))
    edges.append((later.ravel(), np.full(SIDE**2, end), SIDE**2 + cells.ravel()))
    costs, sources, targets = map(np.concatenate, zip(*edges, strict=True))
    expected = dijkstra(coo_array((costs, (sources, targets)), shape=(end + 1, end + 1)).tocsr(), indices=end)
    np.testing.assert_allclose(values[inner], expected[: SIDE**2].reshape(SIDE, SIDE)[inner])
