import signal
import time
from contextlib import closing

import numpy as np
import psutil
import pytest

from narrows.devices.a1.deadman import Deadman
from narrows.devices.a1.packets import LowCommand
from narrows.devices.a1.udp import LoopbackServer, RobotSocket
from narrows.params.hardware import SafetyParams

SAFETY = SafetyParams(parting_time=0.02)
DAMPING = LowCommand.damping(SAFETY.damping).encode()
DRIVING = LowCommand(*np.ones((5, 12))).encode()
SLOW = 1e-4
"""On this clock a new command lasts 400 s."""


def age_with_life_left(wall_seconds):
    return SAFETY.command_timeout - wall_seconds * SLOW


@pytest.fixture
def robot():
    with closing(LoopbackServer()) as robot:
        yield robot


@pytest.fixture
def deadman(robot):
    with closing(RobotSocket(robot.address, 0)) as host:
        yield Deadman(host, SAFETY, SLOW)


def hear(robot, count):
    heard = []
    while len(heard) < count:
        assert robot.wait(20)
        heard += robot.receive()
    return heard


def test_it_takes_over_for_good_when_a_command_expires_by_its_own_age(robot, deadman):
    with deadman:
        deadman.send(DRIVING)
        assert hear(robot, 1) == [DRIVING] and not deadman.tripped
        deadman.send(DRIVING, age_with_life_left(0.05))
        assert hear(robot, 3)[-1] == DAMPING and deadman.tripped
        deadman.send(DRIVING)
    assert set(robot.receive()) == {DAMPING}


@pytest.mark.parametrize("age", [SAFETY.command_timeout, np.inf, np.nan])
def test_a_command_that_is_too_old_never_leaves(robot, deadman, age):
    with deadman:
        deadman.send(DRIVING, age)
    assert set(robot.receive()) == {DAMPING}


def test_an_exception_leaves_damping_as_the_last_word(robot, deadman):
    with pytest.raises(ZeroDivisionError), deadman:
        deadman.send(DRIVING)
        assert hear(robot, 1) == [DRIVING]
        raise ZeroDivisionError
    assert set(robot.receive()) == {DAMPING} and deadman.process.returncode == 0


def test_before_the_motors_are_driven_a_pause_does_not_trip_it(robot):
    with closing(RobotSocket(robot.address, 0)) as host, Deadman(host, SAFETY) as deadman:
        deadman.send(DAMPING)
        assert hear(robot, 1) == [DAMPING]
        assert not robot.wait(3 * SAFETY.command_timeout) and not deadman.tripped


@pytest.mark.parametrize("blow", [signal.SIGTERM, signal.SIGINT, signal.SIGHUP])
def test_asked_to_end_it_damps_first(robot, deadman, blow):
    with deadman:
        deadman.send(DRIVING)
        hear(robot, 1)
        deadman.process.send_signal(blow)
        assert hear(robot, 1)[0] == DAMPING and deadman.tripped


def test_the_sink_damps_by_itself_when_the_deadman_is_killed(robot, deadman):
    with deadman:
        deadman.process.kill()
        deadman.process.wait()
        deadman.send(DRIVING)
        assert hear(robot, 1) == [DAMPING] and deadman.tripped


def test_a_frozen_deadman_is_noticed_and_sends_nothing_stale_when_it_wakes(robot, deadman):
    with deadman:
        process = psutil.Process(deadman.process.pid)
        process.suspend()
        while process.status() != psutil.STATUS_STOPPED:
            time.sleep(0.01)
        deadman.send(DRIVING, age_with_life_left(0.02))
        time.sleep(0.03)
        assert deadman.tripped
        process.resume()
    assert set(robot.receive()) == {DAMPING}
