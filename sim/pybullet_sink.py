"""The simulated robot: motor commands in, sensors out. It stands where the A1 and its cameras do on hardware.

It runs whichever engine `simulation.engine` names. The file keeps its name because users' graphs give it.
"""

import numpy as np

from narrows.graph.simulator import SimulatedSink
from narrows.messages import MotorCommand, Sensors
from narrows.operator import Input, Output
from narrows.runs.definition import Run
from narrows.simulation.world import World

LIMP = MotorCommand(torques=np.zeros(12), joint_angles=np.zeros(12), joint_velocities=np.zeros(12), kp=0, kd=0)


class PyBulletSink(SimulatedSink):
    command = Input(MotorCommand)
    sensors = Output(Sensors)

    def __init__(self, run: Run) -> None:
        self.world = World(run.scene, run.params, run.seed)
        super().__init__(run, self.world)
        self.timing = run.params.timing.sensors
        self.input_lag = self.timing.period  # a step needs only the last command, so it overlaps with control

    def step(self, now: float) -> None:
        if now > 0:
            self.world.step(self.command.latest or LIMP)
            self.judge.watch()
            self.suite.sweep()
        self.sensors.send(self.suite.proprioception())
        self.report()
