import math
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from narrows.errors import InputError
from narrows.scene import Cylinder, gazebo, load_scene

BOX = "<box><size>2 1 0.5</size></box>"
POST = "<cylinder><radius>0.1</radius><length>1</length></cylinder>"
QUARTER = math.pi / 2


def model(shape, pose="", link_pose="", collision_pose=""):
    collision = f"<collision name='c'><pose>{collision_pose}</pose><geometry>{shape}</geometry></collision>"
    link = f"<link name='l'><pose>{link_pose}</pose>{collision}</link>"
    return f"<model name='thing'>{pose if '<' in pose else f'<pose>{pose}</pose>'}{link}</model>"


@pytest.fixture
def read(save):
    def obstacles(content):
        path = save("a.world", f"<sdf version='1.9'><world name='w'>{content}</world></sdf>")
        return load_scene(path, (-900, -900, 0), [(0, 0, 0)]).obstacles

    return obstacles


def bounds(prism):
    return pytest.approx([*prism.vertices.min(0), prism.bottom, *prism.vertices.max(0), prism.top], abs=1e-9)


def test_nested_poses_compose(read):
    inner = model(BOX, "1 0 0 0 0 0", f"0 1 0 0 0 {QUARTER}", "1 0 1 0 0 0")
    (box,) = read(f"<model name='outer'><pose>10 0 0 0 0 {QUARTER}</pose>{inner}</model>")
    assert bounds(box) == [7, 0.5, 0.75, 9, 1.5, 1.25]


@pytest.mark.parametrize(
    "pose",
    [
        f"0 0 1 {QUARTER} 0 0",
        "<pose degrees='true'>0 0 1 90 0 0</pose>",
        "<pose rotation_format='quat_xyzw'>0 0 1e0\r\n\t0.5 0 0 0.5</pose>",
    ],
)
def test_a_box_may_lie_on_its_side_in_any_notation(read, pose):
    assert bounds(*read(model(BOX, pose))) == [-1, -0.25, 0.5, 1, 0.25, 1.5]


def test_the_floor_the_sun_and_what_is_buried_are_no_obstacles(read):
    scenery = "<include><uri>model://sun</uri></include><light name='l'/>" + model("<plane/>")
    assert read(scenery + model(BOX, "0 0 -1 0 0 0") + model(POST, "1 2 0 0 0 0")) == (Cylinder((1, 2), 0.1, 0, 0.5),)


def test_a_saved_state_wins(read):
    state = "<state><model name='thing'><pose>3 4 0.5 0 0 0</pose></model></state>"
    assert read(model(POST, "1 2 0 0 0 0") + state) == (Cylinder((3, 4), 0.1, 0, 1),)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (model("<mesh><uri>a.dae</uri></mesh>"), "model 'thing': <mesh> is not supported"),
        (model("<sphere><radius>1</radius></sphere>"), "<sphere> is not supported"),
        (model(BOX, "0 0 0 0.3 0 0"), "a tilted <box>"),
        (model(POST, f"0 0 0 {QUARTER} 0 0"), "a tilted <cylinder>"),
        (model("<plane><normal>1 0 0</normal></plane>"), "a <plane> other than the floor"),
        (model(BOX.replace("2", "-2")), "must be positive"),
        (model(BOX, "nan 0 0 0 0 0"), "<pose> should be 6 finite numbers"),
        (model(BOX, "0,5 0 0 0 0 0"), "<pose> should be 6 finite numbers"),
        (model(BOX, "<pose relative_to='other'>0 0 0 0 0 0</pose>"), "relative to 'other'"),
        ("<include><uri>model://table</uri></include>", "<include> of 'model://table'"),
        ("<actor name='walker'/>", "<actor> 'walker'"),
        (model(POST) * 4, "more than the limit of 3 obstacles"),
    ],
    ids=lambda text: text[:30],
)
def test_anything_else_is_refused_by_name(read, monkeypatch, content, message):
    monkeypatch.setattr(gazebo, "MAX_SHAPES", 3)
    with pytest.raises(InputError, match=rf"a\.world: .*{message}"):
        read(content)


@given(st.data(), st.sampled_from(["", "x", "-1", "0", "1e999", "nan", "1e-320", "1 2", "<pose/>", "<link/>", "&a;"]))
def test_any_edit_is_refused_cleanly_or_gives_finite_obstacles(read, data, replacement):
    tokens = re.findall(r"<[^>]*>|[^<\s]+", model(BOX, "1 2 0 0 0 1") + model(POST, link_pose="0 0 1 0 0 0"))
    tokens[data.draw(st.integers(0, len(tokens) - 1))] = replacement
    try:
        obstacles = read(" ".join(tokens))
    except InputError as error:
        assert "a.world: " in str(error)
    else:
        assert all(np.isfinite(value).all() for obstacle in obstacles for value in vars(obstacle).values())
