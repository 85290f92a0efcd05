"""What the mission makes of a planner that gives way."""

import math

import pytest

from narrows.messages import Action, Path, Request
from narrows.navigation.mission import Mission
from tests.navigation.test_mission import PARAMS, stay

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
