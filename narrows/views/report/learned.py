"""What the robot had learned of its own sensors and load, as `narrows calibrate` would write it."""

from narrows.messages import Mode
from narrows.messages.faults import CAMERAS, FEET
from narrows.recording.calibration import TOPICS, calibration_of
from narrows.views.timeline import Timeline


def learned(timeline: Timeline) -> dict[str, str]:
    """Rows of a table, as of when the robot last walked. There are none if it learned nothing, or only nonsense."""
    times, modes = timeline.series("status", "mode")
    messages = [timeline.latest(topic, time) for time in times[modes == Mode.WALKING][-1:] for topic in TOPICS]
    if not messages or any(message is None for message in messages):
        return {}
    try:
        calibration = calibration_of(*messages).model_dump()
    except ValueError:
        return {}
    rows = {}
    for name in CAMERAS:
        camera = calibration[f"{name}_camera"]
        rows[f"{name} camera: turned by"] = ", ".join(f"{angle:z.2f}°" for angle in camera["rpy_deg"])
        rows[f"{name} camera: raised by"] = f"{camera['height'] * 1000:z.1f} mm"
        rows[f"{name} camera: stamps off by"] = f"{camera['stamp_offset'] * 1000:z.1f} ms"
    rows |= {f"{foot} foot: zero": f"{zero:z.1f} N" for foot, zero in zip(FEET, calibration["foot_zeros"], strict=True)}
    return rows | {"extra mass": f"{calibration['extra_mass']:z.2f} kg"}
