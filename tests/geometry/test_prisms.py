import coal
import numpy as np
import pinocchio as pin
import pytest
from scipy.spatial import ConvexHull

from narrows.geometry import convex_polygon
from narrows.geometry.prisms import CONTACT_WIDTH, Prism, find_contacts, from_prism, gap_along


def vertices(prism):
    return np.array([(x, y, z) for z in (prism.bottom, prism.top) for x, y in prism.polygon])


def situation(seed):
    random = np.random.default_rng(seed)
    body, obstacle = (
        Prism(convex_polygon(random.normal(0, 0.15, (9, 2)), 8), *np.sort(random.normal(0, 0.15, 2))) for _ in range(2)
    )
    rotation = pin.rpy.rpyToMatrix(random.normal(0, [0.4, 0.4, 3]) * (seed % 3 != 0, seed % 3 != 0, 1))
    return body, rotation, random.normal(0, 0.25, 3), obstacle


def contacts_of(body, rotation, origin, obstacle, count=8):
    contacts = np.empty((count, CONTACT_WIDTH))
    find_contacts(body, tuple(map(tuple, rotation.T)), tuple(origin), obstacle, contacts)
    return contacts


def coal_distance(*clouds):
    shapes = []
    for cloud in clouds:
        points, faces = coal.StdVec_Vec3s(), coal.StdVec_Triangle()
        points.extend(list(cloud))
        faces.extend([coal.Triangle(*map(int, face)) for face in ConvexHull(cloud).simplices])
        shapes += [coal.Convex(points, faces), coal.Transform3s()]
    return coal.distance(*shapes, coal.DistanceRequest(), coal.DistanceResult())


def test_distances_agree_with_coal_and_depths_with_qhull():
    apart = overlapping = 0
    for seed in range(300):
        body, rotation, origin, obstacle = situation(seed)
        ours, theirs = origin + vertices(body) @ rotation.T, vertices(obstacle)
        distance, *normal = contacts_of(body, rotation, origin, obstacle)[0, :4]
        depth = ConvexHull((ours[:, None] - theirs).reshape(-1, 3)).equations[:, 3].max()
        assert distance == pytest.approx(depth if depth < 0 else coal_distance(ours, theirs), abs=1e-5)
        certified = gap_along(body, tuple(map(tuple, rotation.T)), tuple(origin), obstacle, tuple(normal))
        assert certified == pytest.approx(distance, abs=1e-5)
        apart, overlapping = apart + (depth > 0), overlapping + (depth < 0)
    assert min(apart, overlapping) > 50


def test_a_level_box_half_under_a_roof_touches_at_the_corners_of_their_overlap():
    square = np.array([(-1.0, -1), (1, -1), (1, 1), (-1, 1)])
    contacts = contacts_of(
        Prism(0.2 * square, -0.1, 0.1), np.eye(3), np.zeros(3), Prism(square + np.array([1, 0]), 0.13, 0.5)
    )
    np.testing.assert_allclose(contacts[:4, :4], np.tile((0.03, 0, 0, -1), (4, 1)), atol=1e-12)
    assert {tuple(place) for place in contacts[:4, 4:6].round(9)} == {(x, y) for x in (0, 0.2) for y in (-0.2, 0.2)}


def test_the_direction_from_a_prism_is_the_gradient_of_the_distance():
    for seed in range(100):
        *_, point, prism = situation(seed)
        distance, direction = from_prism(prism, tuple(point))
        slopes = [(from_prism(prism, tuple(point + step))[0] - distance) / 1e-7 for step in 1e-7 * np.eye(3)]
        np.testing.assert_allclose(direction, slopes, atol=1e-3)
