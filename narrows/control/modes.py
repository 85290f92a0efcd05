"""The supervisor's transitions, as a pure function."""

from typing import NamedTuple

from narrows.messages import Action, Fault, Mode


class Situation(NamedTuple):
    """All that a transition depends on."""

    armed: bool
    action: Action
    fault: Fault
    can_walk: bool
    """There is a healthy plan with a path, and has for a while been no fault that forbids that path."""
    done: bool
    """The present mode's own motion (rising, lying down, the last steps) has ended."""
    can_resume: bool = False
    """The last steps of a stop can still be called off."""


def next_mode(mode: Mode, situation: Situation) -> Mode:
    """The mode for the next tick. Damping is never left."""
    if mode == Mode.DAMPING or (situation.fault == Fault.TILTED and mode != Mode.PASSIVE):
        return Mode.DAMPING
    if not situation.armed:
        return Mode.PASSIVE
    walk = situation.action == Action.WALK and situation.can_walk
    match mode:
        case Mode.PASSIVE if situation.action != Action.LIE and situation.fault != Fault.TILTED:
            return Mode.STANDING_UP
        case Mode.STOPPING if walk and situation.can_resume:
            return Mode.WALKING
        case Mode.STANDING_UP | Mode.STOPPING if situation.done:
            return Mode.STANDING
        case Mode.STANDING if situation.action == Action.LIE:
            return Mode.LYING_DOWN
        case Mode.STANDING if walk and situation.done:
            return Mode.WALKING
        case Mode.WALKING if not walk:
            return Mode.STOPPING
        case Mode.LYING_DOWN if situation.done:
            return Mode.PASSIVE
    return mode
