import numpy as np
import pytest

from narrows.devices.a1.packets import LowState
from narrows.messages import MotorCommand

STANCE = np.tile([0.0, 0.8, -1.6], 4)


@pytest.fixture(scope="session")
def make_state():
    """A level, cool robot that stands still, with any field changed."""

    def make(**changes):
        fields = {
            "tick": 1,
            "orientation_xyzw": np.array([0.0, 0, 0, 1]),
            "gyroscope": np.zeros(3),
            "accelerometer": np.array([0, 0, 9.81]),
            "angles": STANCE,
            "velocities": np.zeros(12),
            "foot_counts": np.full(4, 80.0),
            "temperatures": np.full(12, 35.0),
        }
        return LowState(**fields | changes)

    return make


@pytest.fixture(scope="session")
def make_command():
    """A command that holds the stance, with any field changed."""

    def make(**changes):
        fields = {"torques": np.ones(12), "joint_angles": STANCE, "joint_velocities": np.zeros(12), "kp": 20, "kd": 1}
        return MotorCommand(**fields | changes)

    return make
