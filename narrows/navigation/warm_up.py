"""Loading the kernels before the robot depends on them."""

import math

import numpy as np

from narrows.messages import Goal, PriorMap, Tracks
from narrows.navigation.navigator import Navigator
from narrows.params import Params
from narrows.perception.warm_up import pole_grid
from narrows.robot.kinematics import standing_state


def warm_up(params: Params) -> None:
    """Plan past a made-up walker on a made-up map."""
    trial, state, ahead, size = Navigator(params), standing_state(params.robot), np.array([[1.0, 0.0]]), np.full(1, 0.2)
    walker = Tracks(stamp=0, numbers=np.ones(1), positions=ahead, velocities=-ahead, radii=size, spreads=size)
    trial.set_prior(PriorMap(cells=np.zeros((8, 8)), origin=np.array([-4.0, -4, 0]), resolution=1.0))
    trial.begin(state)
    trial.update(0.0, pole_grid(params.map.resolution))
    for now in (0.0, params.planner.search_period):
        trial.plan(now, state, Goal(pose=np.array([-0.5, 0, math.nan])), walker)
