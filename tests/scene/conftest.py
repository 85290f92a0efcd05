import numpy as np
import pytest
import shapely

from narrows.scene import Cylinder
from narrows.scene.gazebo.resources import PATH_VARIABLES


@pytest.fixture(autouse=True)
def no_models_of_this_machine(monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    for name in PATH_VARIABLES:
        monkeypatch.delenv(name, raising=False)


@pytest.fixture(scope="session")
def inside():
    """`inside(obstacles, points)`: whether each of (n, 3) points is in an obstacle, to within a micrometre."""

    def test(obstacles, points):
        points = np.asarray(points, float)
        found = np.zeros(len(points), bool)
        for obstacle in obstacles:
            level = (points[:, 2] >= obstacle.bottom - 1e-6) & (points[:, 2] <= obstacle.top + 1e-6)
            if isinstance(obstacle, Cylinder):
                found[level] |= np.linalg.norm(points[level, :2] - obstacle.center, axis=1) <= obstacle.radius + 1e-6
            else:
                found[level] |= shapely.contains_xy(shapely.Polygon(obstacle.vertices).buffer(1e-6), points[level, :2])
        return found

    return test
