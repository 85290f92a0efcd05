"""A planner that avoids nothing, as in the paper's experiment with one square: the straight line to the goal."""

import math

import numpy as np

from narrows.messages import Action, Goal, Path, State
from narrows.operator import Input, Operator, Output
from narrows.params import Params
from narrows.support.angles import wrap


class StraightLine(Operator):
    odometry = Input(State)
    goal = Input(Goal)
    path = Output(Path)

    def __init__(self, params: Params) -> None:
        super().__init__(params)
        self.timing = params.timing.planner

    def step(self, now: float) -> None:
        state, goal = self.odometry.latest, self.goal.latest
        if state is None or goal is None or goal.action != Action.WALK:
            self.path.send(Path())
            return
        (x, y, yaw), (goal_x, goal_y, goal_yaw) = state.pose, goal.pose
        end = goal_x, goal_y, yaw if math.isnan(goal_yaw) else yaw + wrap(goal_yaw - yaw)
        self.path.send(Path(poses=np.array([(x, y, yaw), end]), speeds=np.full(2, goal.speed)))
