"""The first pass over a bag, which reads all that is small: transforms, odometry, joint states and camera info."""

from collections import defaultdict
from functools import partial
from typing import IO, Any

import numpy as np

from narrows.errors import InputError
from narrows.recording.ros.bag import CAMERA_INFO, JOINT_STATE, ODOMETRY, POSES, TF, Bag
from narrows.recording.ros.frames import MAX_LINKS, Frames, Link
from narrows.recording.ros.images import Calibration, read_calibration
from narrows.recording.ros.series import Series, Spool
from narrows.robot.a1 import a1

BASE_LINK = "base_link"
MAX_CALIBRATIONS = 100_000


def frame_name(text: str) -> str:
    """A frame's name without the slash that ROS 1 allowed before it."""
    return text.strip().lstrip("/")


class Survey:
    """What the first pass found. `scratch` is an empty temporary file.

    `odometry` names a topic whose poses overrule TF's. If its type names no child frame, the poses are those of `base`.
    """

    def __init__(self, bag: Bag, scratch: IO[bytes], odometry: str | None = None, base: str | None = None) -> None:
        self.bag, self._spool, self._base = bag, Spool(scratch), base or BASE_LINK
        self.odometry = odometry and bag.named(odometry, "--odometry", ODOMETRY, *POSES)
        self.links: dict[tuple[str, str, str], Link] = {}
        self.calibrations: dict[str, list[tuple[float, Calibration]]] = defaultdict(list)
        """For each topic of camera info, each change with its time [s]."""
        self.joint_topic: str | None = None
        readers = {TF: self._read_tf, JOINT_STATE: self._read_joints, CAMERA_INFO: self._read_camera_info}
        topics = [*bag.topics_of(*readers), *([self.odometry] if self.odometry else bag.topics_of(ODOMETRY))]
        for topic, arrival_ns, message in bag.messages(topics):
            readers.get(bag.types[topic], self._read_odometry)(topic, arrival_ns, message)
        self.frames = Frames(sorted(self.links.values(), key=self._rank))

    def joint_angles(self) -> Series | None:
        """The angles of the robot's 12 joints, if the bag has joints of their names."""
        if self.joint_topic is None:
            return None
        label = f"{self.bag.path}: {self.joint_topic}"
        return Series(self._spool.rows(self.joint_topic, label), label)

    def _rank(self, link: Link) -> tuple[bool, bool, bool, int]:
        """Where links disagree: the named odometry, then static TF, then TF, then the most frequent odometry."""
        source = link.source
        return source != self.odometry, not _is_static(source), self.bag.types[source] != TF, -self.bag.counts[source]

    def _read_tf(self, topic: str, arrival_ns: int, message: Any) -> None:
        for stamped in message.transforms:
            time = 0.0 if _is_static(topic) else self.bag.time_of(stamped.header, arrival_ns)
            transform = stamped.transform
            self._add(topic, stamped.header, stamped.child_frame_id, time, transform.translation, transform.rotation)

    def _read_odometry(self, topic: str, arrival_ns: int, message: Any) -> None:
        pose, time = getattr(message.pose, "pose", message.pose), self.bag.time_of(message.header, arrival_ns)
        child = getattr(message, "child_frame_id", "") or self._base
        self._add(topic, message.header, child, time, pose.position, pose.orientation)

    def _add(self, topic: str, header: Any, child: str, time: float, position: Any, orientation: Any) -> None:
        key = frame_name(header.frame_id) or "odom", frame_name(child), topic
        row = time, position.x, position.y, position.z, orientation.x, orientation.y, orientation.z, orientation.w
        if key not in self.links:
            if len(self.links) == MAX_LINKS:
                raise InputError(f"{self.bag.path}: {topic}: the bag has more than {MAX_LINKS:,} different transforms")
            label = f"{self.bag.path}: {topic}: the transform from {key[0]} to {key[1]}"
            self.links[key] = Link(*key, partial(self._spool.rows, key, label), label)
        if _is_static(topic):  # the last one holds for all time
            self.links[key].read = partial(np.array, [row])
        else:
            self._spool.add(key, row)

    def _read_joints(self, topic: str, arrival_ns: int, message: Any) -> None:
        angles = dict(zip(message.name, message.position.tolist(), strict=False))
        if self.joint_topic in (None, topic) and all(name in angles for name in a1().joint_names):
            self.joint_topic = topic
            self._spool.add(
                topic, [self.bag.time_of(message.header, arrival_ns), *(angles[name] for name in a1().joint_names)]
            )

    def _read_camera_info(self, topic: str, arrival_ns: int, message: Any) -> None:
        changes, calibration = self.calibrations[topic], read_calibration(message, frame_name(message.header.frame_id))
        if calibration and not (changes and changes[-1][1] == calibration):
            if len(changes) == MAX_CALIBRATIONS:
                raise InputError(f"{self.bag.path}: {topic}: changes more than {MAX_CALIBRATIONS:,} times")
            changes.append((self.bag.time_of(message.header, arrival_ns), calibration))


def _is_static(topic: str) -> bool:
    return topic.endswith("tf_static")
