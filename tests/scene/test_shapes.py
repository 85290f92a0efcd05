import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from narrows.scene.shapes import convex_pieces, simple_polygon


def assert_tiled(points):
    polygon = simple_polygon(points)
    pieces = [shapely.Polygon(piece) for piece in convex_pieces(polygon)]
    for piece in pieces:
        assert piece.exterior.is_ccw
        assert piece.area == pytest.approx(piece.convex_hull.area)
    assert sum(piece.area for piece in pieces) == pytest.approx(polygon.area)
    assert shapely.union_all(pieces).symmetric_difference(polygon).area < 1e-9
    return pieces


@given(st.lists(st.integers(1, 8), min_size=3, max_size=30), st.sampled_from([1, -1]))
def test_convex_pieces_tile_a_star_in_either_winding(radii, winding):
    angles = winding * np.linspace(0, 2 * np.pi, len(radii), endpoint=False)
    assert_tiled((radii * np.array([np.cos(angles), np.sin(angles)])).T)


@given(st.lists(st.integers(1, 4), min_size=1, max_size=12))
def test_convex_pieces_tile_a_skyline_with_repeated_and_collinear_points(heights):
    roofs = [(x + side, height) for x, height in enumerate(heights) for side in (0, 1)]
    assert_tiled([(0, 0), *roofs, (len(heights), 0), (0, 0)])


def test_an_l_makes_two_pieces():
    assert len(assert_tiled([(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)])) == 2
