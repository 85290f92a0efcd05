"""Prior maps, keep-outs and glass, from scene files and from options."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely

from narrows.errors import InputError
from narrows.evaluation.sweep.fingerprints import scene_digest
from narrows.messages import PriorMap
from narrows.params import Params
from narrows.scene import load_scene, read_scene, write_scene
from narrows.scene.briefing import Briefing, checked_keep_out
from narrows.views.inspect.summary import inspect_file

ROBOT = Params().robot
WALK = "start: {x: 0, y: 0}\ngoals: [{x: 1, y: 0}]\n"
SHAPES = """
keep_out:
  - polygon: {points: [[2, 2], [4, 2], [4, 3], [3, 3], [3, 4], [2, 4]]}
  - cylinder: {center: [-3, 0], radius: 1}
obstacles:
  - box: {center: [5, 3], size: [0.02, 2], height: 2, transparent: true}
  - cylinder: {center: [5, 0], radius: 0.1}
"""


@pytest.fixture
def ros_map(save):
    """Of one black cell, from (2, 1) to (3, 2), one grey and two white."""
    save("map.pgm", "P2 2 2 255 205 0 255 255\n")
    text = "image: map.pgm\nresolution: 1\norigin: [1, 0, 0]\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"
    return save("map.yaml", text)


def forbidden(scene):
    sent = PriorMap.from_arrow(scene.briefing.to_arrow())
    return shapely.union_all([shapely.Polygon(polygon) for polygon in sent.keep_outs])


def test_keep_outs_are_told_as_convex_polygons_and_have_no_body(save):
    scene = load_scene(save("scene.yml", WALK + SHAPES))
    assert forbidden(scene).area == pytest.approx(3 + math.pi, rel=0.005)
    assert forbidden(scene).contains(shapely.Point(-3, 0).buffer(0.999))
    for polygon in map(shapely.Polygon, scene.briefing.keep_outs):
        assert polygon.exterior.is_ccw and polygon.area == pytest.approx(polygon.convex_hull.area)
    assert scene.briefing.cells.shape == (0, 0) and scene.prior is None
    assert [obstacle.transparent for obstacle in scene.obstacles] == [True, False]
    assert load_scene("single").briefing is None


def test_a_prior_map_changes_what_is_told_and_not_the_world(save, ros_map):
    told = load_scene(save("told.yml", f"{WALK}prior: map.yaml"))
    assert told.briefing.cells.tolist() == [[0, -1], [0, 100]] and not told.obstacles
    assert Briefing(ros_map).given_in(load_scene("single"), ROBOT).prior.cells.tolist() == told.prior.cells.tolist()
    mapped = load_scene(ros_map, (0, 0), [(1, 0)])
    for withheld in (
        load_scene(save("withheld.yml", f"{WALK}map: map.yaml\nprior: None")),
        Briefing("none").given_in(mapped, ROBOT),
    ):
        assert withheld.briefing is None and len(withheld.obstacles) == 1
    assert Briefing().given_in(mapped, ROBOT).prior is mapped.prior


def test_a_mask_adds_its_occupied_cells_alone(save, ros_map):
    scene = load_scene(save("scene.yml", WALK + SHAPES))
    masked = Briefing(ros_map, [ros_map]).given_in(scene, ROBOT)
    assert (forbidden(masked) - forbidden(scene)).equals(shapely.box(2, 1, 3, 2))
    assert masked.briefing.cells.shape == (2, 2) and masked.obstacles == scene.obstacles


def test_what_has_no_effect_is_noted(save, ros_map, caplog):
    save("map.pgm", "P2 1 1 255 255\n")
    Briefing(keep_out=ros_map)
    load_scene(save("scene.yml", WALK + "keep_out: [{box: {center: [3, 0], size: [1, 1], height: 2}}]"))
    assert "forbids nothing" in caplog.text and "holds at every height" in caplog.text


def test_all_is_stored_and_changes_the_fingerprint(save, ros_map, tmp_path):
    scene = load_scene(save("scene.yml", f"{WALK}{SHAPES}prior: map.yaml"))
    write_scene(scene, tmp_path)
    stored = read_scene(tmp_path)
    assert forbidden(stored).equals(forbidden(scene)) and stored.obstacles[0].transparent
    opaque = tuple(replace(obstacle, transparent=False) for obstacle in scene.obstacles)
    others = [replace(scene, **change) for change in ({"keep_outs": ()}, {"prior": None}, {"obstacles": opaque})]
    assert len({scene_digest(each, None) for each in (scene, stored, *others)}) == 4


def test_inspect_counts_and_draws_them(save, ros_map):
    summary = inspect_file(save("scene.yml", f"{WALK}{SHAPES}prior: map.yaml"), start=(-2, 0))
    for words in ("Keep-outs: 2", "Transparent: 1", "Prior map: 2 x 2", "inside keep_out[1]"):
        assert words in "\n".join(summary.lines)
    keys = {text.get_text() for text in summary.figure.legends[0].texts}
    assert {"Glass", "Keep-out", "Wall of the prior map"} <= keys


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("keep_out: [{box: {center: [0.33, 0], size: [0.09, 1]}}]", r"start: .* inside keep_out\[0\]"),
        ("keep_out: [{box: {center: [3, 0], size: [1, 1], transparent: true}}]", r"keep_out\[0\]: .* `transparent`"),
        ("keep_out: [{cylinder: {center: [3, 0], radius: 1, moves: {through: [[4, 0]], speed: 1}}}]", "`moves`"),
        ("prior: missing.yaml", r"prior: .*missing\.yaml"),
        ("prior: scene.yml", "prior: .* is not a ROS map"),
        ("prior: map.pgm", "prior: .* is an image"),
    ],
)
def test_a_mistake_in_a_scene_is_refused_by_name(save, text, words):
    with pytest.raises(InputError, match=rf"scene\.yml: .*{words}"):
        load_scene(save("scene.yml", WALK + text))


def test_a_mistake_in_an_option_is_refused_by_name(ros_map):
    with pytest.raises(InputError, match=r"inside a keep-out of .*map\.yaml"):
        Briefing(keep_out=ros_map).given_in(load_scene("single", start=(2.5, 2.1)), ROBOT)
    with pytest.raises(InputError, match=r"--keep-out: .*is an image"):
        Briefing(keep_out=ros_map.with_suffix(".pgm"))
    with pytest.raises(InputError, match="prior: should be"):
        Briefing(prior=3)


def test_a_programs_keep_out_may_wind_either_way_and_must_be_convex():
    assert shapely.Polygon(checked_keep_out([(0, 0), (0, 1), (1, 0)], 0)).exterior.is_ccw
    for bad in ([(0, 0), (2, 0), (1, 0.2), (1, 2)], [(0, 0), (1, 1)], "square", np.full((3, 2), math.nan)):
        with pytest.raises(InputError, match=r"keep_outs\[4\]"):
            checked_keep_out(bad, 4)
