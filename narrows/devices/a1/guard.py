"""Whether the motors may obey: a state machine with no clock and no I/O.

    WAITING <--> READY --arm--> ARMED --any hazard--> LATCHED

Only ARMED lets a command through, and nothing leaves LATCHED. Before arming a hazard only blocks it: the operator
presses L2+B to lay the robot down, and the controller takes a while to start.
"""

import math
from dataclasses import dataclass
from enum import StrEnum

from narrows.devices.a1.limits import is_finite
from narrows.devices.a1.packets import STOP_BUTTONS, LowState
from narrows.messages import MotorCommand
from narrows.params.hardware import SafetyParams

_MOTOR_NAMES = [f"{leg} {joint}" for leg in ("FR", "FL", "RR", "RL") for joint in ("hip", "thigh", "calf")]


class Phase(StrEnum):
    """The states of the guard."""

    WAITING = "waiting"
    READY = "ready"
    ARMED = "armed"
    LATCHED = "latched"


class Cause(StrEnum):
    """Why the motors may not obey."""

    STALE_STATE = "stale_state"
    REMOTE_STOP = "remote_stop"
    TILT = "tilt"
    OVERHEAT = "overheat"
    LATE_COMMAND = "late_command"
    BAD_COMMAND = "bad_command"
    NOT_READY = "not_ready"
    DEAD_NODE = "dead_node"
    OPERATOR = "operator"
    FINISHED = "finished"


@dataclass(frozen=True)
class Hazard:
    """A cause, with a sentence for a person."""

    cause: Cause
    reason: str


def state_hazard(state: LowState | None, age: float, safety: SafetyParams) -> Hazard | None:
    """What is wrong with the robot, whose newest state is `age` old [s]."""
    if state is None:
        return Hazard(Cause.STALE_STATE, "The robot has not answered.")
    if age > safety.state_timeout:
        return Hazard(Cause.STALE_STATE, f"The robot sent no new state for over {safety.state_timeout * 1e3:g} ms.")
    if state.buttons & STOP_BUTTONS == STOP_BUTTONS:
        return Hazard(Cause.REMOTE_STOP, "L2+B was pressed on the remote.")
    if math.degrees(state.tilt) > safety.max_tilt_deg:
        return Hazard(Cause.TILT, f"The trunk tilted by more than {safety.max_tilt_deg:g} degrees.")
    hottest = int(state.temperatures.argmax())
    if state.overheated or state.temperatures[hottest] > safety.max_temperature:
        reading = f"{_MOTOR_NAMES[hottest]} is at {state.temperatures[hottest]:.0f} °C"
        return Hazard(Cause.OVERHEAT, f"A motor overheated: {reading}.")
    return None


def command_hazard(command: MotorCommand | None, now: float, safety: SafetyParams) -> Hazard | None:
    """What is wrong with the controller's newest command. Its age is by its stamp, so time in a queue counts."""
    if command is None:
        return Hazard(Cause.LATE_COMMAND, "The controller has sent no command.")
    if not abs(now - command.stamp) <= safety.command_timeout:
        return Hazard(Cause.LATE_COMMAND, f"The controller's command was over {safety.command_timeout * 1e3:g} ms old.")
    if not is_finite(command):
        return Hazard(Cause.BAD_COMMAND, "The controller's command held a number that is not finite.")
    return None


@dataclass(frozen=True)
class Guard:
    """The phase, the hazard behind it if there is one, and since when both have held [s]."""

    phase: Phase = Phase.WAITING
    hazard: Hazard | None = None
    since: float = 0.0

    def seeing(self, hazard: Hazard | None, now: float, steady_time: float) -> "Guard":
        """The guard after one tick's checks."""
        if self.phase is Phase.LATCHED:
            return self
        if self.phase is Phase.ARMED:
            return self.latched(hazard, now) if hazard else self
        if hazard != self.hazard:
            return Guard(Phase.WAITING, hazard, now)
        if self.phase is Phase.WAITING and hazard is None and now - self.since >= steady_time:
            return Guard(Phase.READY, None, now)
        return self

    def armed(self, now: float) -> "Guard":
        """The guard after the order to arm. Unless it is ready the order is forgotten, so that it cannot act later."""
        return Guard(Phase.ARMED, None, now) if self.phase is Phase.READY else self

    def latched(self, hazard: Hazard, now: float) -> "Guard":
        """The guard after a hazard that ends the run. The first reason stands."""
        return self if self.phase is Phase.LATCHED else Guard(Phase.LATCHED, hazard, now)
