"""Goals with names, waits and leave to skip them."""

import math

import pytest

from narrows.messages import Action, Fault, Mode, Path, Request
from narrows.messages.visits import Stop
from narrows.navigation.mission import Mission
from tests.navigation.test_mission import PARAMS, stay

GOALS = [(1, 0, math.nan), (2, 0, math.nan), (0, 0, math.nan)]


def mission_with(*stops, **options):
    return Mission(GOALS[: len(stops)], 0.1, PARAMS.mission, stops=stops, **options)


def news(mission):
    return [(visit.number, visit.status) for visit in mission.goals.visits]


def test_a_wait_begins_and_is_announced_once_the_robot_stands():
    mission = mission_with(Stop("pump", 2), Stop())
    stay(mission, (1, 0, 0), 0, 3, mode=Mode.STOPPING)
    assert mission.goal().action == Action.STAND and not news(mission)
    assert stay(mission, (1, 0, 0), 3, 4.9, mode=Mode.STANDING).goals_reached == 1
    (visit,) = mission.goals.visits
    assert mission.goal().action == Action.STAND and (visit.name, visit.status, visit.wait) == ("pump", "reached", 2)
    stay(mission, (1, 0, 0), 4.9, 5.2, mode=Mode.STANDING)
    assert mission.goal().action == Action.WALK and mission.goal().pose[0] == 2 and len(news(mission)) == 1


def test_a_long_wait_is_no_stall_and_the_last_goals_delays_the_end():
    mission = mission_with(Stop(wait=100))
    assert not stay(mission, (1, 0, 0), 0, 100, mode=Mode.STANDING).outcome
    assert stay(mission, (1, 0, 0), 100, 101, mode=Mode.STANDING).outcome == "arrived"


def test_a_waiting_robot_steps_aside_and_that_time_does_not_count():
    mission = mission_with(Stop(wait=2))
    stay(mission, (1, 0, 0), 0, 1, mode=Mode.STANDING)
    aside = Path(poses=[(1, 0, 0), (1, 0.4, 0)], speeds=[0.3, 0.3], yielding=True)
    assert not stay(mission, (1, 0, 0), 1, 6, path=aside, mode=Mode.STANDING).outcome
    assert mission.goal().action == Action.WALK


@pytest.mark.parametrize(("path", "words"), [(Path(no_route=True), "to goal 1 (boiler)"), (Path(), "no headway")])
@pytest.mark.parametrize("optional", [True, False])
def test_a_goal_out_of_reach_is_skipped_if_optional_and_else_ends_the_round(path, words, optional):
    mission = mission_with(Stop("boiler", optional=optional), Stop())
    number, tick = mission.goal().number, 0
    while not news(mission):
        stay(mission, (0, 0, 0), tick / 10, (tick := tick + 1) / 10, path=path)
    assert words in mission.goals.visits[0].reason and mission.goal().number != number
    progress = stay(mission, (2, 0, 0), tick / 10, tick / 10 + 1)
    assert (progress.outcome == "arrived", progress.skipped.tolist()) == (optional, [1] * optional)
    assert news(mission) == ([(1, "skipped"), (2, "reached")] if optional else [(1, "dropped"), (2, "dropped")])


def test_a_lasting_fault_ends_the_round_at_an_optional_goal_too():
    mission = mission_with(Stop(optional=True), Stop())
    assert stay(mission, (0, 0, 0), 0, 20, Fault.CAMERA_BLIND).outcome == "stopped"
    assert news(mission) == [(1, "dropped"), (2, "dropped")]


def test_an_order_cuts_a_wait_short_and_drops_only_the_later_goals():
    mission = mission_with(Stop(wait=60), Stop(), interactive=True)
    stay(mission, (1, 0, 0), 0, 1, mode=Mode.STANDING)
    mission.obey(Request(goal=(5, 0, 0)), 1)
    assert mission.goal().action == Action.WALK
    stay(mission, (5, 0, 0), 1, 2)
    assert news(mission) == [(1, "reached"), (2, "dropped"), (0, "reached")]
