import numpy as np
import pytest

from narrows.nmpc.margin import Margin
from narrows.params import Params

SPEEDS, SHARP = np.array([0.15, 0.5, 1.0]), np.array([0.005])


def margin(**barrier):
    return Margin(Params().updated({"nmpc": {"barrier": barrier}}).nmpc.barrier, 0.02)


def test_it_grows_with_speed_and_with_an_uncertain_surface():
    margins = margin().at(SPEEDS, np.array([0.005, 0.02]))
    assert (np.diff(margins, axis=0) > 0).all() and (np.diff(margins, axis=1) > 0).all()
    assert margins[0, 0] < 0.015 and 0.025 < margins[1, 0] < 0.035


@pytest.mark.parametrize("miss", [0.0, 0.01])
def test_it_grows_with_the_measured_error_in_following_plans(miss):
    measured = margin()
    for now in np.arange(0, 6, 0.02):
        measured.observe(now, np.array([0.5 * now, 0, 0]))
        measured.expect(now, np.array([(0.5 * (now + 0.015 * k), miss * (k > 0), 0) for k in range(68)]), 0.015)
    assert measured.following_error == pytest.approx(miss, abs=2e-4)
    assert (measured.at(SPEEDS, SHARP) > margin().at(SPEEDS, SHARP) + 0.003).all() == bool(miss)


def test_a_users_alpha_is_obeyed():
    assert (margin(alpha=0.08, beta=0.1).at(SPEEDS, SHARP) == 0.08).all()
    assert (margin(alpha=0.004, measured=False).at(SPEEDS, SHARP) == 0.004).all()
