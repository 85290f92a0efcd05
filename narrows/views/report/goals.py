"""A row for each goal, with what the depth cameras saw there."""

import base64
import io
from contextlib import suppress
from typing import NamedTuple

import matplotlib as mpl
import numpy as np
from PIL import Image

from narrows.errors import InputError
from narrows.messages import DepthImage
from narrows.messages.visits import DROPPED, REACHED
from narrows.runs.folder import RECORDING_FILE
from narrows.runs.result import GoalRecord
from narrows.views.report.evidence import Evidence
from narrows.views.report.excerpt import during
from narrows.views.timeline import Timeline

RANGE = 4.0
"""The pictures' colours run from the lens to this depth [m]."""
_MAX_PICTURED, _WIDTH = 30, 212  # so that the page stays small [goals, px]
_LOOK_BACK = 0.5  # longer than between two frames, even if some are lost [s]


class Row(NamedTuple):
    """`pictures` are PNGs in base 64, by the camera's label. They were taken at `time` [s]."""

    record: GoalRecord
    time: float
    pictures: dict[str, str]


def goal_rows(evidence: Evidence) -> list[Row]:
    """None for a run with one plain goal, of which the outcome says all.

    The picture is of when the mission announced the goal, by which time a robot that waits there is standing.
    """
    records, rows = evidence.result.goals, []
    if len(records) < 2 and not evidence.run.scene.stops:
        return []
    times, numbers = evidence.timeline.series("visit", "number")
    announced = dict(zip(numbers.tolist(), times.tolist(), strict=True))
    for number, record in enumerate(records, 1):
        time = announced.get(number, record.time_s) if record.status == REACHED else record.time_s
        is_pictured = record.status != DROPPED and number <= _MAX_PICTURED
        rows.append(Row(record, time, _pictures(evidence, time) if is_pictured else {}))
    return rows


def _pictures(evidence: Evidence, time: float) -> dict[str, str]:
    """None if there is no recording, or it has no index."""
    with suppress(ValueError, InputError):
        batches = during(evidence.run.folder / RECORDING_FILE, [(time - _LOOK_BACK, time + _LOOK_BACK)])
        timeline = Timeline.recorded(batches, ["depth"])
        frames = {it.label: timeline.latest(it.port, time) for it in evidence.run.params.rig.sensors}
        return {label: _png(frame) for label, frame in frames.items() if frame and frame.depth.size}
    return {}


def _png(frame: DepthImage) -> str:
    """Black where there is no reading."""
    stride = max(frame.depth.shape[1] // _WIDTH, 1)
    depths = frame.depth[::stride, ::stride] * frame.depth_scale
    shades = np.where(depths > 0, 1 + np.minimum(depths / RANGE * 63, 62), 0).astype(np.uint8)
    image, file = Image.fromarray(shades), io.BytesIO()
    image.putpalette([0, 0, 0, *mpl.colormaps["viridis_r"](np.linspace(0, 1, 63), bytes=True)[:, :3].ravel().tolist()])
    image.save(file, "PNG")
    return base64.b64encode(file.getvalue()).decode()
