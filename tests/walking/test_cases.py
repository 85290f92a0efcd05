"""Small scenes, each of one kind of thing that moves or of map that is wrong. Most are walked with no legs."""

from pathlib import Path

import pytest

import narrows
from narrows.api.options import resolve_params
from narrows.evaluation.sweep.generated.drawing import Given
from narrows.evaluation.sweep.suites import find_cases
from narrows.recording import read_messages

pytestmark = pytest.mark.slow


@pytest.fixture
def glide(tmp_path):
    def run(name, **options):
        scene = name if "/" in name else Path(__file__).parent / "cases" / f"{name}.yml"
        options = {"locomotion": "kinematic", "no_record": True, "no_report": True} | options
        return narrows.run(scene, out=tmp_path, **options)

    return run


@pytest.mark.parametrize("name", ["yield-camera-blind", "one-unknown-cell", "start-on-unknown"])
def test_it_arrives(glide, name):
    assert glide(name).outcome == "arrived"


def test_it_walks_past_a_floor_cleaner_in_a_corridor(glide):
    assert glide("vacuum-head-on", locomotion="nmpc").outcome == "arrived"


def test_it_gets_out_of_a_trolleys_lane_with_unseen_flanks(glide):
    assert glide("trolley/1", seed=1).outcome == "arrived"


@pytest.mark.parametrize(
    ("name", "seed", "locomotion"),
    [
        ("person-pauses-in-door", 0, "nmpc"),
        ("person-pauses-in-door", 0, "kinematic"),
        ("blocked-door/1", 1, "kinematic"),
    ],
)
def test_it_walks_on_soon_after_someone_leaves_the_only_door(glide, name, seed, locomotion):
    result = glide(name, seed=seed, locomotion=locomotion)
    assert result.outcome == "arrived" and result.time_s < 27


def test_a_fixed_wire_is_walked_round_and_never_tracked(glide, tmp_path):
    assert glide("wire-3mm", no_record=False).outcome == "arrived"
    counts = [len(tracks.radii) for _, tracks in read_messages(tmp_path, ["tracks"])]
    assert counts and not any(counts)


def test_a_wall_that_is_only_in_the_map_closes_the_way(glide):
    result = glide("painted-wall")
    assert result.outcome == "no_route" and "the prior map has an obstacle at (1." in result.reason


@pytest.fixture
def drawn(tmp_path):
    def run(name, rig, locomotion, robot="a1"):
        given = Given.of(resolve_params(robot=robot, sensors=rig, locomotion=locomotion), robot, rig)
        (case,) = find_cases([f"generated-{name}"], given.params.robot, given=given)
        options = {"robot": robot, "sensors": rig, "locomotion": locomotion, "no_record": True, "no_report": True}
        return narrows.run(case.scene, seed=int(case.name), out=tmp_path, **options)

    return run


MIXED = {
    "a route that turns away from a trolley": ("mixed/7199", "front", None),
    "a start in which it has swayed towards unseen space": ("mixed/7142", "front", None),
    "a dodge that could end in unseen space far behind": ("mixed/9109", "front", "kinematic"),
    "a cleaner that is first taken for a box": ("mixed/9055", "front", "kinematic"),
    "a dead end behind, into which it could back from a walker": ("mixed/9382", "paper", "kinematic"),
    "a door that might as well be behind it": ("mixed/14001", "front", "kinematic", "a1x1.5"),
}


@pytest.mark.parametrize("case", MIXED.values(), ids=MIXED)
def test_it_gives_way_with_blind_flanks_despite(drawn, case):
    assert drawn(*case).outcome == "arrived"


def test_it_does_not_dash_across_before_a_walker_who_has_just_turned_round(drawn):
    assert drawn("crossing/12063", "lidar", "kinematic").outcome == "arrived"


def test_it_waits_between_lanes_and_does_not_pace_before_them(drawn):
    result = drawn("crossing/13062", "lidar", "kinematic")
    assert result.outcome == "arrived" and result.path_length_m < 9
