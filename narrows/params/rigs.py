"""The built-in rigs of sensors, where they sit on any robot, and the rig that a user chooses."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from pydantic import field_validator

from narrows.errors import ArgumentError, InputError
from narrows.params.base import Section, param
from narrows.params.hardware import RealSenseParams
from narrows.params.robot import Mount, RobotParams
from narrows.params.sensors import MountedSensor, Sensor
from narrows.support.files.validation import suggest, validate
from narrows.support.files.yaml_reader import read_yaml

_PITCH_DEG = 15.0  # down, so that the floor shows from a body's length ahead
_FRONT, _REAR = Sensor(name="front", kind="depth"), Sensor(name="rear", kind="depth")
_LIDAR = Sensor(name="lidar", kind="cloud")

HALF_HEIGHTS = {"depth": 0.0125, "cloud": 0.03}
"""Of each kind of sensor: a RealSense D435 and a Livox Mid-360 [m]."""
MAX_SENSORS = 8
PAPER = (_FRONT, _REAR)
"""The default rig, for which the graphs' files are written."""
RIGS = {"paper": PAPER, "front": (_FRONT,), "lidar": (*PAPER, _LIDAR)}


def camera_mounts(nose: float, tail: float, height: float) -> dict[str, Any]:
    """The keys of `robot` that place the paper's two cameras, at x = `nose` and `tail` and z = `height` [m]."""
    return {
        "front_camera": {"position": (nose, 0.0, height), "rpy_deg": (0.0, _PITCH_DEG, 0.0)},
        "rear_camera": {"position": (tail, 0.0, height), "rpy_deg": (0.0, _PITCH_DEG, 180.0)},
    }


def _built_in_mounts(robot: RobotParams) -> dict[str, Mount]:
    """By port. The lidar is as high over the back as fits, and upside down, since most of its view is above it."""
    over_base = round(robot.height - robot.stand_height - HALF_HEIGHTS["cloud"], 6)
    lidar = Mount(position=(0.0, 0.0, over_base), rpy_deg=(180.0, 0.0, 0.0))
    return {_FRONT.port: robot.front_camera, _REAR.port: robot.rear_camera, _LIDAR.port: lidar}


def rig_at(cameras: Sequence[Mount], lidars: Sequence[Mount]) -> dict[str, Any]:
    """The overrides for sensors that have mounts and no names. The first take the built-in names, and their keys."""
    keys = {key: mount.model_dump() for key, mount in zip(camera_mounts(0, 0, 0), cameras, strict=False)}
    sensors = [sensor.model_dump() for sensor in PAPER[: len(cameras)]]
    for number, mount in enumerate(cameras[len(PAPER) :], len(PAPER) + 1):
        sensors.append({"name": f"camera{number}", "kind": "depth", "mount": mount.model_dump()})
    for number, mount in enumerate(lidars, 1):
        sensors.append(
            {"name": f"lidar{number}" if number > 1 else "lidar", "kind": "cloud", "mount": mount.model_dump()}
        )
    return {"robot": keys, "rig": {"sensors": sensors}}


class RigParams(Section):
    """The sensors that see obstacles. A fault's `sensor` in a message counts from 0 in this list."""

    sensors: tuple[Sensor, ...] = param(PAPER, "The depth cameras and lidars", min_length=1, max_length=MAX_SENSORS)

    @field_validator("sensors")
    @classmethod
    def _are_distinct_and_placed(cls, sensors: tuple[Sensor, ...]) -> tuple[Sensor, ...]:
        for number, sensor in enumerate(sensors):
            if sensor.mount is None and sensor.port not in _built_in_mounts(RobotParams()):
                raise ValueError(f"{sensor.name!r} needs a mount, such as {{position: [0.2, 0, 0.05]}}")
            for key in ("name", "serial"):
                if (value := getattr(sensor, key)) and any(getattr(other, key) == value for other in sensors[:number]):
                    raise ValueError(f"two sensors have the {key} {value!r}")
        return sensors

    @property
    def labels(self) -> list[str]:
        """What a sentence calls each sensor."""
        return [sensor.label for sensor in self.sensors]

    def mounted_on(self, robot: RobotParams, cameras: RealSenseParams) -> tuple[MountedSensor, ...]:
        """The sensors, where the built-in ones take a mount or a serial number that they lack from these sections."""
        mounts = _built_in_mounts(robot)
        serials = {_FRONT.port: cameras.front_serial, _REAR.port: cameras.rear_serial}
        return tuple(
            MountedSensor.model_construct(
                None,
                **dict(it) | {"mount": it.mount or mounts[it.port], "serial": it.serial or serials.get(it.port, "")},
            )
            for it in self.sensors
        )


class _RigFile(RigParams):
    format: Literal[1] = param(1, "Version of the rig file's format")


def read_rig(source: object) -> dict[str, Any]:
    """The section `rig` for a built-in rig's name or a rig file, whose drivers are relative to it."""
    if not isinstance(source, str | PathLike):
        raise ArgumentError(f"sensors: should be a rig's name or a file, not {type(source).__name__}")
    if isinstance(source, str) and source.lower() in RIGS:
        return RigParams(sensors=RIGS[source.lower()]).model_dump()
    path = Path(source)
    if isinstance(source, str) and (source.isalnum() or not source) and source not in map(str, Path().iterdir()):
        raise InputError(f"--sensors: there is no rig or file {source[:80]!r}: {suggest(source, RIGS)}")
    rig = validate(_RigFile, read_yaml(path) or {}, path)
    if "sensors" not in rig.model_fields_set:
        raise InputError(f"{path}: sensors: is missing")
    sensors = [sensor.model_dump() for sensor in rig.sensors]
    for sensor in sensors:
        sensor["driver"] = sensor["driver"] and str(path.absolute().parent / sensor["driver"].replace("\\", "/"))
    return {"sensors": sensors}
