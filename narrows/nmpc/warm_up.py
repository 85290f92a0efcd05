"""Loads or compiles the NMPC's kernels before the robot depends on them."""

import numpy as np

from narrows.messages import Mode, Path, Polytopes, Status
from narrows.nmpc.controller import Nmpc
from narrows.params import Params
from narrows.robot.kinematics import standing_state

_GAP = 0.1  # near enough for the feet and knees to be checked [m]


def warm_up(params: Params) -> None:
    """Plan twice past a near obstacle, with a controller of its own: the robot's would remember it."""
    nmpc = Nmpc(params)
    state, beside = standing_state(params.robot), max(y for _, y in params.robot.outline) + _GAP
    nmpc.set_obstacles(Polytopes.of([np.array([[0.0, beside], [0.1, beside], [0.0, beside + 0.1]])]))
    nmpc.set_path(Path(poses=np.array([[0, 0, 0], [1, 0, 0]]), speeds=np.full(2, 0.5)))
    for _ in range(2):
        nmpc.plan(state, Status(mode=Mode.WALKING, trot_start=0))
