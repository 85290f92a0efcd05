"""The control of a robot with no legs, in a loop with its world and with no other stage."""

import math

import numpy as np
import pytest

from narrows.control.supervisor import Supervisor
from narrows.messages import Action, Fault, Goal, Health, Mode, Path, Plan
from narrows.nmpc.reference import Route
from narrows.params import Params
from narrows.perception.warm_up import pole_grid
from narrows.robot.centroidal import TARGETS
from narrows.scene import Scene
from narrows.simulation.kinematic import KinematicWorld
from narrows.simulation.sensors.suite import SensorSuite
from narrows.testing import Harness

PERIOD, ACCELERATION = Params().timing.nmpc.period, Params().nmpc.acceleration
GRID = pole_grid(0.05)
AHEAD = Path(poses=[(0, 0, 0), (20, 0, 0)], speeds=[0.5, 0.5])
BLIND = Fault.CAMERA_BLIND


class Loop:
    def __init__(self, start=(0, 0, 0), **simulation):
        params = Params().updated({"simulation": {"reality": "ideal", "noise": {"scale": 0}} | simulation})
        self.world = KinematicWorld(Scene("test", start, ()), params)
        self.suite, self.control = SensorSuite(self.world, params, 0), Harness("operators/kinematic.py", params)
        self.log = []

    def run(self, seconds, path=AHEAD, action=Action.WALK, faults=(), grid=GRID):
        """Returns the true x, y and yaw after each period."""
        poses, health = [], Health.of(faults)
        for _ in range(round(seconds / PERIOD)):
            now, goal = self.control.time, Goal(action=action, pose=np.zeros(3))
            given = {"path": path, "grid": grid and grid.replace(stamp=now), "goal": goal, "health": health}
            sent = self.control.step(tracking=self.suite.tracking(), **{key: it for key, it in given.items() if it})
            (self.state,), (self.status,) = sent["odometry"], sent["status"]
            self.log.append((self.state, self.status, path, goal.replace(stamp=now), health.replace(stamp=now)))
            for _ in range(self.world.substeps):
                self.world.step(*sent["base_command"])
            poses.append((*self.world.position_in_world[:2], self.world.heading))
        return np.array(poses)

    @property
    def speed(self):
        return np.linalg.norm(self.world.velocity_in_world[:2])


def test_it_keeps_to_a_bend_and_to_the_time_of_the_nmpcs_reference():
    angles = np.linspace(0, math.pi, 40)
    poses = np.column_stack([2 + np.sin(angles), 4 - np.cos(angles), angles])
    path, loop = Path(poses=poses, speeds=np.full(40, 0.5)), Loop(start=(2, 3, 0))
    walked = loop.run(12, path)
    assert np.abs(np.linalg.norm(walked[:, :2] - (2, 4), axis=1) - 1).max() < 0.01
    assert walked[-1, :2] == pytest.approx(poses[-1, :2], abs=0.005)
    reference = Route(path, ACCELERATION, 0.3).follow(poses[0], 0.0, PERIOD, 300)[0]
    first = np.flatnonzero(walked[:, 0] > 2)[0]
    assert first * PERIOD == pytest.approx(loop.status.trot_start - 0.1, abs=PERIOD)  # as the body leans into a step
    assert np.linalg.norm(walked[first : first + 300, :2] - reference[1:, :2], axis=1).max() < 0.05


def test_its_velocity_changes_at_a_bounded_rate_and_it_brakes_when_the_path_is_empty():
    loop, back = Loop(), Path(poses=[(5, 0, 0), (-20, 0, 0)], speeds=[0.5, 0.5])
    xs = np.concatenate([loop.run(3), loop.run(2, back)])[:, 0]
    assert np.abs(np.diff(xs, 2)).max() / PERIOD**2 == pytest.approx(2 * ACCELERATION)
    assert xs[-1] - loop.run(2, Path())[-1, 0] == pytest.approx(0.5**2 / (2 * ACCELERATION), abs=0.01)
    assert loop.status.mode == Mode.STANDING and loop.speed == 0


def test_it_takes_the_paths_height():
    loop = Loop()
    loop.run(3, AHEAD.replace(heights=[0.22, 0.22]))
    assert loop.world.position_in_world[2] == pytest.approx(0.22) == loop.state.position_in_world[2]
    feet = loop.world.kinematics.leg_points(loop.world.configuration())[:, 2, 2]
    assert feet == pytest.approx(np.full(4, Params().robot.foot_radius), abs=0.005)


def test_it_steers_by_the_drifting_estimate_and_not_by_the_truth():
    loop = Loop(start_error=[0, 0.3, 0])
    assert loop.run(5)[-1, 1] == pytest.approx(-0.3, abs=0.005)
    assert loop.state.pose[1] == pytest.approx(0, abs=0.005)


@pytest.mark.parametrize(
    ("change", "fault", "walks"),
    [
        ({"grid": GRID.replace(fault=BLIND, sensor=1)}, BLIND, False),
        ({"grid": GRID.replace(fault=BLIND, sensor=1), "path": AHEAD.replace(evading=True)}, BLIND, True),
        ({"faults": [(BLIND, 0), (BLIND, 1)], "path": AHEAD.replace(evading=True)}, BLIND, False),
        ({"grid": None, "path": AHEAD.replace(evading=True)}, Fault.CAMERA_LOST, False),
        ({"path": AHEAD.replace(stamp=2.0, lifetime=0.5, evading=True)}, Fault.STALE_PATH, False),
    ],
)
def test_a_fault_stops_it_unless_it_evades_with_a_sensor_that_works(change, fault, walks):
    loop = Loop()
    loop.run(2)
    loop.run(2, **change)
    assert loop.status.fault == fault
    assert loop.speed == pytest.approx(0.5 * walks, abs=0.01)


def test_a_frozen_tracking_camera_is_noticed():
    loop = Loop(faults=[{"time": 2.5, "kind": "tracking_frozen"}])
    loop.run(4)
    assert loop.status.fault == Fault.TRACKING_WRONG and loop.speed == 0


def test_its_modes_change_when_the_supervisors_do(monkeypatch):
    loop = Loop()
    for seconds, change in [
        (3, {}),
        (0.2, {"path": Path()}),
        (1, {}),
        (1.5, {"path": Path()}),
        (1, {}),
        (0.3, {"faults": [(BLIND, 0)]}),
        (2, {}),
        (0.5, {"faults": [(BLIND, 0)], "path": AHEAD.replace(evading=True)}),
        (3, {"action": Action.LIE}),
    ]:
        loop.run(seconds, **change)
    monkeypatch.setattr(Supervisor, "_whole_body", lambda *_: None)
    supervisor, plan = Supervisor(Params()), Plan(step=1, targets=np.zeros((2, TARGETS)))
    for state, status, path, goal, health in loop.log:
        planned = plan.replace(stamp=state.stamp, has_path=len(path.poses) > 0, evading=path.evading)
        supervisor.tick(state.stamp, state, planned, goal, health)
        for name in ("mode", "fault", "sensor", "trot_start", "trot_end"):
            assert getattr(supervisor.status(), name) == pytest.approx(getattr(status, name)), (name, state.stamp)
    assert {status.mode for _, status, *_ in loop.log} == set(Mode) - {Mode.DAMPING}
