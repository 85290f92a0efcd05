"""The built-in rigs of sensors."""

from typing import Any

_PITCH_DEG = 15.0  # down, so that the floor shows from a body's length ahead


def camera_mounts(nose: float, tail: float, height: float) -> dict[str, Any]:
    """The keys of `robot` that place the paper's two cameras, at x = `nose` and `tail` and z = `height` [m]."""
    return {
        "front_camera": {"position": (nose, 0.0, height), "rpy_deg": (0.0, _PITCH_DEG, 0.0)},
        "rear_camera": {"position": (tail, 0.0, height), "rpy_deg": (0.0, _PITCH_DEG, 180.0)},
    }
