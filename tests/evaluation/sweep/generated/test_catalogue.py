import json
import math

import numpy as np
import pytest
import shapely
from scipy import ndimage

from narrows.evaluation.sweep.generated.catalogue import GENERATORS, as_scene, as_text, draw
from narrows.params import Params
from narrows.scene import Cylinder, Prism, Scene, load_scene
from narrows.scene.storage import describe
from narrows.support.angles import planar_rotation

CELL, HEADINGS = 0.03, 48


def footprints(scene):
    return [
        shapely.Point(it.center).buffer(it.radius) if isinstance(it, Cylinder) else shapely.Polygon(it.vertices)
        for it in scene.obstacles
    ]


def has_route(scene):
    """Flood a grid of x, y and yaw with the poses at which the robot's outline covers no obstacle."""
    solid = shapely.union_all(footprints(scene))
    corner = np.array(solid.bounds[:2])
    xs, ys = (np.arange(low, high, CELL) for low, high in zip(corner, solid.bounds[2:], strict=True))
    occupied, reach = shapely.intersects_xy(solid, xs[:, None], ys), CELL * np.arange(-14, 15)
    free = []
    for yaw in 2 * math.pi * np.arange(HEADINGS) / HEADINGS:
        body = shapely.Polygon(np.array(Params().robot.outline) @ planar_rotation(yaw).T).buffer(CELL / 2)
        free.append(~ndimage.binary_dilation(occupied, shapely.intersects_xy(body, -reach[:, None], -reach)))
    regions = ndimage.label(free * 2)[0]  # two turns, so that the yaw can wrap round
    start, goal = (
        regions[
            round(yaw / math.tau * HEADINGS) % HEADINGS :: HEADINGS, *np.round(((x, y) - corner) / CELL).astype(int)
        ]
        for x, y, yaw in (scene.start, scene.goals[0])
    )
    return bool(set(start) & set(goal) - {0})


@pytest.mark.parametrize(("width", "expected"), [(0.3, False), (0.42, True)])
def test_the_search_tells_a_door_that_fits_from_one_that_does_not(width, expected):
    walls = [(-2, -1.1, 2, -1), (-2, 1, 2, 1.1), (-0.2, -1, 0.2, -width / 2), (-0.2, width / 2, 0.2, 1)]
    obstacles = tuple(Prism(shapely.get_coordinates(shapely.box(*wall))[:-1]) for wall in walls)
    assert has_route(Scene("door", (-1, 0, 1), ((1, 0, -2),), obstacles)) == expected


@pytest.mark.parametrize("suite", ["generated-clutter", "generated-corridor"])
@pytest.mark.parametrize("seed", range(4))
def test_a_generated_scene_has_a_route(suite, seed):
    assert has_route(as_scene(draw(suite, seed)))


@pytest.mark.parametrize("suite", GENERATORS)
def test_one_seed_gives_one_scene_and_another_seed_another(suite):
    assert as_text(draw(suite, 3)) == as_text(draw(suite, 3))
    assert len({json.dumps(describe(as_scene(draw(suite, seed)))["obstacles"]) for seed in range(10)}) == 10


@pytest.mark.parametrize("seed", range(10))
def test_the_scenes_are_as_tight_as_the_built_in_suites(seed):
    for scene in (as_scene(draw("generated-clutter", seed)), load_scene(f"clutter/{seed:02}")):
        things = np.array(footprints(scene)[:-4])
        gaps = shapely.distance(things[:, None], things)[np.triu_indices(15, 1)]
        assert len(things) == 15 and 0.479 < gaps.min() < 0.6
        assert math.dist(scene.start[:2], scene.goals[0][:2]) > 2.999
    for scene in (as_scene(draw("generated-corridor", seed)), load_scene(f"corridor/{seed:02}")):
        left, right = sorted(footprints(scene), key=lambda it: it.area)[-2:]
        assert 0.499 < left.distance(right) < 0.601
