"""Turning a bag into a recording that perception can be replayed on.

The recording holds the robot's odometry, and depth images and point clouds as a rig's sensors send them. Camera ingest
takes only sensors that are fixed to the base. With any other, this module makes the scans that the map takes instead.
"""

import json
import math
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

import numpy as np
import shapely

from narrows.errors import InputError
from narrows.messages import DepthImage, Message, PointCloud, Scan, State
from narrows.messages.delivery import NANOSECONDS, Delivery, numbered
from narrows.params import Params
from narrows.params.loading import overlay
from narrows.params.rigs import MAX_SENSORS, rig_at
from narrows.params.robot import Mount
from narrows.params.sensors import MAX_OFFSET, Sensor
from narrows.perception.clouds.scans import cloud_scans
from narrows.perception.ingest import Ingest
from narrows.recording.ros.bag import STRING, Bag, open_bag
from narrows.recording.ros.clouds import read_points
from narrows.recording.ros.description import describe_rig
from narrows.recording.ros.frames import BODY_FROM_OPTICAL, inverted, mount_of
from narrows.recording.ros.images import read_depth
from narrows.recording.ros.motion import Motion, Reading
from narrows.recording.ros.rig import Choices, Rig
from narrows.recording.ros.survey import Survey
from narrows.recording.tap import Tap
from narrows.recording.writer import RecordingWriter, give_up
from narrows.robot.kinematics import generalized
from narrows.runs.definition import Run, write_run
from narrows.scene import Scene

PARAMETERS_TOPIC = "/narrows/parameters"
"""Where a bag that Narrows exported keeps the parameters of its perception."""
MAX_DURATION = 24 * 3600.0
_ODOMETRY, _SCAN = "bag/odometry", "bag/scan"
_KINDS: dict[str, type[Message]] = {"depth": DepthImage, "cloud": PointCloud}
_STATE_NS = NANOSECONDS // 50  # between two states, as the estimator sends them
_BATCH_NS = NANOSECONDS // 2
_DRAIN_NS = NANOSECONDS  # how long a replay goes on after the last reading, for it to pass through every operator
_RANGE_NOISE = Sensor.model_fields["range_noise"].default
_LOWEST_SENSOR = 0.03  # a cloud whose frame is nearer to the floor was not seen from there [m]


_PERCEPTION = "ingest", "map", "polytopes", "calibration"


def perception_parameters(params: Params) -> dict[str, Any]:
    """The parameters that decide the map and are not in TF. They name no file, so they are safe to take from a bag."""
    return params.model_dump(mode="json", include={**dict.fromkeys(_PERCEPTION, True), "robot": {"height"}})


@contextmanager
def open_importer(path: Path, choices: Choices) -> Iterator["Importer"]:
    """The importer of a bag. Raises `InputError` if the bag is damaged or lacks something that is needed."""
    with open_bag(path, choices.arrival_time) as bag, TemporaryFile() as scratch:
        yield Importer(Survey(bag, scratch, choices.odometry, choices.base), choices)


class Importer:
    """`params` are the parameters that the bag implies, and `lines` tell the user what was found."""

    def __init__(self, survey: Survey, choices: Choices) -> None:
        self._bag, self._rig = survey.bag, Rig(survey, choices)
        self._rig.find_sensors()
        self.has_sensors = bool(self._rig.sensors)
        self._motion = motion = Motion(survey, self._rig)
        first, span = next(motion.readings(), None), motion.base.span()
        known = [*(span or ()), *([first.time] if first else [])]
        self._start, self._end = min(known or motion.base.times()[:1]), max(known or motion.base.times()[:1])
        self._refuse_if_long(self._end)

        exported = _exported_params(self._bag)
        if choices.floor is not None:
            motion.origin[2], reason = choices.floor, "by --floor"
        else:
            motion.origin[2], reason = (0.0, "as in every bag from Narrows") if exported else motion.find_floor()
        self.lines = describe_rig(survey, self._rig)
        self.lines.append(f"Floor: at z = {motion.origin[2]:.3f} m in {self._rig.world}, {reason}")
        if motion.origin[:2].any():
            self.lines.append(f"Origin: moved to x = {motion.origin[0]:.0f} m, y = {motion.origin[1]:.0f} m")

        cameras, lidars = self._mounts()
        overrides = rig_at([*cameras.values()], [*lidars.values()]) if cameras or lidars else {}
        self.params = overlay(exported or Params(), overrides, self._bag.path)
        self._sensors = dict(zip([*cameras, *lidars], self.params.sensors, strict=False))

    def write(self, folder: Path, params: Params) -> list[str]:
        """Write the run's definition and its recording. Returns lines that say what it holds and what was skipped."""
        motion, ingest = self._motion, Ingest(params) if self.has_sensors and not self._sensors else None
        pose = motion.base.initial()
        x, y, _ = (pose[:3, 3] - motion.origin).tolist()
        scene = Scene(self._bag.path.absolute().stem, (x, y, math.atan2(pose[1, 0], pose[0, 0])), goals=())
        write_run(Run(folder, scene, params))
        topics = {topic: f"bag/{sensor.port}" for topic, sensor in self._sensors.items()}
        kinds = {_SCAN: Scan} if ingest else {f"bag/{it.port}": _KINDS[it.kind] for it in self._sensors.values()}
        with RecordingWriter(folder, give_up) as writer:
            sender, next_ns = _Sender({_ODOMETRY: State, **kinds}, writer), 0
            for reading in chain(motion.readings(), [None]):
                time = self._end if reading is None else reading.time
                self._refuse_if_long(time)
                now_ns = round((time - self._start) * NANOSECONDS)
                while next_ns <= now_ns:
                    stop_ns = min(next_ns + _BATCH_NS, now_ns)
                    ticks = range(next_ns + -next_ns % _STATE_NS, stop_ns, _STATE_NS)
                    sender.flush(next_ns)
                    for state in self._states([*ticks, stop_ns], params):
                        sender.send(_ODOMETRY, state)
                    next_ns = stop_ns + 1
                if reading is not None:
                    for message in self._convert(reading, now_ns, params, ingest):
                        sender.send(topics.get(reading.sensor.topic, _SCAN), message)
            sender.flush(next_ns + _DRAIN_NS)
        counts = ", ".join(f"{count:,} of {topic.partition('/')[2]}" for topic, count in sender.counts.items())
        skipped = [f"Skipped {count:,} of {topic}, which {why}." for (topic, why), count in motion.skipped.items()]
        return [*skipped, f"Messages: {counts}, over {next_ns / NANOSECONDS:.1f} s"]

    def _mounts(self) -> tuple[dict[str, Mount], dict[str, Mount]]:
        """The mount of each camera's topic, the most forward-looking first, and of each lidar's.

        There are none unless camera ingest can take every sensor.
        """
        rig, cameras, lidars = self._rig, {}, {}
        for sensor in rig.sensors:
            link = rig.frames.chain(rig.base, sensor.frame)
            height = (self._motion.base.initial() @ link.initial())[2, 3] - self._motion.origin[2]
            is_fixed = not link.moving and np.abs(link.initial()[:3, 3]).max() <= MAX_OFFSET
            if not is_fixed or len(rig.sensors) > MAX_SENSORS:
                return {}, {}
            if sensor.calibrations:
                cameras[sensor.topic] = link.initial() @ inverted(BODY_FROM_OPTICAL)
            elif rig.rides_on_base(sensor) and height > _LOWEST_SENSOR:
                lidars[sensor.topic] = mount_of(link.initial())
            else:
                return {}, {}
        return {topic: mount_of(cameras[topic]) for topic in sorted(cameras, key=lambda it: -cameras[it][0, 0])}, lidars

    def _states(self, times_ns: list[int], params: Params) -> list[State]:
        states = self._motion.states(self._start + np.array(times_ns) / NANOSECONDS, params)
        return [state.replace(stamp=round(state.stamp - self._start, 9)) for state in states]

    def _convert(self, reading: Reading, now_ns: int, params: Params, ingest: Ingest | None) -> list[Message]:
        motion, sensor, stamp = self._motion, reading.sensor, now_ns / NANOSECONDS
        world_from_sensor, world_from_base = reading.world_from_sensor.copy(), reading.world_from_base.copy()
        for pose in (world_from_sensor, world_from_base):
            pose[:3, 3] -= motion.origin
        where = f"{self._bag.path}: {sensor.topic}"
        if not sensor.calibrations and ingest is None:
            return [PointCloud(stamp=stamp, points=read_points(reading.message, where))]
        if not sensor.calibrations:
            viewpoint = motion.viewpoint_of(reading) - motion.origin
            viewpoint[2] = viewpoint[2] if viewpoint[2] > _LOWEST_SENSOR else params.robot.stand_height
            points = motion.points_of(reading) - motion.origin
            in_base = (points - world_from_base[:3, 3]) @ world_from_base[:3, :2]
            points = points[~shapely.contains_xy(shapely.Polygon(params.robot.outline), *in_base.T)]
            return [*cloud_scans(points, viewpoint, world_from_base[:2, 3], stamp, _RANGE_NOISE, params)]
        image = read_depth(reading.message, sensor.calibration_at(reading.time), stamp, where)
        if ingest is None:
            return [image]
        (state,) = motion.states(np.array([reading.time]), params)
        return [ingest.scan(image, world_from_sensor, generalized(state)[0])]

    def _refuse_if_long(self, time: float) -> None:
        if time - self._start > MAX_DURATION:
            raise InputError(
                f"{self._bag.path}: its stamps span over {MAX_DURATION / 3600:g} hours: split the bag, or add "
                "--arrival-time if its stamps are wrong"
            )


class _Sender:
    """Numbers messages and records them in batches, as a node of a run would."""

    def __init__(self, kinds: dict[str, type[Message]], writer: RecordingWriter) -> None:
        self._tap, self._writer, self._now_ns = Tap(kinds), writer, 0
        self.counts: Counter[str] = Counter()

    def send(self, topic: str, message: Message) -> None:
        self._now_ns = now_ns = round(message.stamp * NANOSECONDS)
        self._tap.add(topic, Delivery(numbered(message, self.counts[topic], now_ns), now_ns, now_ns, now_ns))
        self.counts[topic] += 1

    def flush(self, next_ns: int) -> None:
        """Write what was sent, and tell the readers of every topic that nothing more comes before `next_ns`."""
        for topic in self._tap.kinds:
            self._tap.add(topic, Delivery(None, self._now_ns, self._now_ns, next_ns))
        self._now_ns = next_ns
        self._writer.write(self._tap.take())


def _exported_params(bag: Bag) -> Params | None:
    """The parameters in a bag that Narrows exported. Those that this version does not take from a bag are ignored."""
    for topic, _, message in bag.messages({PARAMETERS_TOPIC} & set(bag.topics_of(STRING))):
        try:
            stored, known = json.loads(message.data), perception_parameters(Params())
            taken = {
                name: {key: stored[name][key] for key in keys if key in stored[name]} for name, keys in known.items()
            }
        except (ValueError, KeyError, TypeError, RecursionError):
            raise InputError(f"{bag.path}: {topic}: is damaged") from None
        return overlay(Params(), taken, f"{bag.path}: {topic}")
    return None
