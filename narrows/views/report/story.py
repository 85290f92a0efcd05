"""The run in words: what changed when, and the one moment that matters most."""

from typing import NamedTuple

import numpy as np

from narrows.messages import Action, Fault, Mode
from narrows.support.angles import pose_distance
from narrows.support.arrays import Array
from narrows.views.legend import spoken
from narrows.views.report.evidence import Evidence

_SAME_PLACE = 0.15  # [m]
_MAX_SPANS = 300
_ENDINGS = {"collided": "Contact", "fell": "The fall", "timeout": "Out of time", "failed": "The failure"}


class Event(NamedTuple):
    """Something that happened at `time` [s]."""

    time: float
    text: str
    bad: bool = False


def changes(values: Array) -> Array:
    """The indices of the first value, and of each that differs from the one before."""
    return np.flatnonzero(np.concatenate([[True], values[1:] != values[:-1]])[: len(values)])


def key_moment(evidence: Evidence) -> Event:
    """When a run failed, which may be well before it ended. For one that did not, its tightest squeeze."""
    outcome, track, timeline = evidence.result.outcome, evidence.track, evidence.timeline
    if outcome == "arrived":
        times, clearances = evidence.clearances.T if len(evidence.clearances) else timeline.series("plan", "clearance")
        if not np.isfinite(clearances).any():
            return Event(evidence.end, "Arrival")
        return Event(float(times[np.nanargmin(clearances)]), "The tightest moment")
    if outcome == "stuck" and len(track.times):
        elsewhere = np.flatnonzero(pose_distance(track.poses, track.poses[-1]) > _SAME_PLACE)
        return Event(float(track.times[elsewhere[-1] + 1 if len(elsewhere) else 0]), "Last headway", True)
    if outcome == "no_route" and (onset := _last_onset(*timeline.series("path", "no_route"))) is not None:
        return Event(onset, "No route", True)
    if outcome == "stopped" and (onset := _lasting_fault(evidence)) is not None:
        return Event(onset, "The fault begins", True)
    return Event(evidence.end, _ENDINGS.get(outcome, "The end"), outcome != "stopped")


def events(evidence: Evidence) -> list[Event]:
    """Each change of mode, fault, goal and route, in order, and then the outcome."""
    timeline, result = evidence.timeline, evidence.result
    times, modes, faults = timeline.series("status", "mode", "fault")
    found = [Event(times[i], spoken(Mode, modes[i]).capitalize(), modes[i] == Mode.DAMPING) for i in changes(modes)]
    for i in changes(faults):
        if faults[i] or i:
            text = f"Fault: {spoken(Fault, faults[i])}" if faults[i] else "The fault has cleared"
            found.append(Event(times[i], text, bool(faults[i])))
    times, numbers, actions, poses = timeline.series("goal", "number", "action", "pose")
    for i in changes(numbers):
        if actions[i] == Action.WALK:
            found.append(Event(times[i], f"New goal at ({poses[i, 0]:.2f}, {poses[i, 1]:.2f})"))
    times, blocked = timeline.series("path", "no_route")
    found += [Event(times[i], "The planner finds no route", True) for i in changes(blocked) if blocked[i]]
    found += [Event(time, f"Goal {number} reached") for number, time in enumerate(result.goal_times_s, 1)]
    for push in evidence.run.params.simulation.pushes if len(evidence.truth.times) else ():
        if push.time <= evidence.end:
            found.append(Event(push.time, f"Pushed with {np.linalg.norm(push.force):.0f} N for {push.duration:g} s"))
    return [*sorted(found), Event(evidence.end, result.reason, result.outcome != "arrived")]


def mode_spans(evidence: Evidence) -> list[tuple[float, float, str, str]]:
    """The start [s], length [s], words and style of each stretch of one mode and fault."""
    times, modes, faults = evidence.timeline.series("status", "mode", "fault")
    firsts = changes(modes * 256 + faults)[-_MAX_SPANS:]
    words = [spoken(Mode, modes[i]) + (f": {spoken(Fault, faults[i])}" if faults[i] else "") for i in firsts]
    styles = ["fault" if faults[i] else "walking" if modes[i] == Mode.WALKING else "" for i in firsts]
    return list(zip(times[firsts], np.diff(times[firsts], append=evidence.end), words, styles, strict=True))


def _lasting_fault(evidence: Evidence) -> float | None:
    """The onset of a fault that still held when the mission gave up [s]."""
    times, faults = evidence.timeline.series("status", "fault")
    said, outcomes = evidence.timeline.series("progress", "outcome")
    before = times <= next((time for time, outcome in zip(said, outcomes, strict=True) if outcome), np.inf)
    return _last_onset(times[before], faults[before] != 0) if before.any() and faults[before][-1] else None


def _last_onset(times: Array, holds: Array) -> float | None:
    return next((float(times[index]) for index in changes(holds)[::-1] if holds[index]), None)
