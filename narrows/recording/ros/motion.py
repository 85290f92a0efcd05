"""The robot's motion and its sensors' readings, read from a bag and placed in Narrows' world, whose floor is z = 0."""

import heapq
from collections import Counter
from collections.abc import Iterator
from itertools import count, islice
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from narrows.errors import InputError
from narrows.messages import State
from narrows.params import Params
from narrows.recording.ros.clouds import read_points
from narrows.recording.ros.floor import floor_height
from narrows.recording.ros.images import depth_points, read_depth
from narrows.recording.ros.rig import Rig, Sensor, footprint_of
from narrows.recording.ros.survey import Survey
from narrows.robot.description import for_all_legs
from narrows.support.arrays import Array

_REORDERED = 8  # readings of each sensor that are held back, since they may arrive out of the order of their stamps
_STEP = 0.01  # before and after a state, over which its velocities are taken [s]
_FLOOR_VIEWS, _FLOOR_PERIOD = 20, 0.5  # the floor is looked for in this many readings, this far apart [s]
_FLOOR_PIXELS = 100  # across an image, which are enough to find it
_FLOOR_TOLERANCE = 0.02  # a floor that is seen this near to where the bag puts it is there [m]
_FAR = 1000.0  # beyond this, as in UTM, the map's float32 points would be coarser than 0.1 mm [m]


class Reading(NamedTuple):
    """One image or cloud, with the (4, 4) poses at its time [s] in the bag's world frame."""

    time: float
    sensor: Sensor
    message: Any
    world_from_sensor: Array
    world_from_base: Array


class Motion:
    """`origin` is the origin of Narrows' world in the bag's [m]. `skipped` counts readings by their topic and why."""

    def __init__(self, survey: Survey, rig: Rig) -> None:
        self._bag, self._rig, self._joints = survey.bag, rig, survey.joint_angles()
        self.base = rig.frames.chain(rig.world, rig.base)
        self._sensors = {sensor.topic: (sensor, rig.frames.chain(rig.world, sensor.frame)) for sensor in rig.sensors}
        self.skipped: Counter[tuple[str, str]] = Counter()
        start = self.base.initial()[:2, 3]
        self.origin = np.append(np.round(start, -2) if np.abs(start).max() > _FAR else (0, 0), 0.0)

    def readings(self) -> Iterator[Reading]:
        """Each reading that has a pose, in the order of the stamps. Raises `InputError` if none has."""
        self.skipped.clear()
        last, stamps = dict[str, float](), list[float]()
        for time, _, topic, message in self._sorted_messages():
            sensor, chain = self._sensors[topic]
            stamps = [*stamps[:1], time]
            poses = chain.at(np.array([time]))[0], self.base.at(np.array([time]))[0]
            if not np.isfinite(poses).all():
                self.skipped[topic, "had no pose at their time"] += 1
            elif time < max(last.values(), default=time) or time == last.get(topic):
                self.skipped[topic, "had a stamp that repeats or goes back"] += 1
            else:
                last[topic] = time
                yield Reading(time, sensor, message, *poses)
        if stamps and not last:
            times = (chain if chain.moving else self.base).times()
            seen, posed = (
                f"from {self._bag.stamp_of(min(each)):.2f} to {self._bag.stamp_of(max(each)):.2f} s"
                for each in (stamps, times)
            )
            raise InputError(
                f"{self._bag.path}: {topic}: no message has a pose at its time: they are stamped {seen}, and the poses "
                f"{posed}. If their clocks differ, add --arrival-time"
            )

    def states(self, times: Array, params: Params) -> list[State]:
        """The robot's state at each of (n,) times [s] that has a pose. Joints that the bag lacks are in the stance."""
        before, poses, after = np.split(self.base.at(np.concatenate([times - _STEP, times, times + _STEP])), 3)
        known = np.isfinite(poses).all(axis=(1, 2))
        if not known.any():
            return []
        times, poses = times[known], poses[known]
        before, after = (np.where(np.isfinite(each[known]), each[known], poses) for each in (before, after))
        velocities = (after - before)[:, :3, 3] / (2 * _STEP)
        turns = Rotation.from_matrix(np.swapaxes(before[:, :3, :3], 1, 2) @ after[:, :3, :3]).as_rotvec() / (2 * _STEP)
        orientations = Rotation.from_matrix(poses[:, :3, :3]).as_quat(canonical=True)
        angles = self._joints.at(times) if self._joints else np.full((len(times), 12), np.nan)
        angles = np.where(np.isnan(angles), for_all_legs(params.robot.stance), angles)
        return [
            State(
                stamp=time,
                position_in_world=poses[index, :3, 3] - self.origin,
                orientation_xyzw=orientations[index],
                velocity_in_world=velocities[index],
                angular_velocity_in_base=turns[index],
                joint_angles=angles[index],
                joint_velocities=np.zeros(12),
            )
            for index, time in enumerate(times)
        ]

    def points_of(self, reading: Reading) -> Array:
        """(n, 3) points of a cloud, or a sample of those of an image, in the bag's world frame [m]."""
        where, pose = f"{self._bag.path}: {reading.sensor.topic}", reading.world_from_sensor
        if reading.sensor.calibrations:
            image = read_depth(reading.message, reading.sensor.calibration_at(reading.time), reading.time, where)
            points = depth_points(image, max(image.depth.shape[1] // _FLOOR_PIXELS, 1))
        else:
            points = read_points(reading.message, where)
        return points @ pose[:3, :3].T + pose[:3, 3]

    def viewpoint_of(self, reading: Reading) -> Array:
        """(3,) where a reading was seen from, in the bag's world frame [m]: its own frame, or else the base."""
        return (reading.world_from_sensor if self._rig.rides_on_base(reading.sensor) else reading.world_from_base)[
            :3, 3
        ]

    def find_floor(self) -> tuple[float, str]:
        """The floor's z in the bag's world frame [m], and the reason for it."""
        footprint = footprint_of(self._rig.frames, self._rig.base)
        stated = float(self._rig.frames.chain(self._rig.world, footprint).initial()[2, 3]) if footprint else 0.0
        views = islice(_spaced(self.readings(), _FLOOR_PERIOD), _FLOOR_VIEWS)
        heights = [floor_height(self.points_of(reading), self.viewpoint_of(reading)) for reading in views]
        if not (seen := sorted(height for height in heights if height is not None)):
            return stated, f"by {footprint}" if footprint else "by assumption, since none was seen"
        median = seen[(len(seen) - 1) // 2]
        return (stated if abs(median - stated) <= _FLOOR_TOLERANCE else median), "as the sensors see it"

    def _sorted_messages(self) -> Iterator[tuple[float, int, str, Any]]:
        held: list[tuple[float, int, str, Any]] = []
        for order, (topic, arrival_ns, message) in zip(count(), self._bag.messages(self._sensors)):
            heapq.heappush(held, (self._bag.time_of(message.header, arrival_ns), order, topic, message))
            if len(held) > _REORDERED * len(self._sensors):
                yield heapq.heappop(held)
        yield from sorted(held)


def _spaced(readings: Iterator[Reading], period: float) -> Iterator[Reading]:
    """Of each sensor, readings at least `period` apart [s]."""
    due: dict[str, float] = {}
    for reading in readings:
        if reading.time >= due.get(reading.sensor.topic, -np.inf):
            due[reading.sensor.topic] = reading.time + period
            yield reading
