"""The last word on every path: it is passed on as it is, unless something that moves makes another motion better."""

import math
from collections import deque

import numpy as np

from narrows.messages import Path, State, Tracks
from narrows.navigation.body import body_of
from narrows.navigation.field import FIELD_ERROR, clearances
from narrows.navigation.paths import margins, resample
from narrows.navigation.planning_map import PlanningMap
from narrows.navigation.traffic.ground import CELL, SIDE, Room, along_wall, frame_about, mark_bustle, mark_lanes, survey
from narrows.navigation.traffic.lanes import Lanes
from narrows.navigation.traffic.motion import LAYERS, STEP, STEPS, Outlook, best_motion, cost_of
from narrows.navigation.traffic.risk import Caution, Crowd, risk_along, walkers_of
from narrows.navigation.traffic.sides import Sides
from narrows.navigation.traffic.timing import as_path, timed
from narrows.navigation.traffic.values import LAYER, Pace, Task, solve
from narrows.params import Params
from narrows.perception.warm_up import pole_grid
from narrows.robot.kinematics import standing_state
from narrows.support.angles import pose_distance, wrap
from narrows.support.arrays import Array

_LANE_RATE = 6.0  # a second in a lane costs this many more
_BUSTLE, _THRONG = 1.0, 4  # each walker after the first, up to so many, makes all open ground this much of a lane
_OTHER_SIDE = 0.8  # the side that the robot did not take is this share of the bustle dearer
_JOSTLE = 0.5  # the cost of a turn rises with the bustle, or that would hurry the robot close past people
_HALF_LIFE, _LEAST_WARINESS = 30.0, 0.15  # a robot that gets no nearer to its goal grows bolder, halving in this [s]
_RELIEF = 4.0  # each metre of headway makes up for this much waiting [s/m]
_NEGLIGIBLE = 0.1  # a path whose risk costs less is not looked into [s]
_THREAT = 10.0  # a standing robot stays where it is until the chance of contact there costs this [s]
_LOYALTY = 0.25  # another motion must be better than the path by this, or by nothing once the path was left [s]
_SLOWEST, _LEAST_HURRY = 0.2, 0.5  # bounds on the easy pace and the fastest, which the grid can resolve [m/s]
_EASY_BACKWARD, _EASY_SIDEWAYS = 0.8, 0.7  # shares of the easy pace forward
_LOOK_AHEAD = 30  # the robot takes the route's mean heading over about this many poses
_NEW_HEADINGS = math.radians(30), math.radians(14)  # once that is this far off: near the goal, and far from it
_HOME, _NEARLY_HOME, _HOMESICK = 0.03, 0.3, 15.0  # a robot that stepped aside returns [m], or gives up [s]
_TRODDEN = 60  # poses are remembered a cell apart, since the robot fits there if it must back out


class Traffic:
    """Call `observe` at the planner's rate, and then `follow` or `stand`. It shares the planner's map."""

    def __init__(self, params: Params, planning_map: PlanningMap) -> None:
        self._params, self._body = params, body_of(params.robot, params.sensors)
        (back, right), (front, left) = np.min(params.robot.outline, axis=0), np.max(params.robot.outline, axis=0)
        self._box = float(front + back) / 2, float(front - back) / 2, float(max(left, -right))
        self.caution = Caution(params.traffic.berth)
        self._steps = round(params.traffic.horizon / STEP)
        self._map = planning_map
        self._forget()

    def load_kernels(self) -> None:
        """Dodge a made-up walker, and forget it. Call it before the first `observe`."""
        params, shared, self._map = self._params, self._map, PlanningMap(self._map.resolution)
        self._map.update(pole_grid(shared.resolution))
        ahead, size = np.array([[1.0, 0.0]]), np.full(1, 0.2)
        walker = Tracks(stamp=0, numbers=np.ones(1), positions=ahead, velocities=-ahead, radii=size, spreads=size)
        self.observe(0.0, standing_state(params.robot), walker)
        self.stand(Path(), params.mission.speed)
        line = resample(np.array([[0.0, 0, 0], [0.5, 0, 0]]))
        self._better_of(
            Path(poses=line, speeds=np.full(len(line), _SLOWEST)), line, params.mission.speed, is_going=True
        )
        self._map = shared
        self._forget()

    def _forget(self) -> None:
        self._lanes, self._trodden = Lanes(self._params.traffic.memory), deque[Array](maxlen=_TRODDEN)
        self._wish: Array | None = None
        """The velocity of the last motion, if that was not the path's."""
        self._home: Array | None = None
        self._sides = Sides()
        self._heading = self._threatened_at = self._impatience = 0.0
        self._headway = np.full(2, math.inf), math.inf, 0.0
        """The goal, the shortest that the route to it has been [m], and the time of the last call [s]."""

    def observe(self, now: float, state: State, tracks: Tracks | None) -> None:
        """Take in the present. Times then count from when a path will take effect."""
        latency, self._now, self._pose = self._params.timing.planner.latency, now, state.pose
        velocity = state.velocity_in_world[:2]
        self._start = np.concatenate([self._pose[:2] + latency * velocity, self._pose[2:], velocity])
        is_heeded = self._params.traffic.give_way and np.isfinite(self._start).all()
        self._crowd = Crowd(walkers_of(tracks if is_heeded else None, now + latency), self._box, self.caution)
        self._lanes.note(now, self._crowd.walkers)
        if not self._trodden or pose_distance(self._trodden[-1], self._pose) > CELL:
            self._trodden.append(self._pose)

    def follow(self, path: Path, route: Array, speed: float) -> Path:
        """What to do about a path at the cruise `speed` [m/s]. It is the first part of the (n, 3) `route`."""
        if not len(route):
            held = self.stand(path, speed)
            return held.replace(yielding=True) if path.no_route and self._lanes.are_in_use else held
        self._home = None
        self._note_headway(route)
        if len(self._crowd.walkers):
            caution = self.caution._replace(
                turning=self.caution.turning * self._wariness() * (1 + _JOSTLE * self._bustle())
            )
            self._crowd = self._crowd._replace(caution=caution)
            speeds = np.append(path.speeds, np.full(len(route), speed))[: len(route)]
            if sum(risk_along(self._crowd, self._timed(route, speeds), STEP)) > _NEGLIGIBLE or self._wish is not None:
                return self._better_of(path, route, speed, is_going=True)
        self._wish = None
        return path

    def stand(self, path: Path, speed: float) -> Path:
        """What to do in place of an empty path: step aside for what would strike the robot, and then step back."""
        home = self._pose if self._home is None else self._home
        staying = np.tile(home, (self._steps + 1, 1))
        may_dodge = self._params.traffic.step_aside and len(self._crowd.walkers)
        if may_dodge and risk_along(self._crowd, staying, STEP)[0] > _THREAT:
            self._home, self._threatened_at = home, self._now
        elif pose_distance(home, self._pose) < _HOME or self._now - self._threatened_at > _HOMESICK:
            self._home = self._wish = None
            return path
        line = resample(np.array([self._pose, [*home[:2], self._pose[2] + wrap(home[2] - self._pose[2])]]))
        if self._threatened_at < self._now and math.dist(home[:2], self._pose[:2]) < _NEARLY_HOME:
            room = self._room()
            if clearances(room.field, room.discs, line, room.margin).min() >= room.margin:
                return _instead(path, Path(poses=line, speeds=np.full(len(line), _SLOWEST)))
        return self._better_of(path, home[None], speed, is_going=False)

    def _better_of(self, path: Path, route: Array, speed: float, is_going: bool) -> Path:
        outlook, was_left = self._outlook(route, speed, is_going), self._wish is not None
        first, wish, cost = best_motion(outlook, self._start, self._start[3:] if self._wish is None else self._wish, 0)
        is_nearly_there = len(route) < _LOOK_AHEAD / 2
        loyalty = _LOYALTY * (is_nearly_there + (not was_left))
        if is_going and cost_of(outlook, self._timed(path.poses, path.speeds)[: STEPS + 1]) <= cost + loyalty:
            self._wish = None
            return path
        self._wish = wish
        states = np.concatenate([first, best_motion(outlook, first[-1], wish, LAYERS)[0][1:]])
        room = outlook.room
        is_clear = clearances(room.field, room.discs, np.array(states[:, :3]), room.margin) > room.margin - FIELD_ERROR
        return _instead(path, as_path(states[: max(int(np.argmin(np.append(is_clear, False))), 1)], wish))

    def _outlook(self, route: Array, speed: float, is_going: bool) -> Outlook:
        params, pose, reach = self._params, self._pose, SIDE * CELL / 2
        self._map.include(np.array([pose[:2] - reach, pose[:2] + reach]))
        is_long = len(route) > _LOOK_AHEAD
        wanted = float(np.angle(np.exp(1j * route[: _LOOK_AHEAD + 10, 2]).sum())) if is_long else float(pose[2])
        self._heading = float(pose[2]) if self._wish is None else self._heading
        if (along := along_wall(self._map.field, pose, wanted)) is not None:
            self._heading = along
        elif abs(wrap(wanted - self._heading)) > _NEW_HEADINGS[len(route) > 2.5 * _LOOK_AHEAD]:
            self._heading = wanted
        room, route, limits = self._room(), np.array(route), params.steering
        known = np.concatenate([route[: 3 * SIDE], [pose], self._trodden])
        ground = survey(room, frame_about(pose, self._heading, route[-1]), known)
        mark_lanes(ground, self._box, self._lanes.discs(self._now, self._crowd.walkers))
        mark_bustle(room.field, ground, self._box[2], self._lanes.haunts, self._bustle())
        if is_going and self._bustle():
            ground.lanes[:] += _OTHER_SIDE * self._bustle() * self._sides.are_other(pose, route[-1], ground.poses)
        easy, hurry = max(speed, _SLOWEST), max(params.traffic.hurry * speed, _LEAST_HURRY)
        task = Task(
            route,
            Pace(easy, _EASY_BACKWARD * easy, _EASY_SIDEWAYS * easy),
            Pace(*(min(hurry, it) for it in (limits.forward_speed, limits.backward_speed, limits.sideways_speed))),
            _LANE_RATE * self._wariness() * is_going,
            is_going,
        )
        values = solve(room.field, ground, self._crowd, task, round(params.traffic.horizon / LAYER))
        tight = params.planner.tight_speed, params.planner.speed_per_clearance
        return Outlook(room, ground, self._crowd, task, values, tight)

    def _note_headway(self, route: Array) -> None:
        """Impatience grows with time, and is used up by getting nearer to the goal than ever."""
        goal, least, then = self._headway
        left = float(np.linalg.norm(np.diff(route[:, :2], axis=0), axis=1).sum())
        if math.dist(goal, route[-1, :2]) > _NEARLY_HOME or not len(self._crowd.walkers):
            self._impatience, least = 0.0, left
        else:
            self._impatience = max(self._impatience + self._now - then - _RELIEF * max(least - left, 0.0), 0.0)
        self._headway = route[-1, :2], min(least, left), self._now

    def _bustle(self) -> float:
        return _BUSTLE * min(max(self._lanes.most_at_once - 1, 0), _THRONG)

    def _wariness(self) -> float:
        """The share of its care for lanes and turns that the robot has left. Its care for contact never falls."""
        return max(0.5 ** (self._impatience / _HALF_LIFE), _LEAST_WARINESS)

    def _room(self) -> Room:
        """A robot that is already within the margin may stay as near as it is."""
        field, body, margin = self._map.field, self._body, margins(self._params)[0]
        here = float(clearances(field, body.discs, self._pose[None], 2 * margin)[0])
        rim = body.rim if self._params.planner.look_first else np.zeros((0, 2))
        return Room(field, body.discs, rim, min(margin, here - FIELD_ERROR))

    def _timed(self, poses: Array, speeds: Array) -> Array:
        return timed(poses, speeds, self._start, self._params.nmpc.acceleration, self._steps)


def _instead(path: Path, motion: Path) -> Path:
    return path.replace(poses=motion.poses, speeds=motion.speeds, yielding=True)
