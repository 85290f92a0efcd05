import math
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from narrows.errors import InputError
from narrows.scene import Cylinder, load_scene
from narrows.scene.gazebo import world

BOX = "<box><size>2 1 0.5</size></box>"
POST = "<cylinder><radius>0.1</radius><length>1</length></cylinder>"
SLAB = "<box><size>8 8 0.1</size></box>"
QUARTER = math.pi / 2


def bounds(prism):
    return pytest.approx([*prism.vertices.min(0), prism.bottom, *prism.vertices.max(0), prism.top], abs=1e-9)


def centres(posts):
    return pytest.approx(np.array([post.center for post in posts]), abs=1e-9)


def test_nested_poses_compose(read, model):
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
def test_a_box_may_lie_on_its_side_in_any_notation(read, model, pose):
    assert bounds(*read(model(BOX, pose))) == [-1, -0.25, 0.5, 1, 0.25, 1.5]


def test_a_pose_may_be_relative_to_any_frame_before_or_after_it(read, model):
    def on(frame):
        return f"<pose relative_to='{frame}'>1 0 0 0 0 0</pose>"

    frames = "<joint name='j'><child>other</child><pose>0 2 0 0 0 0</pose></joint><frame name='f' attached_to='j'/>"
    frames += "<link name='other'><pose>0 3 0 0 0 0</pose></link>"
    posts = read(
        model(POST, on("corner"), name="a")
        + model(POST, on("a::l"), name="b")
        + model(POST, on("world"), link_pose=on("f"), name="c", more=frames)
        + model(POST, link_pose="7 7 0 0 0 1", collision_pose=on("__model__"), name="d")
        + "<frame name='corner'><pose degrees='1'>5 5 0 0 0 90</pose></frame>"
    )
    assert centres(posts) == [(5, 6), (5, 7), (2, 5), (1, 0)]


def test_a_placement_frame_is_what_the_pose_places(read, model):
    text = model(POST, "5 0 0 0 0 0", more="<frame name='edge'><pose degrees='1'>1 0 0 0 0 90</pose></frame>")
    assert centres(read(text.replace("name='thing'", "name='thing' placement_frame='edge'"))) == [(5, 1)]


def test_a_saved_state_moves_scales_inserts_and_deletes(read, model):
    state = f"""<state><insertions>{model(POST, "9 9 0 0 0 0", name="new")}</insertions>
        <deletions><name>gone</name></deletions>
        <model name='moved'><pose>3 4 0.5 0 0 0</pose><scale>2 2 1</scale></model>
        <model name='new'><pose>0 0 0 0 0 0</pose><link name='l'><pose>6 7 0 0 0 0</pose></link></model></state>"""
    found = read(model(POST, "1 2 0 0 0 0", name="moved") + model(POST, name="gone") + state)
    assert found == (Cylinder((3, 4), 0.2, 0, 1), Cylinder((6, 7), 0.1, 0, 0.5))


SOLIDS = {  # each with a test of (n, 3) points in its own frame, when it is grown by `more`
    "<box><size>0.8 0.4 0.2</size></box>": lambda p, more: (np.abs(p) <= np.add([0.4, 0.2, 0.1], more)).all(1),
    "<sphere><radius>0.3</radius></sphere>": lambda p, more: np.linalg.norm(p, axis=1) <= 0.3 + more,
    "<ellipsoid><radii>0.2 0.3 0.4</radii></ellipsoid>": lambda p, more: (
        np.linalg.norm(p / [0.2, 0.3, 0.4], axis=1) <= 1 + more / 0.2
    ),
    "<cylinder><radius>0.2</radius><length>0.8</length></cylinder>": lambda p, more: (
        (np.hypot(*p.T[:2]) <= 0.2 + more) & (np.abs(p[:, 2]) <= 0.4 + more)
    ),
    "<capsule><radius>0.15</radius><length>0.6</length></capsule>": lambda p, more: (
        np.hypot(np.hypot(*p.T[:2]), np.maximum(np.abs(p[:, 2]) - 0.3, 0)) <= 0.15 + more
    ),
    "<cone><radius>0.3</radius><length>0.6</length></cone>": lambda p, more: (
        (np.hypot(*p.T[:2]) <= (0.3 - p[:, 2]) / 2 + 1.2 * more) & (p[:, 2] >= -0.3 - more)
    ),
}


@pytest.mark.parametrize("turn", [(0, 0, 0.3), (0.4, -0.9, 2), (QUARTER, 0, 1), (0, QUARTER, 0)], ids=str)
@pytest.mark.parametrize("shape", SOLIDS, ids=lambda text: text[1:5])
def test_any_primitive_at_any_tilt_is_covered_to_within_4_cm(read, model, inside, shape, turn):
    obstacles = read(model(shape, "3 -2 0.45 {} {} {}".format(*turn)))
    own = np.random.default_rng(0).uniform(-0.55, 0.55, (20_000, 3))
    points = Rotation.from_euler("xyz", turn).apply(own) + np.array([3, -2, 0.45])
    found, tight = inside(obstacles, points), (points[:, 2] > 0.025) & (points[:, 2] < 1)
    assert found[SOLIDS[shape](own, 0) & tight].all()
    assert not found[~SOLIDS[shape](own, 0.04) & tight].any()
    assert len(obstacles) < 50


def test_a_polyline_keeps_its_hole(read, model, inside):
    def square(half):
        points = "".join(f"<point>{x * half} {y * half}</point>" for x, y in [(-1, -1), (1, -1), (1, 1), (-1, 1)])
        return f"<polyline>{points}<height>0.7</height></polyline>"

    walls = read(model(square(2) + square(1.8)))
    assert inside(walls, [(1.9, 0, 0.3), (0, 0, 0.3), (1.9, 0, 0.8)]).tolist() == [True, False, False]
    assert len(walls) == 4


def test_the_ground_a_carpet_and_what_is_buried_are_no_obstacles(read, model, caplog):
    scenery = "<include><uri>model://sun</uri></include><light name='l'/>" + model("<plane/>")
    scenery += model(BOX, "0 0 -1 0 0 0") + model(BOX, "0 0 -0.23 0 0 0", name="carpet")
    assert read(scenery + model(POST, "1 2 0 0 0 0", name="post"), (0, 0)) == (Cylinder((1, 2), 0.1, 0, 0.5),)
    assert re.search("taken as floor.*'carpet'", caplog.text)


@pytest.mark.parametrize(
    ("floor", "height"),
    [
        ([(SLAB, "0 0 0.05")], 0.1),
        ([(SLAB, "0 0 -0.35")], -0.3),
        ([("<plane/>", "0 0 2")], 2),
        ([("<plane/>", "0 0 0"), *((SLAB.replace("8", "1"), f"{i % 3} {i // 3} 0.1") for i in range(9))], 0.15),
    ],
    ids=["slab", "sunken slab", "raised plane", "tiles"],
)
def test_heights_count_from_the_floor_under_the_start(read, model, caplog, floor, height):
    text = "".join(model(shape, f"{at} 0 0 0") for shape, at in floor)
    (post,) = read(text + model(POST, f"2 2 {height + 0.5} 0 0 0", name="post"), (0, 0))
    assert (post.bottom, post.top) == pytest.approx((0, 1))
    assert f"the floor is at z = {height:g} m" in caplog.text


def test_a_slab_beside_the_start_is_a_step(read, model, caplog):
    assert bounds(*read(model(SLAB, "0 0 0.05 0 0 0"), (6, 0))) == [-4, -4, 0, 4, 4, 0.1]
    assert "a step is an obstacle: 'thing'" in caplog.text


def test_a_ramp_is_an_obstacle_and_is_said(read, model, inside, caplog):
    assert inside(read(model(SLAB, "0 0 0.4 0 0.1 0")), [(0, 0, 0.4), (3, 0, 0.1), (3, 0, 0.3)]).tolist() == [1, 1, 0]
    assert re.search(r"a ramp is an obstacle.*'thing' \(5.7 degrees\)", caplog.text)


def test_what_is_left_out_is_said_and_nothing_else_is(read, model, caplog):
    read(model(POST) + model(BOX, "3 0 0.25 0 0 0"))
    assert not caplog.text
    ghost = "<model name='ghost'><link><visual/></link></model>"
    assert len(read(f"<actor name='walker'/>{ghost}{model(POST, more='<plugin/>')}")) == 1
    for note in ("actors are left out: 'walker'", "no <collision>: 'ghost'", "stand still: 'thing'"):
        assert note in caplog.text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["<heightmap/>"], "model 'thing': a <heightmap> is not supported"),
        (["<torus/>"], "<torus> is not supported"),
        (["<plane><normal>1 0 0</normal></plane>"], "a <plane> other than a level floor"),
        ([BOX.replace("2", "-2")], "must be positive"),
        ([BOX, "nan 0 0 0 0 0"], "<pose> should be 6 finite numbers"),
        ([BOX, "0,5 0 0 0 0 0"], "<pose> should be 6 finite numbers"),
        ([BOX, "${x} 0 0 0 0 0"], "expand the template first"),
        ([BOX, "<pose relative_to='other'/>"], "relative to 'other', and there is no"),
        ([BOX, "<pose relative_to='thing::l'/>"], "a cycle of frames"),
        ([BOX, "", "", "", "thing", "<population name='cans'/>"], "<population> 'cans'"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_anything_else_is_refused_by_name(read, model, arguments, message):
    with pytest.raises(InputError, match=rf"a\.world: .*{message}"):
        read(model(*arguments))


def test_obstacles_and_chains_of_frames_have_limits(read, model, monkeypatch):
    chain = "".join(f"<frame name='{i}' attached_to='{i + 1}'/>" for i in range(2000))
    with pytest.raises(InputError, match="longer than the limit of 100"):
        read(chain + model(POST, "<pose relative_to='0'/>"))
    monkeypatch.setattr(world, "MAX_SHAPES", 3)
    for content in (model(POST) * 4, model(BOX, "0 0 0 1 0 0")):
        with pytest.raises(InputError, match="more than the limit of 3 obstacles"):
            read(content)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.sdf.xacro", "<sdf><world/></sdf>", "Xacro"),
        ("a.world", "<sdf><world><xacro:wall x='1'/></world></sdf>", "Xacro"),
        ("a.xml", "\n<sdf><xacro:include/></sdf>", "Xacro"),
        ("a.urdf", "<robot/>", r"is a robot \(URDF\)"),
        ("a.sdf.erb", "<sdf><% x = 1 %></sdf>", "ERB"),
    ],
)
def test_other_xml_is_recognised_and_never_read_as_yaml(save, name, text, message):
    with pytest.raises(InputError, match=message):
        load_scene(save(name, text), (0, 0), [(1, 1)])


@given(st.data(), st.sampled_from(["", "x", "-1", "0", "1e999", "nan", "1e-320", "1e-8", "9999", "<pose/>", "&a;"]))
def test_any_edit_is_refused_cleanly_or_gives_finite_obstacles(read, model, data, replacement):
    shape = data.draw(st.sampled_from(list(SOLIDS)))
    tokens = re.findall(r"<[^>]*>|[^<\s]+", model(shape, "1 2 0 0 1 1") + model(POST, link_pose="0 0 1 0 0 0"))
    tokens[data.draw(st.integers(0, len(tokens) - 1))] = replacement
    try:
        obstacles = read(" ".join(tokens))
    except InputError as error:
        assert "a.world: " in str(error)
    else:
        assert all(
            np.isfinite(value).all() for obstacle in obstacles for value in vars(obstacle).values() if value is not None
        )
