"""Two ways to walk: the whole graph in one process, and the control loop alone with known obstacles."""

import numpy as np
import pytest

from narrows.control.estimation.estimator import StateEstimator
from narrows.control.supervisor import Supervisor
from narrows.graph.launch.in_process import run_in_process
from narrows.messages import Goal, Path, Polytopes
from narrows.nmpc import Nmpc
from narrows.params import Params
from narrows.runs.definition import Run
from narrows.scene import load_scene
from narrows.scene.model import Prism, Scene
from narrows.simulation.sensors.suite import SensorSuite
from narrows.simulation.world import World

WALK = Goal(pose=np.zeros(3))


@pytest.fixture
def walk(tmp_path, save):
    """`walk(a scene's name or YAML, overrides)` runs into `tmp_path` and returns the result."""

    def run(scene, overrides=None, record=False):
        scene = load_scene(str(save("scene.yml", scene)) if ":" in scene else scene)
        return run_in_process(Run(tmp_path, scene, Params().updated(overrides or {})), record=record)

    return run


class ControlLoop:
    """The physics, the noisy sensors, the estimator, the NMPC and the supervisor, with their usual latencies."""

    def __init__(self, boxes=(), overrides=None, tracking=True, bottom=0.0):
        params = Params().updated(overrides or {})
        polygons = [np.array([(x0, y0), (x1, y0), (x1, y1), (x0, y1)], dtype=float) for x0, y0, x1, y1 in boxes]
        self.world = World(Scene("loop", (0, 0, 0), (), tuple(Prism(it, bottom=bottom) for it in polygons)), params)
        self.sensors, self.estimator = SensorSuite(self.world, params, 0), StateEstimator(params)
        self.supervisor, self.nmpc = Supervisor(params), Nmpc(params)
        self.nmpc.set_obstacles(Polytopes.of(polygons).replace(bottoms=np.full(len(polygons), bottom)))
        self.tracking, self.planning = tracking, True
        self.plan = self.coming_plan = self.command = None

    def follow(self, poses, speed, heights=()):
        self.nmpc.set_path(Path(poses=np.array(poses), speeds=np.full(len(poses), speed), heights=heights))

    def run(self, duration):
        world = self.world
        for _ in range(round(duration / world.time_step)):
            pose = self.sensors.tracking() if self.tracking and world.steps % 5 == 0 else None
            self.state = self.estimator.update(
                self.sensors.proprioception(), pose, self.supervisor.status(), self.command
            )
            if world.steps % 10 == 0 and self.planning:
                self.coming_plan = self.nmpc.plan(self.state, self.supervisor.status())
            if world.steps % 10 == 5:
                self.plan = self.coming_plan
            command = self.supervisor.tick(world.time, self.state, self.plan, WALK.replace(stamp=world.time))
            world.step(self.command or command)
            self.command = command
            assert not world.touching(), f"{world.touching()} touched at {world.time:.2f} s"
            assert world.world_from_base[2, 2] > 0.9, f"the robot tipped at {world.time:.2f} s"


@pytest.fixture
def control_loop():
    return ControlLoop
