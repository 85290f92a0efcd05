import numpy as np
import pytest
import shapely
from scipy.sparse.csgraph import connected_components
from shapely import affinity

from narrows.messages import FREE, OCCUPIED, UNKNOWN, Grid
from narrows.params import Params
from narrows.params.navigation import PolytopeParams
from narrows.perception.polytopes import convex_pieces, euclidean_clusters, find_polytopes
from narrows.perception.warm_up import pole_grid

SHAPES = {
    "an L": shapely.LineString([(1, -1), (1, 1), (-1, 1)]).buffer(0.05),
    "a room": shapely.box(-1, -1, 1, 1).exterior.buffer(0.05),
    "a round room": shapely.Point(0, 0).buffer(1).exterior.buffer(0.05),
    "a chain of cylinders": shapely.MultiPoint([(x, 0.8 - abs(x)) for x in np.arange(-1, 1, 0.1)]).buffer(0.075),
    "a wall with a step": shapely.box(-1.5, 0.5, 1.5, 0.7) | shapely.box(0, 0.46, 0.2, 0.5),
}


def grid_of(shape):
    """The map of a shape that has been seen from all sides."""
    centers = (np.arange(160) + 0.5) * 0.025 - 2
    cells = np.where(shapely.contains_xy(shape, centers[:, None], centers), UNKNOWN, FREE)
    surface = shapely.get_coordinates(shapely.segmentize(shape.boundary, 0.003))
    indices, which = np.unique(((surface + 2) / 0.025).astype(int), axis=0, return_inverse=True)
    cells[tuple(indices.T)] = OCCUPIED
    points = np.column_stack([np.bincount(which, column) / np.bincount(which) for column in surface.T])
    return Grid(
        cells=cells,
        origin=np.full(2, -2.0),
        resolution=0.025,
        points=points,
        sigmas=np.zeros(len(points)),
        layers=np.ones(len(points)),
        base_position=np.zeros(2),
    )


@pytest.mark.parametrize("angle", [0, 17, 45])
@pytest.mark.parametrize("name", SHAPES)
def test_concave_clusters_are_covered_tightly(name, angle):
    shape = affinity.rotate(SHAPES[name], angle, origin=(0, 0))
    grid = grid_of(shape)
    polygons = find_polytopes(grid, Params().polytopes).polygons
    cover = shapely.union_all([shapely.Polygon(polygon) for polygon in polygons])
    assert shapely.contains_xy(cover, *grid.points.T).all()
    assert max(map(len, polygons)) <= 15
    # Where a disc of 10 cm can go, little is lost. Corners and crevices lose more.
    roomy = shape.buffer(0.1).buffer(-0.1)
    assert roomy.buffer(0.017).contains(cover)


def test_a_convex_obstacle_is_one_polytope():
    polygons = find_polytopes(grid_of(shapely.Point(1, 0).buffer(0.3)), Params().polytopes).polygons
    assert [len(polygon) for polygon in polygons] == [15]


def test_the_clusters_are_the_connected_components_of_near_points():
    points = np.random.default_rng(0).uniform(0, 1, (400, 2))
    expected = connected_components(np.linalg.norm(points[:, None] - points, axis=2) <= 0.05, directed=False)[1]
    assert euclidean_clusters(points, 0.05).tolist() == expected.tolist() and 20 < expected.max() < 200


@pytest.mark.parametrize("yaw", [0, 0.4, 0.8, 1.57, 2.3])
@pytest.mark.parametrize("width", [0.25, 0.5, 1.0])
def test_no_sliver_of_two_walls_bars_the_doorway_between_them(yaw, width):
    along = np.concatenate([np.arange(-0.5, 0, 0.025) - width / 2, np.arange(0, 0.5, 0.025) + width / 2])
    points = along[:, None] * (np.cos(yaw), np.sin(yaw)) + np.random.default_rng(0).normal(0, 0.002, (40, 2))
    pieces = convex_pieces(pole_grid(0.025), points, np.zeros(40), np.zeros(40, int), PolytopeParams())
    assert sorted(map(len, pieces)) == [20, 20]
