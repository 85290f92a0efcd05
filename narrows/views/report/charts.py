"""Quantities against time. All charts share one time axis, and thinning never hides a spike."""

from itertools import cycle, pairwise
from typing import Any, NamedTuple

import numpy as np

from narrows.messages import Action, Fault, Mode
from narrows.support.angles import wrap
from narrows.support.arrays import Array
from narrows.views.legend import COLORS, spoken
from narrows.views.report.evidence import Evidence
from narrows.views.report.story import changes
from narrows.views.report.svg import path_data, round_ticks

WIDTH, HEIGHT = 10_000, 1000
"""Of a chart's plot, in its own units."""
_BINS, _MAX_OPERATORS, _MAX_SPANS = 400, 16, 300
_FAR = 50.0  # greater clearances lie off the chart [cm]
_CALL_INTERVAL = 0.2  # holds a camera frame, so that the times of the faster operators do not zigzag [s]
_GREY = "#868e96"
_OPERATOR_COLORS = ("#1c64c8", "#f08c00", "#2f9e44", "#9c36b5", "#e64980", "#0b7285", "#8a5a2b", "#868e96", "#212529")


class Curve(NamedTuple):
    """One line of a chart."""

    label: str
    color: str
    times: Array
    values: Array
    dashed: bool = False


def charts(evidence: Evidence, duration: float) -> list[dict[str, Any]]:
    """The title, ticks and lines of each chart for which there is data, from time 0 to `duration` [s]."""
    horizontal, vertical, heading = _estimator_errors(evidence)
    drawn = [
        _chart("Clearance", f"cm, cut off at {_FAR:g}", _clearances(evidence), duration, ceiling=_FAR),
        _chart("Speed", "m/s", _speeds(evidence), duration),
        _chart("Estimator error in position", "cm", [horizontal, vertical], duration),
        _chart("Estimator error in heading", "degrees", [heading], duration),
        _chart("Operator times", "ms, longest call", _calls(evidence), duration, log=True),
    ]
    return [chart for chart in drawn if chart]


def mode_spans(evidence: Evidence, duration: float) -> list[dict[str, Any]]:
    """Each stretch of one mode and fault, with its left edge and width in percent."""
    times, modes, faults = evidence.timeline.series("status", "mode", "fault")
    firsts = changes(modes * 256 + faults)[-_MAX_SPANS:]
    edges = np.append(times[firsts], evidence.end) / duration * 100
    return [
        {
            "left": left,
            "width": width,
            "text": spoken(Mode, modes[i]) + (f": {spoken(Fault, faults[i])}" if faults[i] else ""),
            "style": "fault" if faults[i] else "walking" if modes[i] == Mode.WALKING else "",
        }
        for i, left, width in zip(firsts, edges, np.diff(edges), strict=False)
    ]


def extremes(times: Array, values: Array, interval: float, both: bool = True) -> Array:
    """(n, 2): the time and value of the greatest finite value in each `interval` [s], and of the least if `both`."""
    times, values = times[np.isfinite(values)], values[np.isfinite(values)]
    edges = np.append(changes(times // interval), len(times)).tolist()
    picks = (np.argmin, np.argmax) if both else (np.argmax,)
    kept = sorted({start + int(pick(values[start:stop])) for start, stop in pairwise(edges) for pick in picks})
    return np.column_stack([times[kept], values[kept]])


def _chart(
    title: str, unit: str, curves: list[Curve], duration: float, ceiling: float = 1e6, log: bool = False
) -> dict[str, Any] | None:
    interval = max(4 * duration / _BINS, _CALL_INTERVAL) if log else duration / _BINS
    thinned = [(curve, extremes(curve.times, curve.values, interval, both=not log)) for curve in curves]
    thinned = [(curve, points) for curve, points in thinned if len(points) > 1]
    if all(curve.dashed for curve, _ in thinned):
        return None
    for _, points in thinned:
        points[:, 1] = np.log10(np.maximum(points[:, 1], 0.01)) if log else np.clip(points[:, 1], -ceiling, ceiling)
    values = np.concatenate([points[:, 1] for _, points in thinned])
    low = np.floor(values.min()) if log else min(values.min(), 0)
    high = low + max(values.max() - low, 1 if log else 0.1) * 1.08
    ticks = np.arange(low, high) if log else round_ticks(low, high, 5)
    scale, origin = [WIDTH / duration, -HEIGHT / (high - low)], [0, high]
    return {
        "title": title,
        "unit": unit,
        "tall": log,
        "ticks": [(f"{10**tick if log else tick:g}", (high - tick) / (high - low) * 100) for tick in ticks],
        "curves": [(curve, path_data((points - origin) * scale)) for curve, points in thinned],
    }


def _clearances(evidence: Evidence) -> list[Curve]:
    times, perceived = evidence.timeline.series("plan", "clearance")
    margin = np.full(2, evidence.run.params.nmpc.barrier.alpha * 100)
    true_times, true = evidence.clearances.T
    return [
        Curve("perceived: outline to polytopes", COLORS["polytope"], times, perceived * 100),
        Curve("true: any link to any obstacle", COLORS["robot"], true_times, true * 100),
        Curve("the NMPC's margin", _GREY, np.array([0, evidence.end]), margin, dashed=True),
    ]


def _speeds(evidence: Evidence) -> list[Curve]:
    """The speed is taken over one step, within which the trunk sways."""
    track, step = evidence.track, evidence.run.params.gait.period / 2
    speeds = np.empty(0)
    if len(track.times):
        earlier = [np.interp(track.times - step, track.times, axis) for axis in track.configurations[:, :2].T]
        speeds = np.linalg.norm(track.configurations[:, :2] - np.transpose(earlier), axis=1) / step
    times, actions, cruise = evidence.timeline.series("goal", "action", "speed")
    return [
        Curve("true" if track is evidence.truth else "estimated", COLORS["robot"], track.times, speeds),
        Curve("cruise speed", _GREY, times, cruise * (actions == Action.WALK), dashed=True),
    ]


def _estimator_errors(evidence: Evidence) -> list[Curve]:
    truth, estimate = evidence.truth, evidence.estimate
    times, errors = np.empty(0), np.empty((0, 4))
    if len(truth.times) and len(estimate.times):
        true, believed = (
            np.column_stack([t.configurations[:, :3], np.unwrap(t.poses[:, 2])]) for t in (truth, estimate)
        )
        shared = (truth.times[0] <= estimate.times) & (estimate.times <= truth.times[-1])
        times = estimate.times[shared]
        errors = believed[shared] - np.transpose([np.interp(times, truth.times, axis) for axis in true.T])
    return [
        Curve("horizontal", COLORS["robot"], times, np.hypot(errors[:, 0], errors[:, 1]) * 100),
        Curve("height", COLORS["polytope"], times, errors[:, 2] * 100),
        Curve("heading", COLORS["robot"], times, np.degrees(wrap(errors[:, 3]))),
    ]


def _calls(evidence: Evidence) -> list[Curve]:
    named = zip(list(evidence.call_times.items())[:_MAX_OPERATORS], cycle(_OPERATOR_COLORS))
    return [Curve(name, color, calls[:, 0], calls[:, 1]) for (name, calls), color in named]
