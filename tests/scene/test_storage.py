import math

import numpy as np
import pytest

from narrows.errors import InputError
from narrows.messages import PriorMap
from narrows.scene import Cylinder, Prism, Scene, read_scene, write_scene
from narrows.scene.storage import PRIOR_FILE, SCENE_FILE, describe

SCENE = Scene(
    name="Küche",
    start=(0.1, 1 / 3, math.pi),
    goals=((1, 2, math.nan), (3, 4, 0.5)),
    obstacles=(Cylinder((5, 5), 0.2), Prism(np.array([[7, 0], [8, 0], [7, 1 / 7]]), 0.6, 0.7)),
    prior=PriorMap(cells=np.array([[0, 100], [-1, 0]]), origin=np.array([1, 2, 0.3]), resolution=0.05),
    simulation={"payload": 2},
)


def test_a_stored_scene_is_exact(tmp_path):
    write_scene(SCENE, tmp_path)
    scene = read_scene(tmp_path)
    assert describe(scene) == describe(SCENE)
    np.testing.assert_equal(scene.goals, SCENE.goals)
    np.testing.assert_equal(scene.prior.cells, SCENE.prior.cells)


@pytest.mark.parametrize("name", [SCENE_FILE, PRIOR_FILE])
def test_a_truncated_file_is_refused_by_name(tmp_path, name):
    write_scene(SCENE, tmp_path)
    (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:60])
    with pytest.raises(InputError, match=f"{name}: .*damaged"):
        read_scene(tmp_path)


def test_a_later_format_is_refused(tmp_path):
    (tmp_path / SCENE_FILE).write_text('{"format": 2}')
    with pytest.raises(InputError, match="has format 2"):
        read_scene(tmp_path)
