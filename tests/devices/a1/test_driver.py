"""Arming and every latch, on a stepped clock."""

import numpy as np
import pytest

from narrows.devices.a1.driver import Driver
from narrows.devices.a1.guard import Cause, Phase
from narrows.devices.a1.packets import STOP_BUTTONS, LowCommand
from narrows.params import Params

TICK = 0.002
ROLLED = np.array([np.sin(0.4), 0, 0, np.cos(0.4)])
HAZARDS = {
    "remote": (Cause.REMOTE_STOP, {"buttons": STOP_BUTTONS | 1}, {}),
    "tilt": (Cause.TILT, {"orientation_xyzw": ROLLED}, {}),
    "hot": (Cause.OVERHEAT, {"temperatures": np.arange(60.0, 72.0)}, {}),
    "says it is hot": (Cause.OVERHEAT, {"overheated": True}, {}),
    "frozen tick": (Cause.STALE_STATE, {"tick": 7}, {}),
    "garbled state": (Cause.STALE_STATE, {"gyroscope": np.full(3, np.nan)}, {}),
    "old command": (Cause.LATE_COMMAND, {}, {"stamp": -1.0}),
    "command from the future": (Cause.LATE_COMMAND, {}, {"stamp": 1e6}),
    "unstamped command": (Cause.LATE_COMMAND, {}, {"stamp": np.nan}),
    "NaN torque": (Cause.BAD_COMMAND, {}, {"torques": [0] * 11 + [np.nan]}),
    "infinite gain": (Cause.BAD_COMMAND, {}, {"kd": np.inf}),
}


@pytest.fixture
def bench(make_state, make_command):
    class Bench:
        driver, now, ticks = Driver(Params()), 0.0, 0

        def run(self, duration, state=None, command=None):
            """Whether each command sent was passive."""
            passive = []
            for _ in range(round(duration / TICK)):
                self.now, self.ticks = self.now + TICK, self.ticks + 2
                self.sensors = self.driver.read([make_state(**{"tick": self.ticks} | (state or {})).encode()], self.now)
                data = self.driver.write(make_command(**{"stamp": self.now} | (command or {})), self.now)
                passive.append(LowCommand.decode(data).passive)
            return passive

        def arm(self):
            self.run(0.25)
            self.driver.arm(self.now)

    return Bench()


def test_motors_are_passive_until_armed(bench):
    assert all(bench.run(0.5))
    assert bench.driver.guard.phase is Phase.READY and not bench.sensors.armed
    bench.driver.arm(bench.now)
    assert not any(bench.run(0.1))
    assert bench.sensors.armed


def test_an_early_order_to_arm_is_forgotten(bench):
    bench.run(0.1)
    bench.driver.arm(bench.now)
    assert all(bench.run(0.5))


@pytest.mark.parametrize("name", HAZARDS)
def test_a_hazard_latches_damping_within_50_ms_and_for_good(bench, name):
    cause, state, command = HAZARDS[name]
    bench.arm()
    assert not any(bench.run(0.01))
    if "tick" in state:
        state = {"tick": bench.ticks}
    assert bench.run(0.05, state, command)[-1]
    bench.arm()
    assert all(bench.run(0.05))
    assert bench.driver.guard.hazard.cause is cause
    assert not bench.sensors.armed


@pytest.mark.parametrize("name", HAZARDS)
def test_before_arming_a_hazard_only_blocks(bench, name):
    _, state, command = HAZARDS[name]
    bench.run(0.3, state, command)
    bench.driver.arm(bench.now)
    assert all(bench.run(0.01))
    bench.arm()
    assert not any(bench.run(0.01))


@pytest.mark.parametrize("buttons", [0x0020, 0x0200, 0xFFFF & ~0x0200])
def test_half_the_chord_does_nothing(bench, buttons):
    bench.arm()
    assert not any(bench.run(0.01, {"buttons": buttons}))


def test_a_press_in_an_older_packet_of_a_burst_is_seen(bench, make_state):
    bench.arm()
    burst = [make_state(tick=bench.ticks + 1, buttons=STOP_BUTTONS), make_state(tick=bench.ticks + 2)]
    bench.driver.read([state.encode() for state in burst], bench.now)
    assert bench.driver.guard.hazard.cause is Cause.REMOTE_STOP


def test_the_hottest_motor_is_named(bench):
    bench.run(TICK, {"temperatures": np.where(np.arange(12) == 5, 90.0, 30.0)})
    assert "FL calf is at 90 °C" in bench.driver.guard.hazard.reason


def test_ticks_may_wrap_and_restart_but_not_repeat_or_go_back(make_state):
    driver = Driver(Params())
    arrivals = [(2**32 - 2, 0.0), (0, 0.002), (0, 0.004), (2**32 - 1, 0.006), (5000, 0.008), (3, 1.0)]
    new = [driver.read([make_state(tick=tick).encode()], now) is not None for tick, now in arrivals]
    assert new == [True, True, False, False, True, True]


def test_each_foots_threshold_becomes_the_estimators_contact_force(make_state):
    params = Params().updated({"hardware": {"feet": {"offsets": [0, 10, -20, 5], "thresholds": [40, 20, 80, 40]}}})
    sensors = Driver(params).read([make_state(foot_counts=np.array([40, 50, 20, -30])).encode()], 0.0)
    assert sensors.foot_forces / params.estimator.contact_force == pytest.approx([1, 2, 0.5, -0.875])
