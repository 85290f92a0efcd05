import numpy as np
import pytest

from narrows.params import Params
from narrows.robot.limits import MotorLimits, ratings_of

A1 = ratings_of(Params().robot)


@pytest.mark.parametrize("size", [0.5, 10, 1e4])
def test_no_command_gets_past_the_limits_and_a_mild_one_is_unchanged(size):
    limits, random = MotorLimits(Params().updated({"robot": {"max_torque": 50}})), np.random.default_rng(0)
    stance = np.tile([0, 0.8, -1.6], 4)
    for _ in range(100):
        torques, offsets, velocities, measured = random.uniform(-size, size, (4, 12))
        sent = limits.apply(torques, stance + offsets, velocities, 30 * size, size, stance, measured)
        totals = sent.torques + sent.kp * (sent.angles - stance) + sent.kd * (sent.velocities - measured)
        assert abs(totals).max() < 33.5 + 1e-9 and np.maximum(totals * measured, 0).sum() < 400 + 1e-6
        assert (sent.angles >= A1.lowest_angles).all() and (sent.angles <= A1.highest_angles).all()
        assert abs(sent.velocities).max() <= 21 and sent.kp.max() <= 100 and sent.kd.max() <= 8
        assert np.allclose(totals, torques + 30 * size * offsets + size * (velocities - measured)) == (size < 1)
