"""The report's side views of a crouch."""

import base64
import io

import numpy as np

from narrows.views.report.evidence import Evidence
from narrows.views.side_view import SideView
from narrows.views.solids import RobotShape

_CROUCHED = 0.02  # below the standing height [m]
_SHARES = 0.1, 0.5, 0.9  # of the time that the robot spends crouched
_WIDTH = 480  # [px]


def side_views(evidence: Evidence) -> list[tuple[float, float, str]]:
    """The time [s], the base's height [m] and a PNG in base 64, at three moments. None if the robot never crouched."""
    run, track, timeline = evidence.run, evidence.track, evidence.timeline
    times, heights = timeline.series("plan", "stop_height")
    times = times[heights < run.params.robot.stand_height - _CROUCHED]
    if not (len(times) and len(track.times)):
        return []
    view, found = SideView(run, RobotShape(run.params.robot), _WIDTH), []
    for time in np.quantile(times, _SHARES, method="nearest"):
        configuration, file = track.configurations[track.index(time)], io.BytesIO()
        view.draw(configuration, timeline.latest("polytopes", time), timeline.latest("plan", time)).save(file, "png")
        found.append((float(time), float(configuration[2]), base64.b64encode(file.getvalue()).decode()))
    return found
