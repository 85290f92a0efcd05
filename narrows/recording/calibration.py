"""What the robot had learned of itself by the end of a recorded run."""

from pathlib import Path

import numpy as np

from narrows.errors import InputError
from narrows.messages import CameraMounts, Mode, State, Status
from narrows.params.calibration import CalibrationParams
from narrows.params.rigs import RigParams
from narrows.recording.reader import list_topics, read_messages, recorded_run, recording_path

TOPICS = "mounts", "odometry", "status"


def calibration_of(mounts: CameraMounts, state: State, status: Status, rig: RigParams) -> CalibrationParams:
    """The parameters that start a robot with this rig from what these messages say of it."""
    rows = (
        np.degrees(mounts.rpy).round(3).tolist(),
        mounts.heights.round(4).tolist(),
        mounts.stamp_offsets.round(4).tolist(),
    )
    sensors = {
        sensor.name: {"rpy_deg": rpy, "height": height, "stamp_offset": offset}
        for sensor, rpy, height, offset in zip(rig.sensors, *rows, strict=False)
    }
    body = {"foot_zeros": state.foot_zeros.round(1).tolist(), "extra_mass": round(status.extra_mass, 2)}
    return CalibrationParams.model_validate({"sensors": sensors} | body)


def learned_calibration(path: Path | str) -> CalibrationParams:
    """The calibration as it stood when the robot last walked. Raises `InputError` if the recording holds none."""
    source = recording_path(path)
    if missing := [topic for topic in TOPICS if topic not in list_topics(source)]:
        raise InputError(f"{source}: has no topic {missing[0]!r}, so nothing was learned in it: record a new run")
    newest, found = {}, None
    for _, message in read_messages(source, TOPICS):
        newest[type(message)] = message
        if isinstance(message, Status) and message.mode == Mode.WALKING and {CameraMounts, State} <= newest.keys():
            found = newest[CameraMounts], newest[State], message
    if found is None:
        raise InputError(f"{source}: the robot never walked in this run: calibrate from a walk of a few metres")
    try:
        return calibration_of(*found, recorded_run(source).params.rig)  # type: ignore[arg-type]
    except ValueError:
        raise InputError(f"{source}: what was learned is beyond all limits: check the robot's parameters") from None
