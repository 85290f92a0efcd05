"""A Gymnasium environment in which a policy commands the velocity, and Narrows keeps the robot from touching anything.

Importing this module registers it, so `gymnasium.make("narrows.gym:Narrows-v0")` finds it.
"""

import math
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from narrows.api.launch import SceneSource, read_keywords
from narrows.api.simulation import Simulation
from narrows.errors import ArgumentError, InputError
from narrows.messages import OCCUPIED, UNKNOWN, Grid, Mode, State
from narrows.navigation.mission import VELOCITY_LIFETIME
from narrows.params.loading import load_params
from narrows.params.robot import RobotParams
from narrows.runs.folder import PARAMS_FILE
from narrows.support.angles import planar_rotation
from narrows.support.arrays import Array
from narrows.support.extras import import_extra

if TYPE_CHECKING:
    import gymnasium
else:
    gymnasium = import_extra("gymnasium", "gym")

__all__ = ["NarrowsEnv"]

_RAYS, _RANGE = 36, 2.5  # about as far as the cameras mark obstacles [m]
_BODY_STEP = 0.05  # the robot's radius is rounded up to a multiple of this [m]
_FAR_GOAL, _TOP_SPEED = 20.0, 5.0  # the observations are clipped to these [m, m/s and rad/s]
_GOAL_RADIUS = 0.3  # a policy cannot place the robot as finely as the planner does [m]
_GOAL_REWARD, _ACCIDENT_REWARD = 1.0, -10.0

Observation = dict[str, Array]


class NarrowsEnv(gymnasium.Env[Observation, Array]):
    """The action is the forward, left and yaw rate, held for `period` [s]. docs/driving.md defines the rest.

    The other keywords are those of `narrows.Simulation`. With `out`, each episode is kept in a folder under it.
    """

    def __init__(self, scene: SceneSource = "clutter/00", period: float = 0.2, **options: Any) -> None:
        if options.pop("render_mode", None) is not None:
            raise ArgumentError("render_mode: nothing is rendered: give `out`, and open an episode's report")
        if not (isinstance(period, int | float) and 0.02 <= period < VELOCITY_LIFETIME):
            raise ArgumentError(f"period: should be from 0.02 s to under {VELOCITY_LIFETIME} s, not {period!r:.80}")
        if "seed" in options:
            raise ArgumentError("seed: give it to `reset`")
        self._out = read_keywords(options, "NarrowsEnv").out
        self._scene, self._period, self._options = scene, period, options
        self.action_space = _box(-1, 1, 3)
        self.observation_space: Any = gymnasium.spaces.Dict(
            goal=_box(-_FAR_GOAL, _FAR_GOAL, 2),
            velocity=_box(-_TOP_SPEED, _TOP_SPEED, 3),
            obstacles=_box(0, _RANGE, _RAYS),
            seen=_box(0, _RANGE, _RAYS),
        )
        self.simulation: Simulation | None = None
        """The present episode's."""
        self._scratch: tempfile.TemporaryDirectory[str] | None = None
        self._episodes = self._reached = 0
        self._is_over = True

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Observation, dict]:
        """Begin an episode, with the robot standing. `options` may replace the scene, or any keyword, for this one."""
        super().reset(seed=seed)
        self.close()
        given: dict[str, Any] = {"scene": self._scene, "seed": int(self.np_random.integers(2**31))} | self._options
        if self._out is None:
            self._scratch = tempfile.TemporaryDirectory(prefix="narrows-")
            given = {"no_record": True, "no_report": True} | given | {"out": self._scratch.name}
        else:
            given["out"] = Path(self._out, f"episode-{self._episodes:04}")
        self.simulation = sim = Simulation(**given | (options or {}))
        self._robot = load_params(sim.folder / PARAMS_FILE).robot
        self._episodes, self._reached = self._episodes + 1, 0
        while not sim.done and not (sim.latest("grid") and sim.latest("status").mode == Mode.STANDING):
            sim.command_velocity(0, 0, 0)
            sim.step(self._period)
        if sim.done or not sim.scene.goals:
            raise InputError(f"no episode can begin: {sim.close().reason if sim.done else 'the scene has no goal'}")
        self._is_over = False
        return self._observe(sim), {"time": sim.time}

    def step(self, action: Array) -> tuple[Observation, float, bool, bool, dict]:
        """The reward is the progress toward the goal [m], with 1 for reaching it and -10 for contact or a fall."""
        sim = self.simulation
        if sim is None or self._is_over:
            raise gymnasium.error.ResetNeeded("call `reset` to begin an episode")
        try:
            velocity = np.asarray(action, dtype=float).reshape(3)
        except (TypeError, ValueError):
            raise ArgumentError(f"action: should be three numbers, not {action!r:.80}") from None
        before = np.linalg.norm(self._goal_in_base(sim))
        sim.command_velocity(*np.clip(velocity, -1, 1))
        sim.step(self._period)
        distance = np.linalg.norm(self._goal_in_base(sim))
        reward, outcome = float(before - distance), sim.close().outcome if sim.done else ""
        if outcome in ("collided", "fell"):
            reward += _ACCIDENT_REWARD
        elif not outcome and distance < _GOAL_RADIUS:
            reward, self._reached = reward + _GOAL_REWARD, self._reached + 1
        self._is_over = bool(outcome) or self._reached == len(sim.scene.goals)
        info = {"time": sim.time, "goals_reached": self._reached, "outcome": outcome}
        return self._observe(sim), reward, self._is_over and outcome != "timeout", outcome == "timeout", info

    def close(self) -> None:
        """End the present episode. It may be called again."""
        self._is_over = True
        if self.simulation:
            self.simulation.close()
        if self._scratch:
            self._scratch.cleanup()

    def _goal_in_base(self, sim: Simulation) -> Array:
        pose, goals = sim.latest("odometry").pose, sim.scene.goals
        return (goals[min(self._reached, len(goals) - 1)][:2] - pose[:2]) @ planar_rotation(pose[2])

    def _observe(self, sim: Simulation) -> Observation:
        """Only from the estimator and the map, as on a real robot."""
        state: State = sim.latest("odometry")
        goal = self._goal_in_base(sim)
        velocity = *state.velocity_in_world[:2] @ planar_rotation(state.pose[2]), state.angular_velocity_in_base[2]
        obstacles, seen = ranges(sim.latest("grid"), state.pose, self._robot)
        values = {
            "goal": goal / max(np.abs(goal).max() / _FAR_GOAL, 1),
            "velocity": np.clip(velocity, -_TOP_SPEED, _TOP_SPEED),
            "obstacles": obstacles,
            "seen": seen,
        }
        return {name: value.astype(np.float32) for name, value in values.items()}


def ranges(grid: Grid, pose: Array, robot: RobotParams) -> tuple[Array, Array]:
    """The distance from a pose to the nearest occupied cell, and to the nearest unseen one, in each sector [m].

    Sector 0 is centred straight ahead, and the others follow to the left. No sensor sees the floor under the robot, so
    unseen space counts only beyond its radius.
    """
    radius = _BODY_STEP * math.ceil(max(math.hypot(x, y) for x, y in robot.outline) / _BODY_STEP)
    found = np.full((2, _RAYS), _RANGE)
    for nearest, kind, least in ((found[0], OCCUPIED, 0.0), (found[1], UNKNOWN, radius)):
        x, y = (grid.origin + (np.argwhere(grid.cells == kind) + 0.5) * grid.resolution - pose[:2]).T
        distances, sectors = np.hypot(x, y), np.rint((np.arctan2(y, x) - pose[2]) * _RAYS / math.tau).astype(int)
        np.minimum.at(nearest, sectors[distances >= least] % _RAYS, distances[distances >= least])
    return found[0], found[1]


def _box(low: float, high: float, size: int) -> "gymnasium.spaces.Box":
    return gymnasium.spaces.Box(low, high, (size,), np.float32)


gymnasium.register("Narrows-v0", entry_point=f"{__name__}:NarrowsEnv")
