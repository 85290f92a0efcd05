"""A wall that is seen again after the estimate has drifted."""

import numpy as np
import pytest

from narrows.perception.registration import _move
from narrows.perception.voxel_map import VoxelMap
from narrows.perception.warm_up import empty_scan
from narrows.scene import Prism


def wall(near, far, left=1.5, right=-1.5):
    return Prism(np.array([(near, right), (far, right), (far, left), (near, left)]))


def wander(observer, metres):
    """Walk away and back with the cameras shut."""
    for y in [1.0, 0.0] * (metres // 2):
        observer.map.integrate(empty_scan().replace(base_position=(0, y)))


def sharp_xs(grid, sideways=(0, 0.6)):
    x, y = grid.points[grid.sigmas < 0.012].T
    return x[(sideways[0] <= np.abs(y)) & (np.abs(y) < sideways[1])]


@pytest.mark.parametrize(("registration", "thickness"), [(True, (0, 0.04)), (False, (0.08, 0.15))])
def test_a_wall_that_has_drifted_stays_thin(observer, registration, thickness):
    observer.map = VoxelMap(observer.params.updated({"map": {"registration": registration}}))
    observer.look([wall(1.2, 1.5)], frames=3)
    wander(observer, 8)
    xs = sharp_xs(observer.look([wall(1.1, 1.4)], frames=3))
    assert thickness[0] < np.ptp(xs) < thickness[1] and abs(xs.min() - 1.1) < 0.02


def test_what_is_out_of_view_moves_with_the_wall(observer):
    observer.look([wall(1.2, 1.5)], frames=3)
    observer.look([wall(-1.5, -1.2)], pose=(0, 0, np.pi), frames=3)
    wander(observer, 8)
    xs = sharp_xs(observer.look([wall(1.1, 1.4)], frames=3))
    assert np.median(xs[xs < 0]) == pytest.approx(-1.3, abs=0.02)


@pytest.mark.parametrize(
    ("metres", "later", "pose"),
    [(2, wall(1.0, 1.5), (0, 0, 0)), (8, wall(1.2, 1.3), (2.5, 0, np.pi))],
    ids=["more than drift explains", "the other side of a thin wall"],
)
def test_another_surface_is_not_taken_for_drift(observer, metres, later, pose):
    observer.look([wall(1.2, 1.3)], frames=3)
    wander(observer, metres)
    xs = sharp_xs(observer.look([later], pose=pose, frames=3))
    assert np.count_nonzero(np.abs(xs - 1.2) < 0.015) > 40


def test_no_fit_moves_the_map_further_than_it_can_have_drifted(observer):
    """Two nearly parallel walls that have each moved a little agree on a long slide along them."""

    def funnel(narrowing):
        return [
            Prism(np.array([(0.3, y), (1.9, 0.2 * y), (1.9, 2 * y), (0.3, 2 * y)])[::way] - (0, way * narrowing))
            for way, y in ((1, 0.6), (-1, -0.6))
        ]

    observer.look([wall(-1.5, -1.2)], pose=(0, 0, np.pi), frames=3)
    observer.look(funnel(0.0), frames=3)
    wander(observer, 4)
    xs = sharp_xs(observer.look(funnel(0.085), frames=3))
    assert np.median(xs[xs < -0.5]) == pytest.approx(-1.2, abs=0.02)


def test_the_edge_of_a_roof_that_has_drifted_is_still_known_to_be_hollow(observer):
    """From near, the floor under the edge is out of view, so nothing that was seen free may be forgotten."""
    observer.look([Prism(wall(1.2, 1.5).vertices, 0.3, 0.5)], frames=3)
    window = observer.map._window
    cells = np.argwhere(window.layers > 0)
    under_the_edge = (window.log_odds < 0) & (window.layers > 0)[..., None]
    _move(window, cells, 0.025 * (cells + 0.5) - (0.5, 0), 0.025)
    assert under_the_edge.sum() > 100 and (window.log_odds[under_the_edge] < 0).all()
    assert not window.layers[tuple(cells.T)].any()
