import itertools

from narrows.control.modes import Situation, next_mode
from narrows.messages import Action, Fault, Mode

SITUATIONS = [Situation(*values) for values in itertools.product([False, True], Action, Fault, *[[False, True]] * 2)]


def test_damping_is_never_left_and_nothing_moves_unarmed():
    assert {next_mode(Mode.DAMPING, situation) for situation in SITUATIONS} == {Mode.DAMPING}
    unarmed = {next_mode(mode, situation) for mode in Mode for situation in SITUATIONS if not situation.armed}
    assert unarmed == {Mode.PASSIVE, Mode.DAMPING}


def test_an_early_goal_waits_until_the_robot_stands():
    modes = [Mode.PASSIVE]
    for done in (False, False, True, False, True):
        modes.append(next_mode(modes[-1], Situation(True, Action.WALK, Fault.NONE, True, done)))
    assert modes[1:] == [Mode.STANDING_UP, Mode.STANDING_UP, Mode.STANDING, Mode.STANDING, Mode.WALKING]


def test_a_walking_robot_stops_and_stands_before_it_lies_down():
    modes = [Mode.WALKING]
    for _ in range(4):
        modes.append(next_mode(modes[-1], Situation(True, Action.LIE, Fault.NONE, True, True)))
    assert modes[1:] == [Mode.STOPPING, Mode.STANDING, Mode.LYING_DOWN, Mode.PASSIVE]
