"""The README's animation of a crouch: `python docs/tools/crouch.py RUN_FOLDER OUT.gif START_TIME`."""

import sys
from pathlib import Path

import numpy as np

from narrows.views.report.evidence import read_evidence
from narrows.views.side_view import SideView
from narrows.views.solids import RobotShape

FRAME = 0.1  # [s]

if __name__ == "__main__":
    evidence = read_evidence(Path(sys.argv[1]), whole=True)
    track, timeline = evidence.track, evidence.timeline
    view = SideView(evidence.run, RobotShape(evidence.run.params.robot), 560)
    first, *rest = (
        view.draw(
            track.configurations[track.index(time)], timeline.latest("polytopes", time), timeline.latest("plan", time)
        ).quantize(24)
        for time in np.arange(float(sys.argv[3]), evidence.end, FRAME)
    )
    first.save(sys.argv[2], save_all=True, append_images=rest, duration=1000 * FRAME, loop=0, optimize=True)
