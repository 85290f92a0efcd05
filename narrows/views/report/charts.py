"""Quantities against time. All charts share one time axis."""

import io
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from narrows.messages import Action
from narrows.support.angles import wrap
from narrows.support.arrays import Array
from narrows.views.legend import COLORS
from narrows.views.report.evidence import Evidence
from narrows.views.report.story import changes

_FAR = 50.0  # greater clearances lie off the chart [cm]
_CALL_INTERVAL = 0.2  # holds a camera frame, so that the times of the faster operators do not zigzag [s]
_MAX_OPERATORS, _MAX_CALLS = 16, 100
_STYLE: Any = {"svg.fonttype": "none", "svg.hashsalt": "", "path.simplify_threshold": 0.5, "lines.linewidth": 1.1}
_STYLE |= {"font.size": 9, "axes.grid": True, "grid.color": "#e9ecef", "axes.edgecolor": "#ced4da"}
_BLUE, _ORANGE, _GREY = COLORS["robot"], COLORS["polytope"], "#868e96"


def charts(evidence: Evidence, duration: float) -> list[dict[str, Any]]:
    """The title, lines and SVG of each chart for which there is data, from time 0 to `duration` [s]."""
    found = []
    with matplotlib.rc_context(_STYLE):
        for plot in (_clearance, _speed, _height, _position_error, _heading_error, _calls):
            figure, file = Figure((12, 2.2 if plot is _calls else 1.2)), io.StringIO()
            axes = figure.add_axes((0, 0, 1, 1), xlim=(0, duration))  # the page leaves room for the ticks outside
            title, unit = plot(axes, evidence)
            lines = [line for line in axes.lines if np.isfinite(line.get_xydata()).all(axis=1).sum() > 1]
            if any(not line.is_dashed() for line in lines):
                axes.xaxis.set_major_formatter("{x:g} s")
                figure.savefig(file, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
                found.append({"title": title, "unit": unit, "lines": lines, "svg": file.getvalue().split('dtd">')[1]})
    return found


def _clearance(axes: Axes, evidence: Evidence) -> tuple[str, str]:
    times, perceived = evidence.timeline.series("plan", "clearance")
    axes.plot(times, _capped(perceived), label="perceived: outline to polytopes", c=_ORANGE)
    times, true = evidence.clearances.T
    axes.plot(times, _capped(true), label="true: any link to any obstacle", c=_BLUE)
    axes.axhline(evidence.run.params.nmpc.barrier.alpha * 100, label="the NMPC's least margin", c=_GREY, ls="--")
    axes.update_datalim([(0, 0)])
    return "Clearance", f"cm, cut off at {_FAR:g}"


def _capped(clearances: Array) -> Array:
    return np.where(np.isfinite(clearances), np.minimum(clearances * 100, _FAR), np.nan)


def _speed(axes: Axes, evidence: Evidence) -> tuple[str, str]:
    track, step = evidence.track, evidence.run.params.gait.period / 2
    speeds = np.linalg.norm((track.at(track.times) - track.at(track.times - step))[:, :2], axis=1) / step
    axes.plot(track.times, speeds, label="true" if track is evidence.truth else "estimated", c=_BLUE)
    times, actions, cruise, velocities = evidence.timeline.series("goal", "action", "speed", "velocity")
    driven = np.isfinite(velocities[:, 0])
    asked = np.where(driven, np.hypot(velocities[:, 0], velocities[:, 1]), cruise * (actions == Action.WALK))
    axes.step(times, asked, where="post", label="commanded" if driven.any() else "cruise speed", c=_GREY, ls="--")
    return "Speed", f"m/s, smoothed over one step of {step:g} s"


def _height(axes: Axes, evidence: Evidence) -> tuple[str, str]:
    """Only of a robot that met a roof."""
    track, (_, stop_heights) = evidence.track, evidence.timeline.series("plan", "stop_height")
    if np.isfinite(stop_heights).any():
        label = "true" if track is evidence.truth else "estimated"
        axes.plot(track.times, 100 * track.configurations[:, 2], label=label, c=_BLUE)
        axes.axhline(100 * evidence.run.params.robot.stand_height, label="upright", c=_GREY, ls="--")
    return "Height of the base", "cm"


def _position_error(axes: Axes, evidence: Evidence) -> tuple[str, str]:
    times, errors = evidence.estimator_errors
    axes.plot(times, np.hypot(errors[:, 0], errors[:, 1]) * 100, label="horizontal", c=_BLUE)
    axes.plot(times, errors[:, 2] * 100, label="height", c=_ORANGE)
    return "Estimator error in position", "cm"


def _heading_error(axes: Axes, evidence: Evidence) -> tuple[str, str]:
    times, errors = evidence.estimator_errors
    axes.plot(times, np.degrees(wrap(errors[:, 3])), label="heading", c=_BLUE)
    return "Estimator error in heading", "degrees"


def _calls(axes: Axes, evidence: Evidence) -> tuple[str, str]:
    for number, (name, calls) in enumerate(list(evidence.call_times.items())[:_MAX_OPERATORS]):
        firsts = changes(calls[:, 0] // max(evidence.end / _MAX_CALLS, _CALL_INTERVAL))
        longest = np.maximum.reduceat(np.maximum(calls[:, 1], 0.01), firsts)
        axes.semilogy(calls[firsts, 0], longest, label=name, c=matplotlib.colors.to_hex(f"C{number}"))
    axes.minorticks_off()
    axes.yaxis.set_major_formatter("{x:g}")
    return "Operator times", "ms, longest call"
