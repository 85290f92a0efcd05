"""Working out the robot in a bag: which frame is its base, which is the world, and which topics are its sensors."""

import bisect
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import SequenceMatcher
from typing import Any

import numpy as np

from narrows.errors import InputError
from narrows.params.robot import Mount
from narrows.recording.ros.bag import CAMERA_INFO, CLOUD, IMAGE, ODOMETRY, TF
from narrows.recording.ros.frames import BODY_FROM_OPTICAL, Frames, fixed_link, inverted, pose_of
from narrows.recording.ros.images import DEPTH_ENCODINGS, Calibration
from narrows.recording.ros.survey import Survey, frame_name
from narrows.support.files.validation import suggest

_BASE_NAMES = ("base_link", "base_footprint", "base", "body", "trunk")
_WORLD_NAMES = ("odom", "map", "world")
_UPRIGHT = 0.7  # a frame whose z is within 45° of up is no optical frame, unless the camera watches the ceiling


@dataclass(frozen=True)
class Choices:
    """The options of `narrows import`. What is left empty is found in the bag."""

    depth: Sequence[str] = ()
    camera_info: Sequence[str] = ()
    cloud: Sequence[str] = ()
    odometry: str | None = None
    base: str | None = None
    world: str | None = None
    mounts: Mapping[str, Mount] = field(default_factory=dict)
    floor: float | None = None
    arrival_time: bool = False


@dataclass(frozen=True)
class Sensor:
    """A topic of depth images, whose `frame` is optical and which has `calibrations`, or of point clouds."""

    topic: str
    frame: str
    calibrations: Sequence[tuple[float, Calibration]] = ()

    def calibration_at(self, time: float) -> Calibration:
        """The last camera info that is not after `time` [s], or else the first."""
        return self.calibrations[max(bisect.bisect(self.calibrations, time, key=lambda item: item[0]) - 1, 0)][1]


class Rig:
    """The `base` and `world` frames, with `notes` for the user. Raises `InputError` if the bag has no poses."""

    def __init__(self, survey: Survey, choices: Choices) -> None:
        self._survey, self._bag, self.frames = survey, survey.bag, survey.frames
        self.notes: list[str] = []
        if choices.camera_info and len(choices.camera_info) != len(choices.depth):
            raise InputError("--camera-info: give one for each --depth, in the same order, or none")
        depth = [self._bag.named(name, "--depth", IMAGE) for name in choices.depth]
        clouds = [self._bag.named(name, "--cloud", CLOUD) for name in choices.cloud]
        infos = [self._bag.named(name, "--camera-info", CAMERA_INFO) for name in choices.camera_info]
        self._infos = dict(zip(depth, infos, strict=False))
        self._firsts = dict(self._first_messages(depth + clouds))
        sensor_frames = [frame_name(first.header.frame_id) for first in self._firsts.values()]
        self.base = self._named_frame(choices.base, "--base") or self._find_base(sensor_frames)
        self.world = self._named_frame(choices.world, "--world") or self._find_world()
        if self.world not in self.frames.tree_of(self.base):
            raise InputError(f"{self._bag.path}: --world: no transform leads from {self.world} to {self.base}")
        for frame, mount in choices.mounts.items():
            self._mount(frame_name(frame), mount)
        self._named = bool(depth or clouds)
        self.sensors: list[Sensor] = []

    def find_sensors(self) -> None:
        """Fill in `sensors`. Raises `InputError` if a named one cannot be used, or if the bag has some and none can."""
        self.sensors = [self._sensor(topic) for topic in self._firsts] if self._named else self._usable_sensors()
        if any(sensor.calibrations and sensor.frame == self.base for sensor in self.sensors):  # a camera in a hand
            self.base = self._attach(self.base, "body", inverted(BODY_FROM_OPTICAL))

    def rides_on_base(self, sensor: Sensor) -> bool:
        """Whether the sensor's frame moves with the robot. A cloud may instead be given in a frame of the world."""
        shared = {*self.frames.chain(self.base, sensor.frame).moving} & {
            *self.frames.chain(self.world, self.base).moving
        }
        return sensor.frame != self.world and not shared

    def _first_messages(self, named: list[str]) -> Iterator[tuple[str, Any]]:
        """The first message of each named topic, or else of each topic of depth or clouds, without its data."""
        for topic in named or self._bag.topics_of(IMAGE, CLOUD):
            for _, _, first in self._bag.messages([topic]):
                if named or self._bag.types[topic] == CLOUD or first.encoding.upper() in DEPTH_ENCODINGS:
                    yield topic, replace(first, data=None)
                break

    def _named_frame(self, name: str | None, option: str) -> str | None:
        if name and frame_name(name) not in self.frames.names:
            hint = suggest(name, self.frames.names) if self.frames.names else "it has no transform at all"
            raise InputError(f"{self._bag.path}: {option}: the bag has no frame {name!r}: {hint}")
        return name and frame_name(name)

    def _find_base(self, sensor_frames: list[str]) -> str:
        """A frame with a base's name; else the one that odometry follows; else the one that carries the sensors."""
        links = list(self._survey.links.values())
        near = [
            frame for sensor in sensor_frames for frame in self.frames.tree_of(sensor) if frame in self.frames.names
        ]
        named = [frame for frames in (near, self.frames.names) for frame in _called(frames, _BASE_NAMES)]
        followed = [link.child for link in links if self._bag.types[link.source] != TF]
        for frame in named + followed:
            return frame
        for frame in near or self.frames.names:
            if moving := self.frames.chain((self.frames.roots_of(frame) or [frame])[0], frame).moving:
                return moving[-1].child
        if not near:
            raise self._no_poses("the robot")
        return near[0]

    def _find_world(self) -> str:
        """`odom` is preferred to `map`, since it never jumps (REP 105) and a jump would double the map's walls."""
        tree = self.frames.tree_of(self.base)
        named = [link.parent for link in self._survey.links.values() if link.source == self._survey.odometry]
        for frame in named + _called(list(tree), _WORLD_NAMES):
            return frame
        for root in self.frames.roots_of(self.base):
            chain = self.frames.chain(root, self.base)
            if chain.moving or any(self._bag.types[link.source] != TF for link, _ in chain.steps):
                return root
        raise self._no_poses(self.base)

    def _no_poses(self, base: str) -> InputError:
        return InputError(
            f"{self._bag.path}: has no poses: neither TF ({TF}) nor odometry ({ODOMETRY}) leads from a fixed frame, "
            f"such as odom, to {base}. Name a topic of poses with --odometry, or a level, fixed frame with --world"
        )

    def _mount(self, frame: str, mount: Mount) -> None:
        if frame in self.frames.tree_of(self.base):
            raise InputError(f"{self._bag.path}: --mount: the bag says already where {frame} is")
        turn = BODY_FROM_OPTICAL if "optical" in frame else np.eye(4)
        self.frames.add(fixed_link(self.base, frame, "--mount", pose_of(mount) @ turn))

    def _usable_sensors(self) -> list[Sensor]:
        """Every depth camera that can be used; failing those, the sensors' own clouds; failing those, any cloud."""
        usable, problems = [], []
        for topic in self._firsts:
            try:
                usable.append(self._sensor(topic))
            except InputError as error:
                problems.append(error)
        if problems and not usable:
            raise problems[0]
        chosen = [one for one in usable if one.calibrations] or list(filter(self.rides_on_base, usable)) or usable
        self.notes += [f"Left out {str(problem).removeprefix(f'{self._bag.path}: ')}." for problem in problems]
        self.notes += [f"Left out {one.topic}: name it with --cloud to use it." for one in usable if one not in chosen]
        return chosen

    def _sensor(self, topic: str) -> Sensor:
        frame = frame_name(self._firsts[topic].header.frame_id)
        calibrations = self._calibrations(topic, frame) if self._bag.types[topic] == IMAGE else []
        if frame not in self.frames.tree_of(self.base):
            raise InputError(
                f"{self._bag.path}: {topic}: no transform in TF leads from {self.base} to its frame {frame!r}: "
                f"give it as --mount {frame}=X,Y,Z,ROLL,PITCH,YAW"
            )
        if calibrations and "optical" not in frame and self.frames.chain(self.world, frame).initial()[2, 2] > _UPRIGHT:
            self.notes.append(f"{topic}: its frame {frame} has z up, so the camera is taken to look along its x.")
            frame = self._attach(frame, "optical", BODY_FROM_OPTICAL)
        return Sensor(topic, frame, calibrations)

    def _calibrations(self, topic: str, frame: str) -> list[tuple[float, Calibration]]:
        """From the named camera info; else from that beside the topic or of its frame; else from the only one."""
        known = {info: changes for info, changes in self._survey.calibrations.items() if changes}
        folder = topic.rpartition("/")[0]

        def fit(info: str) -> tuple[bool, bool, float]:
            likeness = SequenceMatcher(None, info, topic).ratio()
            return known[info][0][1].frame == frame, info.rpartition("/")[0] == folder, likeness

        alone = len(known) == 1 and len(self._bag.topics_of(IMAGE)) == 1
        info = self._infos.get(topic) or max((one for one in known if alone or any(fit(one)[:2])), key=fit, default="")
        if info not in known:
            lack = f"{info} has no focal length" if info else f"the bag has no camera info ({CAMERA_INFO}) for it"
            hint = f": name one of {', '.join(known)} with --depth and --camera-info" if known else ""
            raise InputError(f"{self._bag.path}: {topic}: {lack}{hint}")
        return known[info]

    def _attach(self, frame: str, role: str, frame_from_new: Any) -> str:
        self.frames.add(fixed_link(frame, f"{frame} ({role})", "", frame_from_new))
        return f"{frame} ({role})"


def _called(frames: list[str], names: Sequence[str]) -> list[str]:
    """The frames that have one of the names, with or without a robot's prefix, in the order of the names."""
    return [frame for name in names for frame in frames if frame.rpartition("/")[2] == name]


def footprint_of(frames: Frames, base: str) -> str | None:
    """The frame on the floor under the base (REP 120), if the bag has one."""
    return next(iter(_called(list(frames.tree_of(base)), ["base_footprint"])), None)
