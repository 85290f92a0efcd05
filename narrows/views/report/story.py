"""The run in words: what changed when, and the one moment that matters most."""

import math
from typing import NamedTuple

import numpy as np

from narrows.messages import Action, Mode
from narrows.messages.visits import REACHED, SKIPPED
from narrows.runs.result import Result
from narrows.support.angles import pose_distance
from narrows.support.arrays import Array
from narrows.views.legend import fault_words, mode_words
from narrows.views.report.evidence import Evidence, Track
from narrows.views.report.origin import IMPORTED, REPLAY

_SAME_PLACE = 0.15  # [m]
_MAX_SPANS = 300
_MODE_COLORS = ("#f1f3f5", "#d3f9d8", "#dee2e6", "#c5dcfa", "#ffec99", "#e5dbff", "#adb5bd")  # in the order of `Mode`
_FAULT_COLOR = "#ffc9c9"
_FALLEN = math.radians(40)  # the tilt at which the judge calls a fall
_ENDINGS = {"collided": "Contact", "fell": "The fall", "missed": "At rest, off the goal", "failed": "The failure"}
_WITHOUT_FAILURE = ("arrived", REPLAY, IMPORTED)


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
    if outcome in _WITHOUT_FAILURE:
        times, clearances = evidence.clearances.T if len(evidence.clearances) else timeline.series("plan", "clearance")
        if not np.isfinite(clearances).any():
            return Event(evidence.end, "Arrival" if outcome == "arrived" else "The end")
        return Event(float(times[np.nanargmin(clearances)]), "The tightest moment")
    if outcome == "collided" and len(evidence.clearances):  # a brief touch may fall between two rows
        times, clearances = evidence.clearances.T
        return Event(float(times[np.maximum(clearances, 0).argmin()]), _ENDINGS[outcome], True)
    if outcome == "fell" and (onset := _fall_time(track)) is not None:
        return Event(onset, _ENDINGS[outcome], True)
    if outcome == "timeout":
        return Event(min(evidence.end, evidence.run.scene.time_limit), "Out of time", True)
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
    times, modes = timeline.series("status", "mode")
    found = [Event(times[i], mode_words(modes[i]).capitalize(), modes[i] == Mode.DAMPING) for i in changes(modes)]
    found += [
        Event(time, f"Fault: {words}" if words else "The fault has cleared", bool(words))
        for time, words in _fault_changes(evidence)
    ]
    found += [
        Event(time, f"New goal at ({pose[0]:.2f}, {pose[1]:.2f})" if pose is not None else "Steered by velocity")
        for time, pose in orders(evidence)
    ]
    times, blocked = timeline.series("path", "no_route")
    found += [Event(times[i], "The planner finds no route", True) for i in changes(blocked) if blocked[i]]
    found += _goal_events(result)
    for push in evidence.run.params.simulation.pushes if len(evidence.truth.times) else ():
        if push.time <= evidence.end:
            found.append(Event(push.time, f"Pushed with {np.linalg.norm(push.force):.0f} N for {push.duration:g} s"))
    for fault in evidence.run.params.simulation.faults if len(evidence.truth.times) else ():
        if fault.time <= evidence.end:
            found.append(Event(fault.time, f"The simulator injects {fault.kind}"))
    return [*sorted(found), Event(evidence.end, result.reason, key_moment(evidence).bad)]


def _goal_events(result: Result) -> list[Event]:
    """A goal that is not the scene's, or is in an earlier release's result, has only a time."""
    named = {it.time_s: f" ({it.name})" * bool(it.name) for it in result.goals if it.status == REACHED}
    numbers = {it.time_s: number for number, it in enumerate(result.goals, 1) if it.status == REACHED}
    return [
        Event(time, f"Goal {numbers.get(time, count)}{named.get(time, '')} reached")
        for count, time in enumerate(result.goal_times_s, 1)
    ] + [Event(it.time_s, f"Goal {n} skipped", True) for n, it in enumerate(result.goals, 1) if it.status == SKIPPED]


def orders(evidence: Evidence) -> list[tuple[float, Array | None]]:
    """When each order to walk was given [s], and its goal, which is None for one to follow a velocity."""
    times, numbers, actions, poses, velocities = evidence.timeline.series(
        "goal", "number", "action", "pose", "velocity"
    )
    firsts = [i for i in changes(numbers * 256 + actions) if actions[i] == Action.WALK]
    return [(times[i], None if np.isfinite(velocities[i]).all() else poses[i]) for i in firsts]


def mode_spans(evidence: Evidence) -> list[tuple[float, float, str, str]]:
    """The start [s], length [s], words and colour of each stretch of one mode, or of one fault."""
    times, modes, faults, sensors = evidence.timeline.series("status", "mode", "fault", "sensor")
    firsts = changes(np.where(faults, -(faults * 256 + sensors), modes))[-_MAX_SPANS:]
    words = [fault_words(faults[i], sensors[i], evidence.run.params.rig) or mode_words(modes[i]) for i in firsts]
    colors = [_FAULT_COLOR if faults[i] else _MODE_COLORS[modes[i] % len(_MODE_COLORS)] for i in firsts]
    return list(zip(times[firsts], np.diff(times[firsts], append=evidence.end), words, colors, strict=True))


def _fault_changes(evidence: Evidence) -> list[tuple[float, str]]:
    """Each time [s] at which a fault begins, with its words, or clears, with none."""
    times, faults, sensors = evidence.timeline.series("status", "fault", "sensor")
    if not len(times):  # there is no recording
        return [(fault.time_s, fault.explanation) for fault in evidence.result.faults]
    firsts = [i for i in changes(np.where(faults, faults * 256 + sensors, 0)) if faults[i] or i]
    return [(float(times[i]), fault_words(faults[i], sensors[i], evidence.run.params.rig)) for i in firsts]


def _lasting_fault(evidence: Evidence) -> float | None:
    """The last onset of the fault that the result names, or else of one that held when the mission gave up [s]."""
    said, outcomes = evidence.timeline.series("progress", "outcome")
    gave_up = next((time for time, outcome in zip(said, outcomes, strict=True) if outcome), np.inf)
    before = [(time, words) for time, words in _fault_changes(evidence) if time <= gave_up]
    named = [time for time, words in before if words and words in evidence.result.reason]
    return named[-1] if named else before[-1][0] if before and before[-1][1] else None


def _fall_time(track: Track) -> float | None:
    """When the trunk first tilted too far, or else when it sank fastest [s]. A run goes on until it lies still."""
    x, y = track.configurations[:, 3:5].T
    if len(tilted := track.times[1 - 2 * (x * x + y * y) < math.cos(_FALLEN)]):
        return float(tilted[0])
    drops = -np.diff(track.configurations[:, 2])
    return float(track.times[drops.argmax() + 1]) if drops.max(initial=0) > 0 else None


def _last_onset(times: Array, holds: Array) -> float | None:
    return next((float(times[index]) for index in changes(holds)[::-1] if holds[index]), None)
