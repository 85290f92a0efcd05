"""Other people's worlds, unmodified."""

import numpy as np
import pytest
import shapely
from scipy.spatial import KDTree

from narrows.errors import InputError
from narrows.messages import FREE, OCCUPIED
from narrows.scene import Cylinder, load_scene
from narrows.scene.ros_map import read_ros_map

pytest.importorskip("trimesh", reason="the extra `meshes` is not installed")
pytestmark = pytest.mark.slow

LIDAR_HEIGHT = 0.15
"""Of the TurtleBot3 that made the maps, roughly [m]."""
MAPS = {"small_house": "aws_small_house", "turtlebot3_world": "turtlebot3_world"}


@pytest.fixture(scope="module")
def worlds(test_data):
    """The obstacles of each world, or the reason for refusing it."""
    found = {}
    for path in (test_data / "data" / "worlds").glob("*/worlds/*"):
        try:
            found[path.stem] = load_scene(
                path, (900, 900), [(0, 0)], model_paths=path.parents[1].glob("models")
            ).obstacles
        except InputError as error:
            found[path.stem] = str(error)
    return found


def test_every_world_loads_unless_it_names_a_model_on_the_web(worlds):
    refused = {name: found for name, found in worlds.items() if isinstance(found, str)}
    assert list(refused) == ["tracked_vehicle_simple"]
    assert "Euro pallet" in refused["tracked_vehicle_simple"]
    assert len(worlds) == 10
    assert all(0 < len(found) < 1000 for found in worlds.values())


@pytest.mark.parametrize("name", MAPS)
def test_a_world_agrees_with_its_published_map(worlds, test_data, name):
    prior = read_ros_map(test_data / "data" / "maps" / MAPS[name] / "map.yaml")
    occupied, free = (
        prior.origin[:2] + prior.resolution * (np.argwhere(prior.cells == it) + 0.5) for it in (OCCUPIED, FREE)
    )
    section = shapely.union_all(
        [
            shapely.Point(it.center).buffer(it.radius) if isinstance(it, Cylinder) else shapely.Polygon(it.vertices)
            for it in worlds[name]
            if it.bottom <= LIDAR_HEIGHT <= it.top
        ]
    )
    errors = shapely.distance(section, shapely.points(occupied))
    open_floor = free[KDTree(occupied).query(free)[0] > 0.15]
    blocked = shapely.contains_xy(section, open_floor).mean()
    assert (errors <= 0.1).mean() > 0.95
    assert blocked < 0.01
