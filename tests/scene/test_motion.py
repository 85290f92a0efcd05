import json

import numpy as np
import pytest
import shapely

from narrows.errors import InputError
from narrows.scene import Motion, load_scene, read_scene, write_scene
from narrows.scene.model import obstacle_at

WAY = "start: {x: 0, y: 0}\ngoals: [{x: 1, y: 0}]\n"
MOVES = "moves: {through: [[3, 0], [3, 2]], speed: 0.8, start_time: 4}"
PEOPLE = f"""{WAY}obstacles:
  - cylinder: {{center: [6, 0], radius: 0.2, {MOVES}}}
  - box: {{center: [6, 0], size: [1, 2], yaw_deg: 30, {MOVES}}}
  - cylinder: {{center: [9, 9], radius: 0.2}}
"""


def test_it_waits_and_then_goes_to_and_fro_for_ever(save):
    cylinder, box, _ = load_scene(save("a.yml", PEOPLE)).obstacles
    there_and_back = shapely.LineString([(6, 0), (3, 0), (3, 2), (3, 0), (6, 0)])
    for time in np.linspace(0, 60, 241):
        expected = np.array(there_and_back.interpolate(max(time - 4, 0) * 0.8 % 10).coords[0])
        assert obstacle_at(cylinder, time).center == pytest.approx(expected)
        np.testing.assert_allclose(obstacle_at(box, time).vertices, box.vertices + expected - (6, 0), atol=1e-9)


def test_repeated_points_do_no_harm():
    assert Motion(((0, 0),), 1).offset(3) == (0, 0)
    assert [Motion(((0, 0), (1, 0), (1, 0)), 1).offset(time)[0] for time in (0.5, 1, 1.5, 2)] == [0.5, 1, 0.5, 0]


def test_a_stored_scene_keeps_the_motion_and_says_nothing_of_what_stands_still(save, tmp_path):
    scene = load_scene(save("a.yml", PEOPLE))
    write_scene(scene, tmp_path)
    assert [it.moves for it in read_scene(tmp_path).obstacles] == [it.moves for it in scene.obstacles]
    assert ["moves" in it for it in json.loads((tmp_path / "scene.json").read_text())["obstacles"]] == [1, 1, 0]


@pytest.mark.parametrize(
    ("moves", "field"),
    [
        ("{through: [[1, 2]]}", "speed"),
        ("{through: [[1, 2]], speed: 0}", "speed"),
        ("{through: [[1, 2]], speed: 80}", "speed"),
        ("{through: [], speed: 1}", "through"),
        ("{through: [[1, 2, 3]], speed: 1}", "through"),
        ("{through: [[1, 2]], speed: 1, start_time: -1}", "start_time"),
    ],
)
def test_a_bad_motion_is_refused_by_file_and_field(save, moves, field):
    with pytest.raises(InputError, match=rf"a\.yml.*obstacles\[0\]\.cylinder\.moves.*{field}"):
        load_scene(save("a.yml", f"{WAY}obstacles: [cylinder: {{center: [6, 0], radius: 0.2, moves: {moves}}}]"))
