import math

import numpy as np
import pytest

from narrows.messages import Mode, Status
from narrows.simulation.judge.overestimate import Overestimate
from narrows.simulation.judge.smoothness import Smoothness
from narrows.support.angles import TURN_RADIUS, wrap


@pytest.mark.parametrize(("ahead", "turning"), [(0, 0), (0.3, 0), (0, 1.0), (0.3, -1.0)])
def test_smoothness_is_the_acceleration_without_the_sway_of_the_trot(ahead, turning):
    smoothness = Smoothness(0.5, 0.01)
    assert smoothness.rms_acceleration is None
    for t in np.arange(0, 6, 0.01):
        sway, jolt = 0.02 * math.sin(4 * math.pi * t) + 0.01 * math.cos(8 * math.pi * t), float(t < 0.5)
        smoothness.add(0.5 * t + ahead * t**2 / 2, sway + jolt, wrap(3 + t + turning * t**2 / 2 + sway), counts=t > 2)
    assert smoothness.rms_acceleration == pytest.approx(math.hypot(ahead, TURN_RADIUS * turning), abs=1e-9)


@pytest.mark.parametrize(
    ("nearest", "perceive", "expected"),
    [
        (0.02, lambda true: true, 0.0),
        (0.02, lambda true: true - 0.01, -0.01),
        (0.02, lambda true: 0.37, 0.35),
        (0.02, lambda true: true + 0.5 * (true > 0.101), 0.0),
        (0.02, lambda true: math.inf, 1.98),
        (0.11, lambda true: 0.37, None),
    ],
)
def test_the_overestimate_compares_the_same_moment_and_only_near_things(nearest, perceive, expected):
    def true(t):
        return nearest + 0.5 * abs(t - 1)

    overestimate = Overestimate(reach=2.0)
    overestimate.hear(Status(mode=Mode.STANDING_UP))
    for t in np.arange(0, 2, 0.01):
        overestimate.note(t, true(t))
        overestimate.hear(Status(mode=Mode.WALKING, clearance=perceive(true(t - 0.05)), clearance_stamp=t - 0.05))
    assert overestimate.greatest == pytest.approx(expected, abs=1e-9)
