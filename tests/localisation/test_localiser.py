import math

import numpy as np
import pytest
import shapely

from narrows.localisation.localiser import Localiser
from narrows.messages import FREE, OCCUPIED, UNKNOWN, Grid, PriorMap
from narrows.support.angles import compose, inverse, planar_rotation

ROOM = shapely.box(-1.7, -1.2, 2.1, 1.4)
ORIGIN = np.array([-3.0, -4.0, 0.3])


def in_frame(frame, points):
    return frame[:2] + points @ planar_rotation(frame[2]).T


def cell_centers(count, size):
    return (np.stack(np.mgrid[:count, :count], axis=-1) + 0.5) * size


def localised(room, error, clutter=()):
    """The correction after six looks from the origin of a world frame that truly lies at `error` in the map."""
    centers = shapely.points(in_frame(ORIGIN, cell_centers(160, 0.05)))
    cells = np.select(
        [shapely.contains(room, centers), shapely.contains(room.buffer(0.1), centers)], [FREE, OCCUPIED], UNKNOWN
    )
    localiser = Localiser(PriorMap(cells=cells, origin=ORIGIN, resolution=0.05), 0.01)
    walls = shapely.get_coordinates(shapely.segmentize(room.exterior, 0.025))
    points = in_frame(inverse(error), np.array([*walls[np.hypot(*walls.T) < 2.8], *clutter]))
    is_free = shapely.contains_xy(room, *np.moveaxis(in_frame(error, cell_centers(160, 0.025) - 2), -1, 0))
    grid = Grid(
        cells=np.where(is_free, FREE, UNKNOWN),
        origin=(-2, -2),
        resolution=0.025,
        points=points,
        sigmas=np.full(len(points), 0.005),
        layers=np.ones(len(points)),
        base_position=(0, 0),
    )
    for now in range(6):
        localiser.update(now, grid)
    return localiser.prior_from_world


@pytest.mark.parametrize("seed", range(4))
def test_a_start_that_is_wrong_by_20_cm_and_5_degrees_is_found_despite_furniture(seed):
    random = np.random.default_rng(seed)
    error = np.append(0.2 * planar_rotation(random.uniform(0, 7))[0], math.radians(5) * random.choice([-1, 1]))
    found = localised(ROOM, error, clutter=random.uniform(0.6, 1.0, (80, 2)))
    assert math.dist(found[:2], error[:2]) < 0.02 and abs(found[2] - error[2]) < math.radians(0.7)


def test_along_a_plain_corridor_it_corrects_only_what_can_be_seen():
    found = localised(shapely.box(-9, -0.8, 9, 0.8), np.array([0.15, 0.15, 0]))
    assert found == pytest.approx((0, 0.15, 0), abs=0.03)


def test_composing_poses_is_multiplying_their_matrices():
    def matrix(pose):
        return np.block([[planar_rotation(pose[2]), pose[:2, None]], [0, 0, 1]])

    first, second = np.random.default_rng(0).normal(size=(2, 3))
    np.testing.assert_allclose(
        matrix(compose(inverse(first), second)), np.linalg.solve(matrix(first), matrix(second)), atol=1e-12
    )
