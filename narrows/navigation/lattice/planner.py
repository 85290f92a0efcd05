"""The default planner: search the lattice, smooth, and release the path only as far as the cameras have looked."""

import math

import numpy as np
import shapely

from narrows.messages import Path
from narrows.navigation.field import FIELD_ERROR, FRINGE, SEEN, clearances
from narrows.navigation.headway import Headway
from narrows.navigation.lattice.retreat import Retreat
from narrows.navigation.lattice.search import MAX_NODES, Query, lattice_moves, path_cost, search
from narrows.navigation.lattice.sight import blindness_along
from narrows.navigation.lattice.smoothing import FIXED_POSE, FIXED_POSITION, FREE_POSE, relax
from narrows.navigation.paths import margins, remainder, resample, speed_limits
from narrows.navigation.planner import Planner
from narrows.params import Params
from narrows.support.angles import planar_rotation, pose_distance
from narrows.support.arrays import Array

_GRACE = 0.008  # a path that is being followed may fall this far short of the margin [m]
_STRAYED = 0.12  # further from its path, the robot needs a new one [m]
_BETTER = 0.85, 0.1  # a new path replaces a sound one if it costs less than this share of it, less this [1, m]
_DETOUR = 1.0  # a path that costs this much more to walk takes another way, and not the same one with more care [m]
_FIRST_STEPS, _LATER_STEPS = 10, 2  # of smoothing
_VENTURE_SPEED = 0.2  # into unseen space: slow enough to stop within the margin once something shows [m/s]
_PATIENCE = 0.7  # time without headway before something else is tried [s]
JUST_AHEAD, _WELL_AHEAD = 4, 8  # with fewer poses released the robot is held up, and with more it is clear again
_HEADWAY = 0.04  # less movement than this is the sway of trotting on the spot [m]
_BLIND_COST, WARY_BLIND_COST = 0.4, 4.0  # of a unit of `blindness`: usually, and where it has held the robot up [m]
_SECONDS_PER_POSE = 4e-6  # of the search, on a processor like the robot's
_SPARE_BUDGET = 60_000  # poses, in a search for a better path: the one in use must not go stale meanwhile
_HALF_DIAGONAL = 0.7  # the best place in a cell is at most this many cells from its centre
_ROUNDING = 5e-4  # a smoothing step may lose this much clearance, which is below the field's precision [m]


class LatticePlanner(Planner):
    """It keeps its path, smoothed afresh on each new map, until that is blocked or another is clearly better."""

    def __init__(self, params: Params) -> None:
        super().__init__(params)
        self._moves = lattice_moves(max(sensor.mount.position[0] for sensor in params.sensors))
        self._margins = margins(params)
        self._start_radius, self._has_crept = params.map.start_radius, False
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._searched_at, self._margin = -math.inf, self._margins[0]
        self._headway = Headway(_HEADWAY, _PATIENCE)
        self._needed_sight, self._is_held_up, self._blind_cost = SEEN, False, _BLIND_COST
        self._retreat = Retreat()
        self.map.forgive()

    def _plan(self, now: float, pose: Array, target: Array, tolerance: float, speed: float) -> Path:
        params = self._params
        self.map.tread(self._rim_at(pose))
        had_path = len(self._poses) > 0
        if self._retreat.is_under_way:
            self._poses = self._retreat.advance(now, pose, self._count_walkable)
            if len(self._poses):
                return Path(poses=self._poses, speeds=np.full(len(self._poses), min(_VENTURE_SPEED, speed)))
        if self._has_stalled(now, pose):
            self._headway.forget()
            self._give_up_path(pose)
        self._blind_cost = params.look_first * self._price_of_blindness()
        self._poses = self._keep(pose, target, tolerance)
        if (had_path and not len(self._poses)) or now - self._searched_at >= params.search_period:
            self._searched_at = now
            found = self._search_or_squeeze(pose, target, tolerance)
            if not len(self._poses) or (len(found) and self._is_better(found)):
                self._poses = found
        if not len(self._poses):
            return Path(no_route=not self.map.forgive())
        speeds = speed_limits(self._poses, self._rooms(self._poses), speed, params)
        seen, is_creeping = self._count_with(SEEN), self._has_crept and self._from_start(pose) < self._start_radius
        slow = slice(0 if is_creeping else seen, None)
        speeds[slow] = np.minimum(speeds[slow], _VENTURE_SPEED)
        if seen > min(_WELL_AHEAD, len(self._poses) - 1):
            self._needed_sight, self._is_held_up = SEEN, False
        released = self._count_with(self._needed_sight)
        is_tight = self._rooms(self._poses[:_WELL_AHEAD]).min() < self._margins[0]
        self._retreat.observe(now, pose, is_tight and released >= JUST_AHEAD)
        return Path(poses=self._poses[:released], speeds=speeds[:released], creeping=is_creeping)

    def _is_better(self, found: Array) -> bool:
        """Whether a path should replace the sound one in use.

        Blindness is counted only near the robot, so it grows on any path that nears a corner, and a way back then looks
        cheaper. Until the corner is close, the robot therefore makes no detour for it.
        """
        is_detour = self._walking_cost(found) > self._walking_cost(self._poses) + _DETOUR
        if is_detour and self._count_with(SEEN) > _WELL_AHEAD:
            return False
        return self._cost(found) < _BETTER[0] * self._cost(self._poses) - _BETTER[1]

    def _price_of_blindness(self) -> float:
        return WARY_BLIND_COST if self._is_held_up else _BLIND_COST

    def _keep(self, pose: Array, target: Array, tolerance: float) -> Array:
        """What is left of the path, if it still holds."""
        if not len(self._poses) or math.dist(self._poses[-1, :2], target[:2]) > tolerance + 1:
            return np.zeros((0, 3))
        poses, deviation = remainder(self._poses, pose)
        poses = self._smooth(poses, _LATER_STEPS, math.isnan(target[2]), pinned=2)
        rooms = self._rooms(poses)
        is_sound = deviation < _STRAYED and rooms.min() >= min(self._margin - _GRACE, rooms[0] - FIELD_ERROR)
        return poses if is_sound and rooms.min() > 0 else np.zeros((0, 3))

    def _search_or_squeeze(self, pose: Array, target: Array, tolerance: float) -> Array:
        """A path with the full margin. If there is none, one with the least, on which the speed limits are lowest.

        The NMPC has the last word there: it goes through only if the margin that it measures fits.
        """
        if not len(self._poses) or self._rooms(self._poses).min() >= self._margins[0]:
            self._margin = self._margins[0]
        found = self._search(pose, target, tolerance)
        if not len(found) and not len(self._poses) and self._margins[1] < self._margin:
            self._margin = self._margins[1]
            found = self._search(pose, target, tolerance)
        return found

    def _search(self, pose: Array, target: Array, tolerance: float) -> Array:
        return self._search_at(self._blind_cost, pose, target, tolerance)

    def _search_at(self, blind_cost: float, pose: Array, target: Array, tolerance: float) -> Array:
        params, field = self._params, self.map.field
        least = min(self._margin, self._rooms(pose[None])[0]) - field.resolution * _HALF_DIAGONAL
        budget = _SPARE_BUDGET if len(self._poses) else MAX_NODES
        query = Query(pose, target, tolerance, self._margin, params.comfort, blind_cost, self._moves, budget)
        poses, tried = search(field, self._body, self._cost_to_go(target, tolerance, least), query)
        self.work += _SECONDS_PER_POSE * tried
        if len(self._poses) and tried >= budget - len(self._moves) - 1:  # a part of a way is no rival to a whole one
            return poses[:0]
        return self._smooth(resample(poses), _FIRST_STEPS, math.isnan(target[2]), pinned=1) if len(poses) else poses

    def _smooth(self, poses: Array, steps: int, free_heading: bool, pinned: int) -> Array:
        """Relax the band. Where a step would near an obstacle, or cut under a roof or into unseen space, it is held."""
        params, field = self._params, self.map.field
        if len(poses) <= pinned + 1:
            return poses
        is_fixed = np.full(len(poses), FREE_POSE)
        is_fixed[-1], is_fixed[:pinned] = FIXED_POSITION if free_heading else FIXED_POSE, FIXED_POSE
        spacing = max(float(pose_distance(poses[:-1], poses[1:]).mean()), 0.01)
        rooms, blind, stoops = self._rooms(poses), self._blindness(poses), self._stoops(poses)
        for _ in range(steps):
            moved = relax(field, self._body.discs, poses, is_fixed, spacing, self._margin, params.comfort)
            new_rooms, new_blind = self._rooms(moved), self._blindness(moved)
            worst_near = np.lib.stride_tricks.sliding_window_view(np.pad(rooms, 3, mode="edge"), 7).min(axis=1)
            is_worse = new_rooms < np.minimum(worst_near - _ROUNDING, self._margin)
            if stoops.max() <= 0:
                is_worse |= self._stoops(moved) > 0
            if new_blind.sum() > blind.sum():
                is_fixed[: np.argmax(new_blind > blind) + 2] = FIXED_POSE
            elif is_worse.any():
                is_fixed[np.convolve(is_worse, np.ones(3))[1:-1] > 0] = FIXED_POSE
            else:
                poses, rooms, blind = moved, new_rooms, new_blind
        return resample(poses)

    def _has_stalled(self, now: float, pose: Array) -> bool:
        if not self._is_up:
            self._headway.forget()
        return self._headway.is_held(now, pose) and len(self._poses) > 2

    def _give_up_path(self, pose: Array) -> None:
        """Search again. Each time that unseen space holds the robot up, the next of four remedies is tried.

        They are: a way that looks first, however long; the fringe of what has been seen; near the start, creeping into
        `map.start_radius`; and going round the unseen space as if it were an obstacle.
        """
        released = self._count_with(self._needed_sight)
        if released < min(len(self._poses), JUST_AHEAD):
            if not self._is_held_up:
                self._is_held_up = True
            elif self._needed_sight == SEEN:
                self._needed_sight = FRINGE
            elif self._start is not None and not self._has_crept and self._from_start(pose) < self._start_radius:
                self._has_crept = True
                self.map.assume_seen(shapely.Point(self._start[:2]).buffer(self._start_radius))
            else:
                self.map.shun(self._rim_at(self._poses[released]))
        self._poses = np.zeros((0, 3))

    def _from_start(self, pose: Array) -> float:
        return math.inf if self._start is None else math.dist(pose[:2], self._start[:2])

    def _rim_at(self, pose: Array) -> Array:
        return pose[:2] + self._body.rim @ planar_rotation(pose[2]).T

    def _rooms(self, poses: Array) -> Array:
        return clearances(self.map.field, self._body.discs, poses, self._params.comfort)

    def _cost(self, poses: Array) -> float:
        blind = self._blind_cost * self._blindness(poses).sum() / 2  # a move of the lattice spans about two poses
        return blind + self._walking_cost(poses)

    def _walking_cost(self, poses: Array) -> float:
        return path_cost(poses, self._rooms(poses), self._stoops(poses), self._margin, self._params.comfort)

    def _blindness(self, poses: Array) -> Array:
        return blindness_along(self.map.field, self._body, poses, SEEN * self._params.look_first, True)

    def _count_with(self, sight: int) -> int:
        """How many poses the robot can walk before it meets less than this sight."""
        blind = blindness_along(self.map.field, self._body, self._poses, sight * self._params.look_first, False)
        return int(np.argmax(np.append(blind, 1) > 0))

    def _count_walkable(self, poses: Array) -> int:
        """How many of the poses lie in seen space, and keep the least margin or as much as the first has."""
        blind = blindness_along(self.map.field, self._body, poses, SEEN * self._params.look_first, False)
        rooms = self._rooms(poses)
        is_barred = (blind > 0) | (rooms < min(self._margins[1], rooms[0]) - FIELD_ERROR)
        return int(np.argmax(np.append(is_barred, True)))
