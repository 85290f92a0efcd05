import pytest

from narrows.devices.a1.packets import STOP_BUTTONS, LowCommand
from narrows.devices.a1.probe import readings
from narrows.params import Params


class Robot:
    """Gives one answer to everything."""

    def __init__(self, answers):
        self.answers, self.heard = answers, []

    def send(self, data):
        self.heard.append(data)

    def receive(self):
        return self.answers


def test_it_shows_the_readings_and_sends_only_damping(make_state):
    robot = Robot([make_state(buttons=STOP_BUTTONS).encode()])
    text = next(readings(robot, Params(), interval=0.2))
    assert "RL  +0.000 +0.800 -1.600 rad   foot    80   35 °C" in text and "L2+B" in text
    assert robot.heard and all(LowCommand.decode(data).passive for data in robot.heard)


@pytest.mark.parametrize(("answers", "words"), [([], "has not answered"), ([bytes(820)], "820 bytes, not 771")])
def test_it_says_what_is_wrong_with_the_link(answers, words):
    assert words in next(readings(Robot(answers), Params(), interval=0.2))
