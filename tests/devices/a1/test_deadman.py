from contextlib import closing

import numpy as np
import pytest

from narrows.devices.a1.deadman import Deadman
from narrows.devices.a1.packets import LowCommand
from narrows.devices.a1.udp import LoopbackServer, RobotSocket
from narrows.params.hardware import SafetyParams

SAFETY = SafetyParams(parting_time=0.02)
DAMPING = LowCommand.damping(SAFETY.damping).encode()
DRIVING = LowCommand(*np.ones((5, 12))).encode()


@pytest.fixture
def ends():
    with closing(LoopbackServer()) as robot, closing(RobotSocket(robot.address, 0)) as host:
        yield robot, host


def test_it_takes_over_for_good_when_the_loop_blocks(ends):
    robot, host = ends
    with Deadman(host, SAFETY) as deadman:
        deadman.send(DRIVING)
        heard = []
        while len(heard) < 3:
            assert robot.wait(10)
            heard += robot.receive()
        assert deadman.tripped
        deadman.send(DRIVING)
    assert heard[0] == DRIVING and set(heard[1:] + robot.receive()) == {DAMPING}


def test_an_exception_leaves_damping_as_the_last_word(ends):
    robot, host = ends
    with pytest.raises(ZeroDivisionError), Deadman(host, SAFETY, clock_rate=1e-4) as deadman:
        deadman.send(DRIVING)
        raise ZeroDivisionError
    first, *rest = robot.receive()
    assert first == DRIVING and set(rest) == {DAMPING} and not deadman.tripped


def test_a_pause_in_damping_does_not_trip_it(ends):
    robot, host = ends
    with Deadman(host, SAFETY) as deadman:
        deadman.send(DAMPING)
        assert robot.wait(10) and robot.receive() == [DAMPING]
        assert not robot.wait(3 * SAFETY.command_timeout)
    assert not deadman.tripped
