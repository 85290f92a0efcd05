"""Single moments of the run, close up: what the robot saw and planned just then."""

import json
from contextlib import suppress
from typing import Any

import numpy as np

from narrows.errors import InputError
from narrows.robot.kinematics import Robot
from narrows.support.arrays import Array
from narrows.views.legend import at_pose, fault_words, mode_words, strokes
from narrows.views.report.evidence import Evidence
from narrows.views.report.svg import Map
from narrows.views.report.top_view import polygons_near, straightened
from narrows.views.solids import footprint, movers_at

REACH = 0.9
"""Half the side of the close-up [m]."""
_PERIOD, _MAX_MOMENTS = 0.2, 150  # [s]
_ABOUT_THE_KEY = np.arange(-20, 11) * 0.05
"""Moments are closer together here [s]."""
_MAX_POINTS, _LAYER_BYTES, _TOTAL_BYTES = 400, 4000, 900_000
_NOSE = np.array([[0.1, 0.05], [0.18, 0], [0.1, -0.05]])

Moment = dict[str, Any]


def moments(evidence: Evidence, drawing: Map, key_time: float) -> tuple[list[Moment], int]:
    """Moments throughout the run, and the index of the one at `key_time` [s]."""
    regular = np.arange(0, evidence.end, max(_PERIOD, evidence.end / _MAX_MOMENTS))
    (planned,) = evidence.timeline.series("plan")
    if len(planned):  # no moment may fall where the recording was skipped
        regular = planned[np.maximum(np.searchsorted(planned, regular, side="right") - 1, 0)]
    others = np.concatenate([regular, key_time + _ABOUT_THE_KEY, [evidence.end]]).round(2)
    others = others[(others >= 0) & (others <= evidence.end + 0.005) & (np.abs(others - key_time) > 0.02)]
    times = np.unique(np.append(others, key_time))
    camera = _Camera(evidence, drawing)
    found, key = [camera.moment(time) for time in times.tolist()], int(np.searchsorted(times, key_time))
    while len(json.dumps(found)) > _TOTAL_BYTES:
        found, key = found[key % 2 :: 2], key // 2
    return found, key


class _Camera:
    def __init__(self, evidence: Evidence, drawing: Map) -> None:
        self._evidence, self._drawing = evidence, drawing
        self._poses, self._outline = evidence.track.poses, np.array(evidence.run.params.robot.outline)
        self._robot: Robot | None = None
        with suppress(InputError):  # a run of the first release only names its URDF, which may be gone
            self._robot = Robot(evidence.run.params.robot)

    def moment(self, time: float) -> Moment:
        """The time, the close-up's box, a caption and the path data of each layer."""
        evidence, lines = self._evidence, self._drawing.lines
        index = evidence.track.index(time)
        pose = self._poses[index] if len(self._poses) else np.array(evidence.run.scene.start)
        layers = {"robot": lines([at_pose(self._outline, pose)], closed=True), "nose": lines([at_pose(_NOSE, pose)])}
        if self._robot and len(self._poses):
            layers["legs"] = lines(self._robot.leg_points(evidence.track.configurations[index]))
        if grid := evidence.timeline.latest("grid", time):
            layers["voxel"] = self._drawing.dots(_points_near(grid.points, pose[:2]))
        movers = [footprint(it) for it in movers_at(evidence.run.scene, time)]
        movers.sort(key=lambda outline: float(np.linalg.norm(outline[0] - pose[:2])))
        layers["mover"] = lines(movers, closed=True, limit=_LAYER_BYTES)
        floor = strokes(evidence.timeline, time, self._outline)
        floor["polytope"] = polygons_near(floor["polytope"], pose[:2], REACH)
        floor["path"] = [straightened(line)[:_MAX_POINTS] for line in floor["path"]]
        layers |= {layer: lines(floor[layer], limit=_LAYER_BYTES) for layer in floor if layer != "goal"}
        box = self._drawing.view_box(pose[:2] - REACH, pose[:2] + REACH)
        return {"time": time, "box": " ".join(map(str, box)), "caption": self._caption(time, pose), "layers": layers}

    def _caption(self, time: float, pose: Array) -> str:
        evidence = self._evidence
        parts = [f"{time:.2f} s", f"at ({pose[0]:z.2f}, {pose[1]:z.2f}) m, {np.degrees(pose[2]):z.0f}°"]
        if status := evidence.timeline.latest("status", time):
            parts += filter(
                None, [mode_words(status.mode), fault_words(status.fault, status.sensor, evidence.run.params.rig)]
            )
        if (plan := evidence.timeline.latest("plan", time)) and plan.braking:
            parts.append("braking: the plan along the path was refused")
        if (path := evidence.timeline.latest("path", time)) and path.yielding:
            parts.append("giving way")
        if len(evidence.clearances) and np.isfinite(clearance := np.interp(time, *evidence.clearances.T)):
            parts.append(f"clearance {max(clearance, 0) * 100:.1f} cm")
        if plan and np.isfinite(plan.clearance):
            parts.append(f"perceived {plan.clearance * 100:.1f} cm")
        return " · ".join(parts)


def _points_near(points: Array, position: Array) -> Array:
    distances = np.abs(points - position).max(axis=1)
    return points[np.sort(np.argsort(distances)[: min(np.count_nonzero(distances < REACH), _MAX_POINTS)])]
