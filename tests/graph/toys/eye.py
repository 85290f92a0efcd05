"""Turns each image's mean depth into a goal."""

from narrows.messages import DepthImage, Goal
from narrows.operator import Input, Operator, Output
from narrows.params import Timing


class Eye(Operator):
    timing = Timing(rate_hz=10, latency=0.03, offset=0.02)
    depth = Input(DepthImage)
    goal = Output(Goal)

    def step(self, now):
        for image in self.depth.fresh:
            x = image.depth.mean() * image.depth_scale
            self.goal.send(Goal(pose=(x, 0, 0), speed=self.params.mission.speed, number=image.seq))
