"""When the sink arms and ends, with its files touched only when the test lets them be."""

import pytest

from narrows.devices.a1.guard import Cause
from narrows.devices.a1.packets import STOP_BUTTONS
from narrows.devices.a1.sink import Sink
from narrows.devices.orders import Orders
from narrows.messages import Fault, Mode, Plan, Status
from narrows.params import Params
from narrows.runs.conclusion import current_result
from narrows.runs.definition import Run
from narrows.scene import Scene


@pytest.fixture
def desk(tmp_path, make_state, make_command):
    class Desk:
        def __init__(self):
            self.run = Run(tmp_path, Scene("floor", (0, 0, 0), ()), Params(), wall_clock=True)
            self.jobs, self.ticks, self.orders = [], 0, Orders(tmp_path)
            self.sink = Sink(self.run, lambda text: None, self.jobs.append)

        def wait(self, duration, disk_works=True, **state):
            for _ in range(round(duration / 0.002)):
                self.ticks += 1
                now = self.ticks * 0.002
                self.sink.driver.read([make_state(tick=self.ticks, **state).encode()], now)
                self.sink.receive(make_command(stamp=now))
                self.sink.receive(Plan(stamp=now, step=0.02))
                self.sink.command(now)
                self.sink.report(now)
                while disk_works and self.jobs:
                    self.jobs.pop(0)()

    return Desk()


def test_an_order_found_late_does_not_arm_after_a_hazard_came_and_went(desk):
    desk.wait(0.3)
    assert desk.orders.arm()
    desk.wait(0.05, disk_works=False)
    desk.wait(0.01, disk_works=False, buttons=STOP_BUTTONS)
    desk.wait(0.3, disk_works=False)
    desk.wait(0.1)
    assert not desk.sink.armed and desk.orders.arm()
    desk.wait(0.05)
    assert desk.sink.armed


def test_it_ends_when_the_supervisor_lies_down_with_no_word_from_the_mission(desk):
    desk.wait(0.3)
    desk.orders.arm()
    for mode in (Mode.PASSIVE, Mode.STANDING, Mode.LYING_DOWN):
        desk.wait(0.05)
        desk.sink.receive(Status(mode=mode, fault=Fault.STALE_GOAL * (mode != Mode.PASSIVE)))
        desk.wait(0.05)
        assert desk.sink.armed
    desk.sink.receive(Status(mode=Mode.PASSIVE))
    desk.wait(0.002)
    assert desk.sink.driver.guard.hazard.cause is Cause.FINISHED
    desk.sink.file_findings()
    desk.wait(0.002)
    result = current_result(desk.run)
    assert result.outcome == "stopped" and "the mission's goal went stale" in result.reason
