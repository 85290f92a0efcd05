"""Loads or compiles the NMPC's kernels before the robot depends on them."""

import numpy as np

from narrows.messages import Mode, Path, Polytopes, Status
from narrows.nmpc.controller import Nmpc
from narrows.params import Params
from narrows.robot.kinematics import standing_state


def warm_up(nmpc: Nmpc, params: Params) -> None:
    """Plan once past an obstacle, then leave the controller as it was made."""
    state = standing_state(params.robot)
    nmpc.set_obstacles(Polytopes.of([np.array([[0.0, 0.6], [0.1, 0.6], [0.0, 0.7]])]))
    nmpc.set_path(Path(poses=np.array([[0, 0, 0], [1, 0, 0]]), speeds=np.full(2, 0.5)))
    nmpc.plan(state, Status(mode=Mode.WALKING, trot_start=0))
    nmpc.set_obstacles(Polytopes())
    nmpc.set_path(Path())
    nmpc.plan(state, Status(mode=Mode.PASSIVE))
