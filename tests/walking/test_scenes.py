import math

import numpy as np
import pytest

import narrows
from narrows.messages import UNKNOWN
from narrows.params import PRESETS
from narrows.recording import read_messages
from narrows.report import write_report
from narrows.scene import load_scene

pytestmark = pytest.mark.slow
START = "start: {x: 0, y: 0, yaw_deg: 0}\n"


def trajectory(folder):
    return np.genfromtxt(folder / "trajectory.csv", delimiter=",", names=True)


def test_a_gap_of_40_cm_at_an_angle(walk, tmp_path):
    result = walk("gap-40/0")
    assert result.outcome == "arrived" and 0.01 < result.min_clearance_m < 0.05
    assert trajectory(tmp_path)["z"][[0, -1]].round(1).tolist() == [0.1, 0.3]


def test_a_harsh_robot_that_sways_walks_through_a_gap_without_being_driven_back(tmp_path):
    pytest.importorskip("mujoco")
    result = narrows.run("gap-44/2", seed=41, reality="harsh", engine="mujoco", out=tmp_path, no_report=True)
    assert result.outcome in ("arrived", "missed") and result.min_clearance_m > 0.015
    goal = load_scene("gap-44/2").goals[0][:2]  # 2 m from the mouth, where a robot that is still turning may brake
    braking = [plan.poses[0, :2] for _, plan in read_messages(tmp_path, ["plan"]) if plan.braking]
    assert sum(math.dist(place, goal) < 2 for place in braking) < 10


@pytest.mark.parametrize("scene", ["corridor/02", "clutter/07", "tight-start/05", "kerb/1"])
def test_a_headline_scene_arrives_with_no_false_alarm(walk, scene):
    result = walk(scene)
    assert result.outcome == "arrived" and result.min_clearance_m > 0.03
    assert not result.faults


def test_it_crouches_through_a_hatch_and_stands_up_again(walk, tmp_path):
    result, heights = walk("hatch/2", record=True), trajectory(tmp_path)["z"]
    assert result.outcome == "arrived" and result.min_clearance_m > 0.015 and not result.faults
    assert heights[len(heights) // 4 :].min() < 0.23 and heights[-1] > 0.27
    assert write_report(tmp_path).read_text().count("The robot from the side") == 3


def test_goals_at_no_distance_at_30_cm_and_at_20_m(walk):
    result = walk(
        START + "goals: [{x: 0, y: 0}, {x: 0.3, y: 0}, {x: 20.3, y: 0}]\ngoal_tolerance: 0.15",
        {"mission": {"speed": 1}},
    )
    assert result.outcome == "arrived" and len(result.goal_times_s) == 3
    assert result.time_s < 30


def test_a_goal_where_it_lies_needs_no_step(walk, tmp_path):
    assert walk(START + "goals: [{x: 0, y: 0}]").outcome == "arrived"
    assert trajectory(tmp_path)["t"][-1] < 6


def test_it_walks_under_a_table_and_round_a_low_bar(walk, tmp_path):
    table = "{box: {center: [1, 0], size: [0.6, 3], bottom: 0.5, height: 0.05}}"
    bar = "{box: {center: [2.2, 0], size: [0.1, 0.4], bottom: 0.25, height: 0.05}}"
    assert walk(START + f"goals: [{{x: 3.2, y: 0}}]\nobstacles: [{table}, {bar}]").outcome == "arrived"
    assert 0.35 < np.abs(trajectory(tmp_path)["y"]).max() < 0.8


def test_with_no_way_out_it_says_so_and_stands(walk, tmp_path):
    angles = np.linspace(0, 2 * math.pi, 13)[1:]
    posts = [f"{{cylinder: {{center: [{0.9 * math.cos(a)}, {0.9 * math.sin(a)}], radius: 0.1}}}}" for a in angles]
    assert walk(START + f"goals: [{{x: 3, y: 0}}]\nobstacles: [{', '.join(posts)}]").outcome == "no_route"
    assert trajectory(tmp_path)["z"][-1] > 0.27


def test_a_blind_robot_says_so_and_stays_where_it_is(walk, tmp_path):
    result = walk("straight", {"simulation": {"camera": {"blind": True}}}, record=True)
    assert result.outcome == "stopped" and "front camera could not see" in result.reason
    assert np.ptp(trajectory(tmp_path)["x"]) < 0.05 and np.ptp(trajectory(tmp_path)["y"]) < 0.05
    grids = [message for _, message in read_messages(tmp_path, ["grid"])]
    assert len(grids) > 30 and all((grid.cells == UNKNOWN).all() for grid in grids)


def test_the_paper_preset_walks_round_a_square(walk):
    scene = START + "goals: [{x: 2.4, y: 0}]\nobstacles: [{box: {center: [1.2, 0.1], size: [0.4, 0.4]}}]"
    assert walk(scene, PRESETS["paper"]).outcome == "arrived"


def test_the_judge_sees_a_collision(walk):
    reckless = {"nmpc": {"controller": "none"}, "ingest": {"floor_height": 1.0}}
    result = walk(START + "goals: [{x: 2, y: 0}]\nobstacles: [{cylinder: {center: [0.7, 0], radius: 0.02}}]", reckless)
    assert result.outcome == "collided" and result.min_clearance_m == 0


def test_the_judge_sees_a_fall(walk):
    push = {"simulation": {"pushes": [{"time": 1.6, "force": [0, 400, 0]}]}}
    assert walk(START + "goals: [{x: 2, y: 0}]", push).outcome == "fell"


def test_the_judge_does_not_take_the_robots_word(walk, tmp_path):
    scene = START + "goals: [{x: 2, y: 0}]\ngoal_tolerance: 0.03"
    result, last = walk(scene, {"simulation": {"noise": {"tracking_drift": 0.04}}}), trajectory(tmp_path)[-1]
    assert result.outcome == "missed" and math.hypot(last["x"] - 2, last["y"]) > 0.03
