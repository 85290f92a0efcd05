import json
import math

import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from narrows.errors import InputError
from narrows.scene import Cylinder, load_scene, schema
from narrows.scene.catalogue import built_in_scenes
from narrows.scene.storage import describe

WAY = "start: {x: -0.7, y: 0, yaw_deg: 90}\ngoals:\n  - {x: 1.8, y: 0.01}\n"
SCENE = f"""{WAY}time_limit: 90
obstacles:
  - box: {{center: [2, 1], size: [1, 0.5], yaw_deg: 90, bottom: 0.6, height: 0.05}}
  - cylinder: {{center: [3, 0], radius: 0.2}}
  - polygon: {{points: [[4, 0], [4, 1], [5, 0]]}}
simulation: {{payload: 2}}
"""
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers(-3, 3) | st.floats() | st.text("01.e-x/\0", max_size=4),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.sampled_from(["x", "box", "map", "image"]), inner),
    max_leaves=8,
)


def test_a_scene_is_read_in_metres_and_radians(save):
    scene = load_scene(save("course.yml", SCENE))
    table, cylinder, wedge = scene.obstacles
    assert (scene.name, scene.start, scene.time_limit) == ("course", (-0.7, 0, math.pi / 2), 90)
    np.testing.assert_equal(scene.goals, [(1.8, 0.01, math.nan)])
    np.testing.assert_allclose([table.vertices.min(0), table.vertices.max(0)], [[1.75, 0.5], [2.25, 1.5]])
    assert (table.bottom, table.top) == pytest.approx((0.6, 0.65))
    assert cylinder == Cylinder((3, 0), 0.2, 0, 0.5)
    assert sorted(wedge.vertices.tolist()) == [[4, 0], [4, 1], [5, 0]]
    assert scene.simulation == {"payload": 2}


@pytest.mark.parametrize(
    "content",
    [
        SCENE.encode("utf-8-sig"),
        SCENE.replace("\n", "\r\n").encode("utf-16"),
        SCENE.replace("0.01", "1e-2").replace("0.2}", '"0.2"}').replace("-0.7", "\N{MINUS SIGN}0.7"),
        SCENE.upper(),
        f"---\n{SCENE}...\n",
        json.dumps(yaml.safe_load(SCENE), indent="\t"),
    ],
    ids=["mark", "utf16-crlf", "numbers", "capitals", "markers", "json"],
)
def test_files_as_people_save_them_give_the_clean_result(save, content):
    assert describe(load_scene(save("a.YML", content))) == describe(load_scene(save("a.yml", SCENE)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("obstacle: []", "unknown key 'obstacle': did you mean 'obstacles'"),
        ("obstacles: [box: {centre: [3, 3], size: [1, 1]}]", r"obstacles\[0\].box: .* did you mean 'center'"),
        ("start: {x: 0, y: 0}", "the key 'start' is repeated"),
        ("obstacles: [box: {center: [.nan, 3], size: [1, 1]}]", r"obstacles\[0\].box.center\[0\]: should be a finite"),
        (
            "obstacles: [box: {center: [3, 3], size: [1, -1]}]",
            r"obstacles\[0\].box.size\[1\]: should be greater",
        ),
        ("obstacles: [cylinder: {center: [3, 3]}]", r"obstacles\[0\].cylinder.radius: is missing"),
        ("obstacles: [polygon: {points: [[2, 2], [4, 4], [4, 2], [2, 4]]}]", r"points: .*crosses .* at \(3, 3\)"),
        ("obstacles: [polygon: {points: [[2, 2], [3, 3], [4, 4]]}]", "no area"),
        ("obstacles: [{}]", "exactly one box, cylinder or polygon"),
        ("obstacles: [box: {center: [0, 0], size: [9, 9]}]", r"start: .* inside obstacles\[0\]"),
        ("obstacles: [cylinder: {center: [-0.7, 0.3], radius: 0.1}]", r"start: .* inside obstacles\[0\]"),
        ("time_limit: 0", "time_limit: should be greater than 0"),
        ("map: absent.yaml", "map: .*absent.yaml: there is no such file"),
        ("simulation: {paylod: 1}", "simulation: .*did you mean 'payload'"),
        (
            "obstacles: [&a {cylinder: {center: [3, 3], radius: 1}}" + ", *a" * schema.MAX_SHAPES + "]",
            "obstacles: has 20,001 items, and the limit is 20,000",
        ),
    ],
    ids=lambda text: text[:40],
)
def test_a_mistake_is_refused_with_its_file_and_field(save, text, message):
    with pytest.raises(InputError, match=rf"a\.yml: .*{message}"):
        load_scene(save("a.yml", WAY + text))


@pytest.mark.parametrize(
    "shape", ["box: {center: [0, 0], size: [9, 9], bottom: 0.6}", "cylinder: {center: [-0.4, 0], radius: 0.1}"]
)
def test_the_start_may_be_under_a_table_or_beside_a_post(save, shape):
    assert len(load_scene(save("a.yml", f"{WAY}obstacles: [{shape}]")).obstacles) == 1


def test_a_given_start_and_goals_replace_the_scenes_and_are_checked(save):
    path = save("a.yml", SCENE)
    scene = load_scene(path, (-1, -2, math.nan), [(5, 6, 1)])
    assert (scene.start, scene.goals) == ((-1, -2, 0), ((5, 6, 1),))
    with pytest.raises(InputError, match=r"inside obstacles\[1\]"):
        load_scene(path, (3, 0, 0))
    with pytest.raises(InputError, match=r"the goal .* must be finite"):
        load_scene(path, goals=[(math.inf, 0, 0)])


@pytest.mark.parametrize("goals", [[(1, 1)], [[1, 1, None]], np.ones((1, 2)), iter([(1, 1)])])
def test_a_goal_without_a_yaw_has_a_free_heading(goals):
    scene = load_scene("straight", np.array([-5, -5]), goals)
    np.testing.assert_equal((scene.start, scene.goals), ((-5, -5, 0), ((1, 1, math.nan),)))


@pytest.mark.parametrize(
    "arguments",
    [
        *({"name_or_path": value} for value in (None, 7, b"straight")),
        *({"start": value} for value in (1, "12", (), (1,), (1, 2, 3, 4), (1, "a"), {1, 2}, (10**400, 0), (None, 0))),
        *({"goals": value} for value in (1, "1,1", (1, 1), [(1,)], [None], [(math.nan, 0)], [{"x": 1, "y": 1}])),
        *({"model_paths": value} for value in (1, [None], "absent", ["a\0b"])),
        {"robot": "a1"},
    ],
    ids=lambda arguments: str(arguments)[:40],
)
def test_a_bad_argument_is_an_input_error_and_a_value_error(arguments):
    with pytest.raises(InputError) as caught:
        load_scene(**{"name_or_path": "straight"} | arguments)
    assert isinstance(caught.value, ValueError)


def test_every_built_in_scene_loads():
    scenes = {name: load_scene(name) for name in built_in_scenes()}
    assert {"straight", "l-shape", "v-shape", "random", "single", "clutter/47", "corridor/15"} <= scenes.keys()
    assert all(scene.obstacles and scene.goals for scene in scenes.values())


@pytest.mark.parametrize(("name", "kind"), [("a.PGM", "an image"), ("a.stl", "a mesh"), ("run.mcap", "a recording")])
def test_a_file_of_another_kind_is_told_what_it_is(save, name, kind):
    with pytest.raises(InputError, match=f"is {kind}"):
        load_scene(save(name, b"\x89"))


def test_a_misspelt_name_gets_the_nearest():
    with pytest.raises(InputError, match="did you mean 'straight'"):
        load_scene("strait")


@given(st.data())
def test_any_value_anywhere_is_refused_cleanly_or_gives_a_finite_scene(save, data):
    parent = document = yaml.safe_load(SCENE) | {"map": None, "name": None}
    while True:
        key = data.draw(st.sampled_from(list(parent) if isinstance(parent, dict) else range(len(parent))))
        if not isinstance(parent[key], dict | list) or data.draw(st.integers(0, 4)) == 4:
            break
        parent = parent[key]
    parent[key] = data.draw(VALUES)
    path = save("a.yml", json.dumps(document))
    try:
        scene = load_scene(path)
    except InputError as error:
        assert str(error).startswith(str(path))
    else:
        assert json.dumps(describe(scene), allow_nan=False)
