"""Translates between the graph's messages and the A1's datagrams. Times are passed in, on the run's clock [s]."""

import math
from collections import Counter
from collections.abc import Iterable

import numpy as np

from narrows.devices.a1.guard import Guard, Hazard, Phase, command_hazard, state_hazard
from narrows.devices.a1.identity import require_a1
from narrows.devices.a1.limits import limit
from narrows.devices.a1.packets import LowCommand, LowState
from narrows.devices.a1.protocol import PacketError
from narrows.messages import MotorCommand, Sensors
from narrows.messages.base import unpacked
from narrows.params import Params
from narrows.params.robot import RobotParams
from narrows.robot.limits import MotorLimits, ratings_of


class Driver:
    """Every datagram for the motors comes from here, and is damping unless the guard is armed."""

    def __init__(self, params: Params) -> None:
        require_a1(params.robot)
        self.guard = Guard()
        self.state: LowState | None = None
        self.counts = Counter(sent=0, received=0, refused=0, repeated=0)
        self.refusal = ""
        """What was wrong with the last datagram that was refused."""
        self._limits = MotorLimits(params, ratings_of(RobotParams()))  # whatever a URDF says of its motors
        zeros = np.zeros(12)
        self._limits.apply(zeros, zeros, zeros, 0.0, 0.0, zeros, zeros)  # load the kernel
        self._safety = params.hardware.safety
        self._state_time = -math.inf
        self._foot_offsets = np.array(params.hardware.feet.offsets)
        self._foot_scales = params.estimator.contact_force / np.array(params.hardware.feet.thresholds)
        """(4,) the scale that makes each foot's threshold the estimator's contact force [N/count]."""
        self.damping = LowCommand.damping(self._safety.damping).encode()

    def read(self, datagrams: Iterable[bytes], now: float) -> Sensors | None:
        """Take in the robot's datagrams. Returns the newest reading among them, if any is new."""
        before = self.state
        for data in datagrams:
            try:
                state = LowState.decode(data)
            except PacketError as error:
                self.counts["refused"] += 1
                self.refusal = str(error)
                continue
            if not self._is_new(state, now):
                self.counts["repeated"] += 1
                continue
            self.counts["received"] += 1
            self.state, self._state_time = state, now
            # Every state is checked, not only the newest, or a short press of the buttons could be missed.
            if hazard := state_hazard(state, 0.0, self._safety):
                self.guard = self.guard.seeing(hazard, now, self._safety.steady_time)
        return None if self.state is None or self.state is before else self._sensors(self.state, now)

    def write(self, command: MotorCommand | None, now: float, other: Hazard | None = None) -> bytes:
        """The datagram to send now, given the controller's newest command and any `other` hazard."""
        safety = self._safety
        hazard = state_hazard(self.state, now - self._state_time, safety) or command_hazard(command, now, safety)
        self.guard = self.guard.seeing(hazard or other, now, safety.steady_time)
        self.counts["sent"] += 1
        if self.guard.phase is not Phase.ARMED or command is None or self.state is None:
            return self.damping
        return limit(command, self.state, self._limits).encode()

    def arm(self, now: float) -> None:
        """Let commands through from now on, if the guard is ready."""
        self.guard = self.guard.armed(now)

    def latch(self, hazard: Hazard, now: float) -> None:
        """Send damping from now on."""
        self.guard = self.guard.latched(hazard, now)

    def _is_new(self, state: LowState, now: float) -> bool:
        """Repeats and overtaken packets are not. After a silence any other tick is: the robot may have restarted."""
        if self.state is None:
            return True
        advance = (state.tick - self.state.tick) % 2**32
        return advance > 0 and (advance < 2**31 or now - self._state_time > self._safety.state_timeout)

    def _sensors(self, state: LowState, now: float) -> Sensors:
        """A foot may read below zero, from which the estimator learns that its offset is wrong."""
        imu, joints = (state.orientation_xyzw, state.gyroscope, state.accelerometer), (state.angles, state.velocities)
        forces, armed = (state.foot_counts - self._foot_offsets) * self._foot_scales, self.guard.phase is Phase.ARMED
        return unpacked(Sensors, np.concatenate([(now, 0), *imu, *joints, forces, (armed,)]))
