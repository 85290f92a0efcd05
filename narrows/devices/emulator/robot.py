"""The emulated A1: simulated physics and sensors, behind the firmware's protocol and a lossy link.

What the firmware does is inferred, not observed: it answers each good command with one state, counts `tick` in
milliseconds, and does one of three things when commands stop.
"""

import math
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from typing import get_args

import numpy as np

from narrows.devices.a1.packets import MOTORS, STEER_BUTTON, STOP_BUTTONS, LowCommand, LowState
from narrows.devices.a1.protocol import PacketError
from narrows.devices.emulator.cable import Cable
from narrows.devices.emulator.feet import Feet
from narrows.messages import Message, TrackingPose
from narrows.params.hardware import Mishap
from narrows.params.simulation import FaultKind, InjectedFault
from narrows.runs.definition import Run
from narrows.simulation.sensors.faults import SensorFaults
from narrows.simulation.sensors.suite import SensorSuite
from narrows.simulation.world import World
from narrows.support.arrays import Array

_LIMP, _DAMP = LowCommand.damping(0.0), LowCommand.damping(3.0)
_COOL, _HOT = 35.0, 105.0  # [°C]
_STABLE_KD = 2.0  # the most that a physics step of 2 ms bears [N·m·s/rad]
_TRUTH_PERIOD = 0.01  # [s]


class EmulatedA1:
    """It has no clock and no socket: each call of `step` is one physics step."""

    def __init__(self, run: Run) -> None:
        self.world = World(run.scene, run.params, run.seed)
        self.woke_at = self.damped_at = math.inf
        """When the first driving command came, and the first of the passive ones that have come since [s]."""
        self._suite = SensorSuite(self.world, run.params, run.seed)
        self._params = params = run.params.hardware.emulator
        self._to_robot, self._to_host = (
            Cable(params.loss, params.delay / 2, rng) for rng in np.random.default_rng([run.seed, 1]).spawn(2)
        )
        self._feet = Feet(params, np.random.default_rng([run.seed, 3]))
        self._command, self._commanded_at = _DAMP, 0.0
        self._on_the_way: deque[tuple[float, LowCommand]] = deque()
        """Commands that the firmware has, each with when it reaches the motors [s]."""
        self._mishaps = SensorFaults(())
        self._velocities = np.zeros(MOTORS)
        timing = run.params.timing
        self._observers: dict[str, tuple[float, Callable[[], Message | None]]] = {
            "tracking": (timing.tracking.period, self._tracking),
            "truth": (_TRUTH_PERIOD, self.world.truth),
        }
        for number, sensor in enumerate(run.params.sensors):
            self._observers[sensor.port] = timing.cameras.period, partial(self._frame, sensor.name, number)
        self._slots: dict[str, int] = {}

    @property
    def driven(self) -> bool:
        """Whether the newest command does more than damp."""
        return self.woke_at < self.damped_at == math.inf

    def step(self, datagrams: list[bytes]) -> list[bytes]:
        """Advance under the command in force, then take the host's datagrams. Returns those that reach the host."""
        self.world.step_with_torques(self._torques())
        self._suite.sweep()
        now, answer = self.world.time, b""
        for data in () if self._suffers("cable_cut") else datagrams:
            self._to_robot.put(data, now)
        for data in self._to_robot.take(now):
            try:
                self._accept(LowCommand.decode(data), now)
            except PacketError:
                continue
            answer = answer or self._state().encode()
            self._to_host.put(answer, now)
        return self._to_host.take(now)

    def observations(self) -> Iterator[tuple[str, Message]]:
        """What the cameras have to give now, and the truth, each at its own rate and under its output's name."""
        now = self.world.time
        for name, (period, observe) in self._observers.items():
            if (slot := int(now / period + 1e-6)) != self._slots.get(name):
                self._slots[name] = slot
                if message := observe():
                    yield name, message

    def _tracking(self) -> TrackingPose | None:
        if self._suffers("tracking_lost") or not self._params.tracking:
            return None
        return self._mishaps.tracking(self._suite.tracking(), self.world.heading)

    def _frame(self, name: str, number: int) -> Message | None:
        """It is the rig's first sensor that `camera_lost` silences."""
        return None if number == 0 and self._suffers("camera_lost") else self._suite.frame(name)

    def _suffers(self, mishap: Mishap) -> bool:
        return self.world.time >= self.woke_at + self._params.mishaps.get(mishap, math.inf)

    def _accept(self, command: LowCommand, now: float) -> None:
        self._commanded_at = now
        self._on_the_way.append((now + self.world.reality.command_delay, command))
        if not command.passive:
            if self.woke_at == math.inf:
                self._wake(now)
            self.damped_at = math.inf
        elif self.woke_at < now:
            self.damped_at = min(self.damped_at, now)

    def _wake(self, now: float) -> None:
        """The mishaps that are also kinds of `simulation.faults` can now be put on the run's clock."""
        self.woke_at = now
        shared = {kind: delay for kind, delay in self._params.mishaps.items() if kind in get_args(FaultKind)}
        faults = [{"kind": kind, "time": max(now + delay, 0.0)} for kind, delay in shared.items()]
        self._mishaps = SensorFaults([InjectedFault.model_validate(fault) for fault in faults])

    def _torques(self) -> Array:
        """(12,) what the motors' own PD loops apply [N·m]. Like the firmware, they limit no command.

        A real motor closes that loop many times in one physics step. Here strong damping would overshoot and shake the
        legs, so it acts on a smoothed velocity.
        """
        world = self.world
        while self._on_the_way and self._on_the_way[0][0] <= world.time + world.time_step / 2:
            self._command = self._on_the_way.popleft()[1]
        command = self._command
        if world.time - self._commanded_at > self._params.timeout:
            command = {"hold": command, "damp": _DAMP, "limp": _LIMP}[self._params.on_timeout]
        self._velocities += (world.joint_velocities - self._velocities) / np.maximum(command.kd / _STABLE_KD, 1.0)
        return command.total_torques(world.encoder_angles, self._velocities)

    def _state(self) -> LowState:
        sensors = self._suite.proprioception()
        temperatures = np.full(MOTORS, _COOL)
        if self._suffers("overheat"):
            temperatures[-1] = _HOT
        moves = [move for move in self._params.sticks if 0 <= self.world.time - move.time < move.duration]
        return LowState(
            tick=round(self.world.time * 1000),
            orientation_xyzw=sensors.orientation_xyzw,
            gyroscope=sensors.angular_velocity_in_base,
            accelerometer=sensors.acceleration_in_base,
            angles=sensors.joint_angles,
            velocities=sensors.joint_velocities,
            foot_counts=self._feet.counts(sensors.foot_forces),
            temperatures=temperatures,
            buttons=STOP_BUTTONS * self._suffers("remote_stop") | STEER_BUTTON * bool(moves),
            sticks=(*moves[0].left, *moves[0].right) if moves else (0.0, 0.0, 0.0, 0.0),
        )
