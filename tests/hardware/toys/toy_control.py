"""Stands while it is told to, and takes 0.3 s to lie down when it is told to or its goal is stale."""

import numpy as np
from file_spy import report_files_touched

from narrows.messages import Action, Goal, Mode, MotorCommand, Plan, Sensors, Status
from narrows.operator import Input, Operator, Output
from narrows.params import Timing


class Control(Operator):
    timing = Timing(rate_hz=500, latency=0.002)
    sensors = Input(Sensors)
    plan = Input(Plan)
    goal = Input(Goal)
    command = Output(MotorCommand)
    status = Output(Status)

    def __init__(self, params):
        super().__init__(params)
        self.status.timing = Timing(rate_hz=50)
        self.mode, self.since, self.done = Mode.PASSIVE, 0.0, False
        report_files_touched(Control, "step", until=lambda control: control.done)

    def step(self, now):
        sensors, goal = self.sensors.latest, self.goal.latest
        stand = goal is not None and goal.action != Action.LIE and now - goal.stamp < self.params.mission.patience
        if self.mode == Mode.PASSIVE and sensors.armed and stand and not self.done:
            self.mode = Mode.STANDING
        elif self.mode == Mode.STANDING and not stand:
            self.mode, self.since = Mode.LYING_DOWN, now
        elif self.mode == Mode.LYING_DOWN and now > self.since + 0.3:
            self.mode, self.done = Mode.PASSIVE, True
        zeros = np.zeros(12)  # the stiffness shows the mode on the wire
        self.command.send(
            MotorCommand(torques=zeros, joint_angles=sensors.joint_angles, joint_velocities=zeros, kp=self.mode, kd=1)
        )
        self.status.send(Status(mode=self.mode))
