import math

import numpy as np
import pytest

from narrows.messages import Action, Fault, Mode, Path, Request, Status
from narrows.navigation.mission import Mission
from narrows.params import Params
from narrows.robot.kinematics import standing_state

PARAMS = Params()
GOALS = [(1, 0, math.nan), (2, 0, 1.0)]


def stay(mission, pose, start, end, fault=Fault.NONE, path=None):
    for now in np.arange(start, end, 0.1):
        mission.update(now, standing_state(PARAMS.robot, pose), Status(mode=Mode.WALKING, fault=fault), path)
    return mission.progress()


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
    mission.obey(Request(stop=True))
    assert not stay(mission, (0, 0, 0), 0, 20).outcome and mission.goal().action == Action.STAND
    mission.obey(Request(goal=np.array([5, 5, math.nan]), speed=7))
    assert (mission.goal().action, mission.goal().pose[0], mission.goal().speed) == (Action.WALK, 5, 1)
    mission.obey(Request(lie_down=True))
    assert mission.progress().outcome == "stopped" and mission.goal().action == Action.LIE
