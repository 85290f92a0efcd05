"""Saying what was understood of a bag, and what was left out."""

from pathlib import Path
from tempfile import TemporaryFile
from typing import NamedTuple

import numpy as np

from narrows.errors import InputError
from narrows.recording.ros.bag import CLOUD, IMAGE, open_bag
from narrows.recording.ros.rig import Choices, Rig
from narrows.recording.ros.survey import Survey
from narrows.support.arrays import Array

_TRACK_POINTS = 5000
_UNREAD_TYPES = ("sensor_msgs/msg/CompressedImage", "sensor_msgs/msg/LaserScan", "sensor_msgs/msg/PointCloud", IMAGE)


class BagDescription(NamedTuple):
    """Lines of text for a person, and the (n, 2) x, y of the robot's track in the bag's world frame [m]."""

    lines: list[str]
    track: Array


def describe_bag(path: Path | str) -> BagDescription:
    """The bag's topics, and what `narrows import` would make of them. Raises `InputError` if it cannot be read."""
    with open_bag(Path(path)) as bag, TemporaryFile() as scratch:
        lines = [f"{bag.format}: {sum(bag.counts.values()):,} messages over {bag.duration:.1f} s"]
        lines += [f"  {topic}: {bag.counts[topic]:,} of {bag.types[topic]}" for topic in sorted(bag.types)]
        survey, track = Survey(bag, scratch), np.empty((0, 2))
        try:
            rig = Rig(survey, Choices())
            chain = rig.frames.chain(rig.world, rig.base)
            times = chain.times()
            positions = chain.at(times[:: -(-len(times) // _TRACK_POINTS)])[:, :2, 3]
            track = positions[np.isfinite(positions).all(axis=1)]
            rig.find_sensors()
            lines += describe_rig(survey, rig)
        except InputError as error:
            lines.append(f"It cannot be imported as it is: {str(error).removeprefix(f'{bag.path}: ')}.")
    return BagDescription(lines, track)


def describe_rig(survey: Survey, rig: Rig) -> list[str]:
    """Where the poses and the readings come from, and what the bag lacks."""
    bag, steps = survey.bag, rig.frames.chain(rig.world, rig.base).steps
    sources = " and ".join(sorted({link.source for link, _ in steps if link.source})) or "--world"
    lines = [f"Poses: {rig.base} in {rig.world}, from {sources}"]
    if survey.joint_topic:
        lines.append(f"Joints: {survey.joint_topic}")
    for sensor in rig.sensors:
        lines.append(f"{'Depth images' if sensor.calibrations else 'Point clouds'}: {sensor.topic}, in {sensor.frame}")
    if not rig.sensors:
        lines.append(
            f"The bag has no depth images ({IMAGE} in 16UC1 or 32FC1) and no point clouds ({CLOUD}), so no map can be "
            "built from it."
        )
        lines += [f"Left out {topic}: this {bag.types[topic]} is not read." for topic in bag.topics_of(*_UNREAD_TYPES)]
    return lines + rig.notes
