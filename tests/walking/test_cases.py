"""Small scenes, each of one kind of thing that moves or of map that is wrong. Most are walked with no legs."""

from pathlib import Path

import pytest

import narrows
from narrows.evaluation.sweep.generated.drawing import Given
from narrows.evaluation.sweep.suites import find_cases
from narrows.params import Params
from narrows.recording import read_messages

pytestmark = pytest.mark.slow


@pytest.fixture
def glide(tmp_path):
    def run(name, **options):
        scene = name if "/" in name else Path(__file__).parent / "cases" / f"{name}.yml"
        options = {"no_record": True, "no_report": True} | options
        return narrows.run(scene, locomotion="kinematic", out=tmp_path, **options)

    return run


@pytest.mark.parametrize("name", ["vacuum-head-on", "yield-camera-blind", "one-unknown-cell", "start-on-unknown"])
def test_it_arrives(glide, name):
    assert glide(name).outcome == "arrived"


def test_it_gets_out_of_a_trolleys_lane_with_unseen_flanks(glide):
    assert glide("trolley/1", seed=1).outcome == "arrived"


@pytest.mark.parametrize(("name", "seed"), [("person-pauses-in-door", 0), ("blocked-door/1", 1)])
def test_it_walks_on_soon_after_someone_leaves_the_only_door(glide, name, seed):
    result = glide(name, seed=seed)
    assert result.outcome == "arrived" and result.time_s < 27


def test_a_fixed_wire_is_walked_round_and_never_tracked(glide, tmp_path):
    assert glide("wire-3mm", no_record=False).outcome == "arrived"
    counts = [len(tracks.radii) for _, tracks in read_messages(tmp_path, ["tracks"])]
    assert counts and not any(counts)


def test_a_wall_that_is_only_in_the_map_closes_the_way(glide):
    result = glide("painted-wall")
    assert result.outcome == "no_route" and "the prior map has an obstacle at (1." in result.reason


def test_with_one_camera_it_keeps_a_trolley_in_view_although_its_route_turns_back(tmp_path):
    (case,) = find_cases(["generated-mixed/6028"], Params().robot, given=Given())
    result = narrows.run(case.scene, sensors=case.sensors, seed=6028, no_record=True, no_report=True, out=tmp_path)
    assert (case.sensors, result.outcome) == ("front", "arrived")
