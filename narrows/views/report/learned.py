"""What the robot had learned of its own sensors and load, as `narrows calibrate` would write it."""

from narrows.messages import Mode
from narrows.messages.faults import FEET
from narrows.params.rigs import RigParams
from narrows.recording.calibration import TOPICS, calibration_of
from narrows.views.timeline import Timeline


def learned(timeline: Timeline, rig: RigParams) -> dict[str, str]:
    """Rows of a table, as of when the robot last walked. There are none if it learned nothing, or only nonsense."""
    times, modes = timeline.series("status", "mode")
    messages = [timeline.latest(topic, time) for time in times[modes == Mode.WALKING][-1:] for topic in TOPICS]
    if not messages or any(message is None for message in messages):
        return {}
    try:
        calibration = calibration_of(messages[0], messages[1], messages[2], rig).model_dump()
    except ValueError:
        return {}
    rows = {}
    for sensor in (
        sensor for sensor in rig.sensors if sensor.kind == "depth" and sensor.name in calibration["sensors"]
    ):
        camera = calibration["sensors"][sensor.name]
        rows[f"{sensor.label}: turned by"] = ", ".join(f"{angle:z.2f}°" for angle in camera["rpy_deg"])
        rows[f"{sensor.label}: raised by"] = f"{camera['height'] * 1000:z.1f} mm"
        rows[f"{sensor.label}: stamps off by"] = f"{camera['stamp_offset'] * 1000:z.1f} ms"
    rows |= {f"{foot} foot: zero": f"{zero:z.1f} N" for foot, zero in zip(FEET, calibration["foot_zeros"], strict=True)}
    return rows | {"extra mass": f"{calibration['extra_mass']:z.2f} kg"}
