"""The control of a robot with no legs. To the planner and the mission it answers as the supervisor does."""

import math

import numpy as np

from narrows.control.modes import Situation, next_mode
from narrows.health.checks import allow_evading, by_urgency, goal_faults, guidance_faults, map_faults
from narrows.locomotion.follower import Follower
from narrows.locomotion.reckoning import DeadReckoning
from narrows.messages import Action, Fault, Goal, Grid, Health, Mode, Path, State, Status
from narrows.messages.faults import QUIET_TIME, UNNAMED, Event
from narrows.messages.sink import BaseCommand
from narrows.params import Params
from narrows.robot.gait import next_touchdown
from narrows.robot.gliding import Stances
from narrows.support.vectors import Vector

_NOTICE = 0.15  # from the order to walk to the first step [s]
_LEAN_EARLY = 0.1  # the body sets off this long before that step [s]
_SETTLE = 0.2  # rest after rising, and after the last step [s]
_LAST_STEPS = 0.6  # gait periods after braking
_ON_ITS_FEET = Mode.STANDING, Mode.WALKING, Mode.STOPPING
_FOUND_HERE = Fault.TRACKING_LOST, Fault.TRACKING_WRONG  # so known to be over sooner than `Health` says


class KinematicControl:
    """In each `period` [s]: advance `estimate` by `velocity_in_base`, give it any new path and grid, and `tick`."""

    def __init__(self, params: Params, period: float) -> None:
        self._params, self._period, self._stances = params, period, Stances(params)
        self.estimate, self._follower = DeadReckoning(params, period), Follower(params, period)
        self.velocity_in_base: Vector = (0.0, 0.0, 0.0)
        """Forward, left and yaw rate of the last command [m/s, rad/s]."""
        self._height = self._height_on_entry = self._stances.lying_height
        self._mode, self._fault, self._sensor = Mode.PASSIVE, Fault.NONE, UNNAMED
        self._trot_start = self._trot_end = math.inf
        self._entered = self._done_at = 0.0
        self._faulted_at = self._barred_at = self._mapped_at = -math.inf
        self._path: Path | None = None
        self._grid: Grid | None = None

    def set_path(self, path: Path) -> None:
        """Replace the path."""
        self._path = path
        self._follower.set_path(path)

    def set_grid(self, now: float, grid: Grid) -> None:
        """Take the newest map, of which only the age and the fault count."""
        self._grid, self._mapped_at = grid, now

    def state(self, now: float) -> State:
        """The estimate."""
        (x, y, yaw), (vx, vy, yaw_rate) = self.estimate.pose.tolist(), self._follower.velocity.tolist()
        return State(
            stamp=now,
            position_in_world=np.array([x, y, self._height]),
            orientation_xyzw=np.array([0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2)]),
            velocity_in_world=np.array([vx, vy, 0.0]),
            angular_velocity_in_base=np.array([0.0, 0.0, yaw_rate]),
            joint_angles=self._stances.at(self._height),
            joint_velocities=np.zeros(12),
            tracking_lost=bool(self.estimate.fault),
            fault=self.estimate.fault,
        )

    def status(self) -> Status:
        """What the other stages need to know."""
        return Status(
            mode=self._mode,
            fault=self._fault,
            sensor=self._sensor,
            trot_start=self._trot_start,
            trot_end=self._trot_end,
        )

    def tick(self, now: float, goal: Goal, health: Health | None) -> BaseCommand:
        """Update the mode, and return the command for the next period."""
        faults = by_urgency(self._faults(now, goal, health))
        self._fault, self._sensor = faults[0] if faults else (Fault.NONE, UNNAMED)
        if faults:
            self._faulted_at = now
            if health is None or not allow_evading(faults, len(self._params.rig.sensors)):
                self._barred_at = now
        held_at = self._barred_at if self._path is not None and self._path.evading else self._faulted_at
        can_walk, can_resume = self._follower.has_path and now - held_at > QUIET_TIME, now + _NOTICE <= self._trot_end
        situation = Situation(True, Action(goal.action), self._fault, can_walk, now >= self._done_at, can_resume)
        if (mode := next_mode(self._mode, situation)) != self._mode:
            self._enter(mode, now)
        return self._move(now)

    def _faults(self, now: float, goal: Goal, health: Health | None) -> list[Event]:
        """What the supervisor and the NMPC would find."""
        params = self._params
        if self.estimate.fault:
            return [(self.estimate.fault, UNNAMED)]
        if self._mode not in _ON_ITS_FEET:
            return []
        found = goal_faults(now, goal, params.wbc) + guidance_faults(now, self._path, None, params)
        found += map_faults(now, self._grid, self._mapped_at, params)
        if health is not None and now - health.stamp > params.wbc.max_goal_age:
            found.append((Fault.STALE_HEALTH, UNNAMED))
        elif health is not None:
            found += [event for event in health.stopping if event[0] not in _FOUND_HERE]
        return found

    def _enter(self, mode: Mode, now: float) -> None:
        params, was_stopping = self._params, self._mode == Mode.STOPPING
        self._mode, self._entered, self._height_on_entry = mode, now, self._height
        if mode == Mode.WALKING:
            self._trot_start, self._trot_end = self._trot_start if was_stopping else now + _NOTICE, math.inf
        elif mode == Mode.STOPPING:
            braking_time = math.hypot(*self._follower.velocity[:2]) / params.nmpc.acceleration
            last_step = now + braking_time + params.gait.period * _LAST_STEPS
            self._trot_end = next_touchdown(last_step, self._trot_start, params.gait)
            self._done_at = self._trot_end + _SETTLE
        else:
            self._trot_start = self._trot_end = math.inf
            rest = 0.0 if was_stopping else _SETTLE
            self._done_at = now + (rest if mode == Mode.STANDING else params.wbc.rise_time)

    def _move(self, now: float) -> BaseCommand:
        pose = self.estimate.pose
        if self._mode == Mode.WALKING and now >= self._trot_start - _LEAN_EARLY:
            self._height = self._follower.follow(pose, self._height)
        else:
            self._follower.brake()
        if self._mode in (Mode.STANDING_UP, Mode.LYING_DOWN):
            target = self._params.robot.stand_height if self._mode == Mode.STANDING_UP else self._stances.lying_height
            share = (
                1 + math.cos(math.pi * min((now + self._period - self._entered) / self._params.wbc.rise_time, 1))
            ) / 2
            self._height = target + share * (self._height_on_entry - target)
        x, y, yaw_rate = self._follower.velocity.tolist()
        heading = pose.item(2) + yaw_rate * self._period / 2
        cos, sin = math.cos(heading), math.sin(heading)
        self.velocity_in_base = cos * x + sin * y, cos * y - sin * x, yaw_rate
        return BaseCommand(velocity=np.array(self.velocity_in_base), height=self._height)
