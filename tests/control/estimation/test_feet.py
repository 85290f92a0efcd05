import math

import numpy as np
import pytest

from narrows.control.estimation.feet import Foot
from narrows.params import Params
from narrows.robot.gait import swing_progress, swing_progress_at

PARAMS = Params()
TIMES = np.arange(0, 4, 0.002)
SWINGS = swing_progress(TIMES, 0.3, 3.8, PARAMS.gait)


def trot(spoil, since=1):
    """The front right foot, whose reading is spoilt `since` a time. Returns when it stood, and when it was ignored."""
    foot, rows = Foot(PARAMS.estimator), []
    for now, swing in zip(TIMES, SWINGS[:, 0], strict=True):
        force = 60.0 * (swing < 0)
        rows.append((foot.update(now, 0.002, spoil(force) if now >= since else force, swing, force), foot.is_ignored))
    return np.transpose(rows)


@pytest.mark.parametrize(
    "spoil",
    [lambda f: f + 40, lambda f: f - 50, lambda f: 0.0, lambda f: 80.0, lambda f: math.nan],
    ids=["high", "low", "dead", "stuck", "NaN"],
)
def test_a_bad_sensor_never_puts_a_swinging_foot_down_and_the_stances_are_soon_found_again(spoil):
    (healthy, never), (stood, _) = trot(lambda force: force), trot(spoil)
    assert not never.any() and 0.3 < healthy.mean() < 0.5
    assert not stood[SWINGS[:, 0] >= 0].any()
    assert (stood == healthy)[TIMES > 2.5].all()


def test_a_dead_sensor_stays_ignored_and_an_offset_is_learned():
    assert trot(lambda force: 0.0)[1][TIMES > 2].all()
    ignored = trot(lambda force: force + 40)[1]
    assert ignored.any() and not ignored[TIMES > 2].any()


def test_both_forms_of_the_gait_agree():
    np.testing.assert_array_equal([swing_progress_at(time, 0.3, 3.8, PARAMS.gait) for time in TIMES], SWINGS)


@pytest.mark.parametrize("offset", [-50, 40])
def test_a_zero_that_is_wrong_from_the_start_is_no_fault(offset):
    assert not trot(lambda force: force + offset, since=0)[1].any()
