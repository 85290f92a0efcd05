import math

import numpy as np
import pytest

from narrows.messages import Action, Blockage, Fault, Mode, Path, Request, Status
from narrows.navigation.mission import Mission
from narrows.params import Params
from narrows.robot.kinematics import standing_state
from narrows.runs.definition import Run
from narrows.runs.shared_state import SharedState
from narrows.scene import load_scene
from narrows.testing import Harness

PARAMS = Params()
GOALS = [(1, 0, math.nan), (2, 0, 1.0)]


def stay(mission, pose, start, end, fault=Fault.NONE, path=None, mode=Mode.WALKING, sensor=-1):
    """`pose` and `fault` may be functions of time. As in the graph, each call brings five statuses."""
    for tick in range(round(start * 10), round(end * 10)):
        now, times = tick / 10, np.arange(5 * tick - 4, 5 * tick + 1) / 50
        statuses = [
            Status(stamp=t, mode=mode, fault=fault(t) if callable(fault) else fault, sensor=sensor) for t in times
        ]
        state = standing_state(PARAMS.robot, pose(now) if callable(pose) else pose).replace(stamp=now)
        mission.update(now, state, statuses, path)
    return mission.progress()


def blips(period, length):
    return lambda time: Fault.CAMERA_FROZEN if time > 1 and (time - 0.03) % period < length else Fault.NONE


def test_goals_are_handed_out_in_turn_and_a_heading_counts():
    mission = Mission(GOALS, 0.1, PARAMS.mission)
    assert stay(mission, (1, 0, 2), 0, 1).goals_reached == 1 and mission.goal().pose[0] == 2
    assert stay(mission, (2, 0, 0.5), 1, 5).goals_reached == 1
    assert stay(mission, (2, 0, 1), 5, 6).outcome == "arrived" and mission.goal().action == Action.STAND


@pytest.mark.parametrize(
    ("situation", "outcome", "words"),
    [
        ({}, "stuck", "no headway"),
        ({"path": Path(no_route=True)}, "no_route", "goal 1"),
        ({"fault": Fault.STALE_PLAN}, "stopped", "stale"),
    ],
)
def test_it_gives_up_with_the_reason_but_not_at_once(situation, outcome, words):
    mission = Mission(GOALS, 0.1, PARAMS.mission)
    assert not stay(mission, (0, 0, 0), 0, 2, **situation).outcome
    progress = stay(mission, (0, 0, 0), 2, 20, **situation)
    assert progress.outcome == outcome and words in progress.reason


def test_an_interactive_mission_takes_orders_and_never_ends_by_itself():
    mission = Mission(GOALS, 0.1, PARAMS.mission, interactive=True)
    mission.obey(Request(stop=True), 0)
    assert not stay(mission, (0, 0, 0), 0, 20).outcome and mission.goal().action == Action.STAND
    mission.obey(Request(goal=np.array([5, 5, math.nan]), speed=7), 20)
    assert (mission.goal().action, mission.goal().pose[0], mission.goal().speed) == (Action.WALK, 5, 1)
    mission.obey(Request(lie_down=True), 20)
    assert mission.progress().outcome == "stopped" and mission.goal().action == Action.LIE


@pytest.mark.parametrize("fault", list(Fault)[1:])
def test_a_lasting_fault_is_the_reason_and_is_told_once(fault):
    mission = Mission(GOALS, 0.1, PARAMS.mission)
    stay(mission, (0, 0, 0), 0, 1)
    progress = stay(mission, (0, 0, 0), 1, 9, fault, sensor=1)
    words = Status(mode=0, fault=fault, sensor=1).explanation
    assert progress.outcome == "stopped" and words in progress.reason
    assert mission.faults.events == [(pytest.approx(0.92), fault, words, False)]


def test_a_fault_between_two_calls_is_told_and_so_is_its_end():
    mission = Mission(GOALS, 0.1, PARAMS.mission)
    assert not stay(mission, (0, 0, 0), 0, 8, blips(5, 0.02)).outcome
    assert [(event.time, event.cleared) for event in mission.faults.events] == [(5.04, False), (5.04, True)]


@pytest.mark.parametrize(("lasts", "told"), [(0.5, 0), (2, 2)])
def test_only_a_long_fault_of_start_up_is_told(lasts, told):
    mission = Mission(GOALS, 0.1, PARAMS.mission)
    stay(mission, (0, 0, 0), 0, lasts, Fault.STALE_PLAN, mode=Mode.STANDING)
    assert not stay(mission, (0, 0, 0), lasts, 5).outcome and len(mission.faults.events) == told


@pytest.mark.parametrize(("path", "outcome", "after"), [(None, "stuck", 12), (Path(no_route=True), "no_route", 3)])
def test_time_lost_to_a_fault_does_not_count_toward_giving_up(path, outcome, after):
    mission = Mission(GOALS, 0.1, PARAMS.mission)
    stay(mission, (0, 0, 0), 0, 2, path=path)
    stay(mission, (0, 0, 0), 2, 4.5, Fault.CAMERA_BLIND, path)
    assert not stay(mission, (0, 0, 0), 4.5, after + 3, path=path).outcome
    assert stay(mission, (0, 0, 0), after + 3, after + 4, path=path).outcome == outcome


@pytest.mark.parametrize(("period", "length", "speed"), [(0.5, 0.02, 0), (5, 0.1, 0), (2.5, 2, 0), (4, 1, 0.1)])
def test_a_fault_that_keeps_coming_back_is_the_reason(period, length, speed):
    mission = Mission(GOALS, 0.1, PARAMS.mission)
    progress = stay(mission, lambda time: (-speed * time, 0, 0), 0, 40, blips(period, length))
    assert progress.outcome == "stopped" and "repeated a frame again and again" in progress.reason


def test_rare_faults_never_end_a_walk_that_makes_headway():
    mission = Mission(GOALS, 0.1, PARAMS.mission)
    assert not stay(mission, lambda time: (-0.3 * time, 0, 0), 0, 200, blips(10, 0.5)).outcome


@pytest.mark.parametrize(("real", "outcome", "action"), [(True, "stopped", Action.LIE), (False, "", Action.STAND)])
def test_a_lasting_fault_lies_a_real_robot_down_even_with_a_person_watching(real, outcome, action):
    mission = Mission(GOALS, 0.1, PARAMS.mission, interactive=True, lie_down=real)
    assert stay(mission, (0, 0, 0), 0, 5, Fault.TRACKING_WRONG).outcome == outcome
    assert mission.goal().action == action and "tracking" in mission.progress().reason


@pytest.mark.parametrize("silent", ["status", "odometry"])
def test_a_silent_control_node_is_named(silent):
    mission = Mission(GOALS, 0.1, PARAMS.mission)
    stay(mission, (0, 0, 0), 0, 1)
    for now, outcome in ((1.5, ""), (2.5, "stopped")):
        state = standing_state(PARAMS.robot, (0, 0, 0)).replace(stamp=0.9 if silent == "odometry" else now)
        mission.update(now, state, [] if silent == "status" else [Status(stamp=now, mode=Mode.WALKING)], None)
        assert mission.progress().outcome == outcome
    assert f"control node's {silent}" in mission.progress().reason


def test_a_velocity_replaces_the_goals_and_lapses_after_half_a_second():
    mission = Mission(GOALS, 0.1, PARAMS.mission)
    mission.obey(Request(velocity=(0.4, 0, 0.1)), 1.0)
    progress, goal = stay(mission, (3, 2, 1), 1, 1.5), mission.goal()
    assert (progress.orders, goal.action, goal.velocity.tolist()) == (1, Action.WALK, [0.4, 0, 0.1])
    assert goal.pose == pytest.approx([3, 2, 1])  # all that a planner from before velocities reads
    progress, goal = stay(mission, (3, 2, 1), 1.5, 1.6), mission.goal()
    assert (goal.action, goal.is_driven, progress.outcome, progress.provisional) == (Action.STAND, False, "", "stopped")


def test_pushing_against_a_wall_is_not_being_stuck():
    mission = Mission(GOALS, 0.1, PARAMS.mission)
    for now in np.arange(0, 20, 0.2):
        mission.obey(Request(velocity=(0.4, 0, 0)), now)
        progress = stay(mission, (0, 0, 0), now, now + 0.2, path=Path(no_route=True))
    assert (progress.outcome, progress.provisional, progress.orders) == ("", "", 1)


@pytest.mark.parametrize("velocity", [(math.inf, 0, 0), (0.3, math.nan, 0), (0, 0, -math.inf)])
def test_a_velocity_that_is_not_finite_changes_nothing(velocity):
    mission = Mission(GOALS, 0.1, PARAMS.mission)
    mission.obey(Request(velocity=velocity), 0)
    assert not mission.goal().is_driven and mission.goal().pose[0] == 1


@pytest.mark.parametrize("ending", ["finish", "lie_down"])
@pytest.mark.parametrize(("place", "outcome"), [((5, 5, 0), "arrived"), ((0, 0, 0), "stuck")])
def test_a_waiting_mission_ends_with_the_outcome_of_its_last_order(ending, place, outcome):
    mission = Mission(GOALS, 0.1, PARAMS.mission)
    mission.obey(Request(keep_open=True, goal=(5, 5, math.nan)), 0)
    progress = stay(mission, place, 0, 15)
    assert (progress.outcome, progress.provisional, progress.goal[0]) == ("", outcome, 5)
    mission.obey(Request(stop=True), 15)
    mission.obey(Request(**{ending: True}), 15)
    assert mission.progress().outcome == outcome


def test_the_time_limit_stops_the_robot():
    mission = Mission(GOALS, 0.1, PARAMS.mission, time_limit=2)
    assert stay(mission, (0, 0, 0), 0, 2.1).outcome == "timeout" and mission.goal().action == Action.STAND


def test_the_node_tells_the_terminal_and_the_result_of_faults_dead_feet_and_creeping(tmp_path):
    node, shared = Harness("nodes/mission.py", Run(tmp_path, load_scene("single"), PARAMS)), SharedState(tmp_path)
    for tick in range(40):
        fault, state = Fault.CAMERA_BLIND * (10 <= tick < 15), standing_state(PARAMS.robot).replace(stamp=tick / 10)
        status = Status(mode=Mode.WALKING, fault=fault, sensor=1, dead_feet=0b100 * (tick >= 30))
        assert not node.step(odometry=state, status=status, path=Path(creeping=tick > 33))["progress"][0].outcome
    assert [(one["time_s"], one["fault"]) for one in shared.faults()] == [(1, "camera_blind"), (3, "foot_sensor")]
    words = ("at 1.0 s: the rear camera", "cleared", "rear right foot", "creeps")
    assert all(word in notice for word, notice in zip(words, shared.notices(), strict=True))


GOAL = [(1, 0, math.nan)]
ASIDE = Path(poses=[(1, 0, 0), (1, 0.5, 0)], speeds=[0.3, 0.3], yielding=True)


@pytest.mark.parametrize("path", [ASIDE, Path(no_route=True, yielding=True)], ids=["held up", "blocked"])
def test_it_waits_long_for_others_but_not_for_ever(path):
    mission, patience = Mission(GOAL, 0.1, PARAMS.mission), PARAMS.traffic.patience
    assert not stay(mission, (0, 0, 0), 0, patience - 1, path=path).outcome
    progress = stay(mission, (0, 0, 0), patience - 1, patience + 1, path=path)
    assert progress.outcome == "stuck" and "waited for others" in progress.reason


def test_it_does_not_come_to_rest_at_a_goal_that_it_must_leave():
    mission = Mission(GOAL, 0.1, PARAMS.mission)
    assert not stay(mission, (1, 0, 0), 0, 1, path=ASIDE).goals_reached
    assert stay(mission, (1, 0, 0), 1, 2, path=Path()).outcome == "arrived"


def test_a_robot_that_waits_for_orders_may_step_aside_until_it_is_told_to_stop():
    mission = Mission(GOAL, 0.1, PARAMS.mission, interactive=True)
    stay(mission, (1, 0, 0), 0, 1)
    assert stay(mission, (1, 0, 0), 1, 2, path=ASIDE).provisional == "arrived"
    assert mission.goal().action == Action.WALK and mission.goal().velocity.tolist() == [0, 0, 0]
    stay(mission, (1, 0, 0), 2, 3, path=Path())
    assert mission.goal().action == Action.STAND
    mission.obey(Request(stop=True), 3)
    stay(mission, (1, 0, 0), 3, 4, path=ASIDE)
    assert mission.goal().action == Action.STAND


@pytest.mark.parametrize("gives_cost", [True, False])
def test_a_robot_that_paces_to_and_fro_is_stuck(gives_cost):
    mission = Mission(GOALS, 0.1, PARAMS.mission)
    for tick in range(300):
        y = abs(tick % 40 - 20) / 20  # at each end, the way by the other end seems the shorter
        path = Path(cost_to_go=5 + (y if tick % 40 < 20 else 1 - y) if gives_cost else math.nan)
        progress = stay(mission, (0, y, 0), tick / 10, (tick + 1) / 10, path=path)
    assert progress.outcome == "stuck"


def test_a_long_way_back_out_of_a_dead_end_is_progress():
    mission = Mission([(0, 50, math.nan)], 0.1, PARAMS.mission)
    for tick in range(800):
        x = 20 - abs(tick - 400) / 20
        path = Path(cost_to_go=50 - x if tick < 400 else 70 + x)
        assert not stay(mission, (x, 0, 0), tick / 10, (tick + 1) / 10, path=path).outcome


@pytest.mark.parametrize(
    ("blockage", "after", "words"),
    [
        (Blockage.TIGHT, 20, "too little room"),
        (Blockage.ROOF, 20, "roof"),
        (Blockage.KEEP_OUT, 3, "keep-out"),
        (Blockage.PRIOR_WALL, 3, "prior map"),
        (Blockage.PRIOR_UNKNOWN, 3, "unknown cells"),
    ],
)
def test_no_route_names_its_cause_and_place_and_waits_only_for_what_could_open(blockage, after, words):
    mission, path = Mission(GOALS, 0.1, PARAMS.mission), Path(no_route=True, blockage=blockage, blocked_at=(0.7, -2))
    assert not stay(mission, (0, 0, 0), 0, after - 0.5, path=path).outcome
    progress = stay(mission, (0, 0, 0), after - 0.5, after + 0.5, path=path)
    assert progress.outcome == "no_route" and words in progress.reason and "(0.70, -2.00)" in progress.reason


@pytest.mark.parametrize("blockage", list(Blockage)[1:])
def test_stuck_names_its_cause_and_place(blockage):
    progress = stay(
        Mission(GOALS, 0.1, PARAMS.mission), (0, 0, 0), 0, 13, path=Path(blockage=blockage, blocked_at=(1, 2))
    )
    assert progress.outcome == "stuck" and progress.reason.endswith(" at (1.00, 2.00).")


def test_steps_to_a_better_view_of_a_closure_neither_count_as_watching_nor_begin_it_afresh():
    mission, closed = Mission(GOALS, 0.1, PARAMS.mission), Path(no_route=True, blockage=Blockage.ROOF)
    stepping = closed.replace(poses=[(0, 0, 0), (0, 1, 0)], speeds=[0.2, 0.2])
    stay(mission, (0, 0, 0), 0, 15, path=closed)
    stay(mission, lambda now: (0, 0.2 * (now - 15), 0), 15, 25, path=stepping)
    assert not stay(mission, (0, 2, 0), 25, 29, path=closed).outcome
    assert stay(mission, (0, 2, 0), 29, 31, path=closed).outcome == "no_route"


def test_each_cause_of_a_stall_has_the_whole_time_for_its_recoveries():
    mission, half = Mission(GOALS, 0.1, PARAMS.mission), PARAMS.mission.stall_time / 2
    stay(mission, (0, 0, 0), 0, half, path=Path(blockage=Blockage.UNSEEN))
    assert not stay(mission, (0, 0, 0), half, 3 * half - 0.5, path=Path(blockage=Blockage.TIGHT)).outcome
    assert (
        stay(mission, (0, 0, 0), 3 * half - 0.5, 3 * half + 0.5, path=Path(blockage=Blockage.TIGHT)).outcome == "stuck"
    )
