import numpy as np
import pytest
import shapely

from narrows.geometry import convex_polygon, signed_distance


def random_pair(seed):
    random = np.random.default_rng(seed)
    return [convex_polygon(random.normal(random.uniform(-1, 1, 2), 0.3, (random.integers(1, 40), 2))) for _ in range(2)]


def test_signed_distance_is_that_of_the_origin_to_the_minkowski_difference():
    signs = set()
    for seed in range(300):
        first, second = random_pair(seed)
        difference = shapely.MultiPoint((first[:, None] - second).reshape(-1, 2)).convex_hull
        origin = shapely.Point(0, 0)
        expected = difference.exterior.distance(origin) * (-1 if difference.contains(origin) else 1)
        distance, direction = signed_distance(first, second)
        assert distance == pytest.approx(expected, abs=1e-9)
        assert (first @ direction).min() - (second @ direction).max() == pytest.approx(distance, abs=1e-9)
        signs.add(np.sign(distance))
    assert signs == {-1, 1}


@pytest.mark.parametrize("gap", [0.5, 0.0, -0.25])
def test_parallel_edges(gap):
    square = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
    distance, direction = signed_distance(square + np.array([1 + gap, 0.1]), square)
    assert (distance, *direction) == pytest.approx((gap, 1, 0))


@pytest.mark.parametrize("max_vertices", [4, 6, 15])
def test_a_polygon_is_simplified_outward_only(max_vertices):
    for seed in range(50):
        angles = np.random.default_rng(seed).uniform(0, 2 * np.pi, 80)
        points = np.column_stack([0.5 * np.cos(angles), 0.3 * np.sin(angles)])
        vertices = convex_polygon(points, max_vertices)
        polygon = shapely.Polygon(vertices)
        assert len(vertices) <= max_vertices and polygon.exterior.is_ccw
        assert polygon.contains(shapely.MultiPoint(points))
        assert polygon.area == pytest.approx(polygon.convex_hull.area)
        assert polygon.area < (1.06 if max_vertices == 15 else 1.7) * shapely.MultiPoint(points).convex_hull.area


@pytest.mark.parametrize("points", [[(1, 1)], [(1, 1), (1, 1)], [(0, 0), (1, 1), (2, 2), (0.5, 0.5)]])
def test_a_point_or_a_line_gets_an_area(points):
    assert shapely.Polygon(convex_polygon(points)).contains(shapely.MultiPoint(points))


@pytest.mark.parametrize("points", [[], [(0, np.nan)], [1, 2, 3]])
def test_bad_points_are_refused(points):
    with pytest.raises(ValueError, match="finite points"):
        convex_polygon(points)
