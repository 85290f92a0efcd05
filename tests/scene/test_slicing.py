from itertools import product

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import ndimage
from scipy.spatial.transform import Rotation

from narrows.scene import Prism
from narrows.scene.slicing import cover, cut_heights
from narrows.scene.surface import split


def skin(filled, cell):
    """The triangles between the filled cells of a 3D grid and the empty ones, facing outward."""
    padded, triangles = np.pad(filled, 1), []
    for index, axis, side in product(np.argwhere(filled), range(3), (0, 1)):
        normal, u, v = np.roll(np.eye(3, dtype=int), -axis, axis=0)
        if not padded[tuple(index + 1 + (2 * side - 1) * normal)]:
            a, b, c, d = (index + side * normal + corner for corner in (0, u, u + v, v))
            triangles += [(a, b, c), (a, c, d)] if side else [(c, b, a), (d, c, a)]
    return np.array(triangles) * cell


def sliced(triangles):
    return [piece for surface in split(triangles) for piece in cover(surface, cut_heights(surface, 0))]


def house():
    """A room of 3 m by 3 m with a doorway in one wall, in cells of 0.25 m."""
    filled = np.ones((12, 12, 4), bool)
    filled[1:-1, 1:-1] = filled[0, 4:6, :3] = False
    return filled


@pytest.mark.parametrize("damage", ["none", "no underside", "inside out", "two-sided", "cracked", "roofed and sealed"])
def test_a_room_and_its_doorway_stay_open_however_the_mesh_was_made(inside, damage):
    filled = house()
    if damage == "roofed and sealed":
        filled[..., [0, -1]] = filled[0] = True
    triangles = skin(filled, 0.25)
    triangles = {
        "no underside": triangles[triangles[..., 2].max(axis=1) > 0],
        "inside out": triangles[:, ::-1],
        "two-sided": np.concatenate([triangles, triangles[:, ::-1]]),
        "cracked": triangles + np.random.default_rng(0).uniform(-1e-4, 1e-4, triangles.shape),
    }.get(damage, triangles)
    obstacles, cells = sliced(triangles), np.argwhere(np.ones_like(filled))
    found = inside(obstacles, 0.25 * (cells + 0.5))
    assert not found[~filled.ravel()].any()
    assert inside(obstacles, triangles.mean(axis=1).clip(0)).all()
    if damage in ("none", "no underside", "cracked", "roofed and sealed"):
        assert found[filled.ravel()].all()
        assert len(obstacles) <= 30


def test_a_table_is_its_legs_and_its_top():
    filled = np.zeros((8, 5, 6), bool)
    filled[..., -1] = filled[::7, ::4] = True
    spans = sorted((piece.bottom, piece.top) for piece in sliced(skin(filled, 0.1)))
    np.testing.assert_allclose(spans, [(0, 0.5)] * 4 + [(0.5, 0.6)], atol=0.002)


def test_sheets_with_no_thickness_are_solid_but_enclose_nothing(inside):
    box = skin(np.ones((1, 1, 1), bool), 1.0) * [4, 4, 0.8]
    walls, lid = box[np.ptp(box[..., 2], axis=1) > 0], box[box[..., 2].min(axis=1) > 0]
    points = [(0, 2, 0.3), (2, 2, 0.3), (2, 2, 0.8)]
    assert inside(sliced(walls), points).tolist() == [True, False, False]
    assert inside(sliced(lid), points).tolist() == [False, False, True]


@pytest.mark.slow
@settings(max_examples=12)
@given(arrays(bool, (3, 3, 3)).filter(np.any), st.sampled_from([(0, 0, 0), (0, 0, 0.7), (0.5, 0.2, 1)]))
def test_any_solid_is_covered_tightly_by_convex_pieces(inside, filled, turn):
    rotation, lift = Rotation.from_euler("xyz", turn), np.array([0, 0, 0.15])
    obstacles = sliced(skin(filled, 0.2) @ rotation.as_matrix().T + lift)
    fine = np.pad(filled.repeat(10, 0).repeat(10, 1).repeat(10, 2), 5)  # in cells of 2 cm
    points = rotation.apply(0.02 * (np.argwhere(np.ones_like(fine)) - 4.5)) + lift
    found, low = inside(obstacles, points), points[:, 2] < 1
    assert found[fine.ravel()].all()
    outside = ndimage.binary_fill_holes(fine, np.ones((3, 3, 3)))
    far = (0.02 * ndimage.distance_transform_edt(~outside) > 0.06).ravel() & low
    hull = shapely.MultiPoint(points[fine.ravel(), :2]).convex_hull
    assert not found[far & ~shapely.contains_xy(hull, points[:, :2])].any()  # narrow shafts within are filled
    for prism in (shapely.Polygon(it.vertices) for it in obstacles if isinstance(it, Prism)):
        assert prism.exterior.is_ccw and prism.area == pytest.approx(prism.convex_hull.area)
