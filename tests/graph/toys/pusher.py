"""Pushes the point towards the goal."""

import numpy as np

from narrows.messages import Goal, MotorCommand, TrackingPose
from narrows.operator import Input, Operator, Output
from narrows.params import Timing


class Pusher(Operator):
    timing = Timing(rate_hz=500, latency=0.002)
    tracking = Input(TrackingPose)
    goal = Input(Goal)
    command = Output(MotorCommand)

    def step(self, now):
        if goal := self.goal.latest:
            push = 20 * goal.speed * (goal.pose[0] - self.tracking.latest.position_in_world[0])
            zeros = np.zeros(12)
            self.command.send(
                MotorCommand(torques=zeros + push, joint_angles=zeros, joint_velocities=zeros, kp=0, kd=0)
            )
