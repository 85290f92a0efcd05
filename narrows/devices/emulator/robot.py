"""The emulated A1: simulated physics and sensors, behind the firmware's protocol and a lossy link.

What the firmware does is inferred, not observed: it answers each good command with one state, counts `tick` in
milliseconds, and does one of three things when commands stop.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from narrows.devices.a1.packets import MOTORS, STEER_BUTTON, STOP_BUTTONS, LowCommand, LowState
from narrows.devices.a1.protocol import PacketError
from narrows.devices.emulator.cable import Cable
from narrows.devices.emulator.feet import Feet
from narrows.messages import DepthImage, Message, MotorCommand, TrackingPose
from narrows.params.hardware import Mishap
from narrows.runs.definition import Run
from narrows.simulation.sensors.suite import SensorSuite
from narrows.simulation.world import World

_LIMP, _DAMP = LowCommand.damping(0.0), LowCommand.damping(3.0)
_COOL, _HOT = 35.0, 105.0  # [°C]
_JUMP = np.array([0.0, 0.5, 0.0])  # [m]
_STABLE_KD = 2.0  # the most that a physics step of 2 ms bears [N·m·s/rad]
_TRUTH_PERIOD = 0.01  # [s]


class EmulatedA1:
    """It has no clock and no socket: each call of `step` is one physics step."""

    def __init__(self, run: Run) -> None:
        self.world = World(run.scene, run.params)
        self.woke_at = self.damped_at = math.inf
        """When the first driving command came, and the first of the passive ones that have come since [s]."""
        self._suite = SensorSuite(self.world, run.params, run.seed)
        self._params = params = run.params.hardware.emulator
        self._to_robot, self._to_host = (
            Cable(params.loss, params.delay / 2, rng) for rng in np.random.default_rng([run.seed, 1]).spawn(2)
        )
        self._feet = Feet(params, np.random.default_rng([run.seed, 2]))
        self._command, self._commanded_at = _DAMP, 0.0
        self._velocities = np.zeros(MOTORS)
        timing = run.params.timing
        self._observers: dict[str, tuple[float, Callable[[], Message | None]]] = {
            "tracking": (timing.tracking.period, self._tracking),
            "truth": (_TRUTH_PERIOD, self.world.truth),
            "depth_front": (timing.cameras.period, self._front_depth),
            "depth_rear": (timing.cameras.period, lambda: self._suite.depth("rear")),
        }
        self._slots: dict[str, int] = {}

    @property
    def driven(self) -> bool:
        """Whether the newest command does more than damp."""
        return self.woke_at < self.damped_at == math.inf

    def step(self, datagrams: list[bytes]) -> list[bytes]:
        """Advance under the command in force, then take the host's datagrams. Returns those that reach the host."""
        self.world.step(self._motor_command())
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
        pose = self._suite.tracking()
        if self._suffers("tracking_nan"):
            return pose.replace(position_in_world=np.full(3, np.nan))
        if self._suffers("tracking_jump"):
            return pose.replace(position_in_world=pose.position_in_world + _JUMP)
        return pose

    def _front_depth(self) -> DepthImage | None:
        return None if self._suffers("camera_lost") else self._suite.depth("front")

    def _suffers(self, mishap: Mishap) -> bool:
        return self.world.time >= self.woke_at + self._params.mishaps.get(mishap, math.inf)

    def _accept(self, command: LowCommand, now: float) -> None:
        self._command, self._commanded_at = command, now
        if not command.passive:
            self.woke_at, self.damped_at = min(self.woke_at, now), math.inf
        elif self.woke_at < now:
            self.damped_at = min(self.damped_at, now)

    def _motor_command(self) -> MotorCommand:
        """The wire has gains for each motor and the world has one for all, so the PD law is applied here.

        A real motor closes that loop many times in one physics step. Here strong damping would overshoot and shake the
        legs, so it acts on a smoothed velocity.
        """
        command, world = self._command, self.world
        if world.time - self._commanded_at > self._params.timeout:
            command = {"hold": command, "damp": _DAMP, "limp": _LIMP}[self._params.on_timeout]
        self._velocities += (world.joint_velocities - self._velocities) / np.maximum(command.kd / _STABLE_KD, 1.0)
        torques = command.total_torques(world.joint_angles, self._velocities)
        return MotorCommand(torques=torques, joint_angles=_LIMP.angles, joint_velocities=_LIMP.velocities, kp=0, kd=0)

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
