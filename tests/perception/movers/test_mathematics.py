import math

import numpy as np
import pytest
from scipy.linalg import expm

from narrows.perception.movers import boxes, kalman, sweeps
from narrows.perception.movers.fitting import fit_circle, outline
from narrows.perception.movers.sweeps import BIN_ANGLE, BINS, Sweep, bin_of


def test_a_bin_holds_its_bearings():
    for angle in np.random.default_rng(0).uniform(-math.pi, math.pi, 2000):
        middle = (bin_of(3 * math.cos(angle), 3 * math.sin(angle)) + 0.5) * BIN_ANGLE - math.pi
        assert abs(middle - angle) < BIN_ANGLE / 2 + math.radians(0.04)


def test_the_filter_is_the_one_of_the_textbook():
    """Van Loan's method gives the transition and its noise."""
    random, state, time = np.random.default_rng(0), np.zeros(kalman.ENTRIES), 0.0
    kalman.begin(state, 1.0, 2.0, 0.05, time)
    mean, covariance = np.array([[1.0, 2.0], [0, 0]]), np.diag([0.05**2, state[kalman.VV]])
    rates, state[kalman.ANGLE] = np.array([[0.0, 1], [0, 0]]), 0.4
    for dt in random.uniform(0.02, 0.2, 20):
        time, noise = time + dt, np.diag([0, kalman.WANDER * max(mean[1] @ mean[1], kalman.SLOW**2)])
        blocks = expm(dt * np.block([[-rates, noise], [0 * rates, rates.T]]))
        transition, measured = blocks[2:, 2:].T, random.normal((1 + 0.6 * time, 2 - 0.3 * time), 0.01)
        mean, covariance = transition @ mean, transition @ covariance @ transition.T + transition @ blocks[:2, 2:]
        gain = covariance[:, :1] / (covariance[0, 0] + 0.05**2)
        mean, covariance = mean + gain * (measured - mean[0]), covariance - gain * covariance[0]
        kalman.predict(state, time)
        kalman.correct(state, kalman.local(state, *measured, time), (0.05, 0.05), 2.0)
    np.testing.assert_allclose(state[: kalman.STAMP], mean.ravel())
    np.testing.assert_allclose(state[kalman.PP :], covariance[np.triu_indices(2)].repeat(2))


@pytest.mark.parametrize(("jump", "is_taken"), [(0.15, True), (0.9, False)])
def test_the_filter_follows_a_turn_but_not_a_jump_that_no_turn_explains(jump, is_taken):
    state = np.zeros(kalman.ENTRIES)
    kalman.begin(state, 0.0, 0.0, 0.02, 0.0)
    for time in np.arange(0.1, 2, 0.1):
        kalman.predict(state, time)
        kalman.correct(state, kalman.local(state, 0.5 * time, 0.0, time), (0.02, 0.02), 2.0)
    kalman.correct(state, (0.0, jump), (0.02, 0.02), 2.0)
    assert (state[kalman.VY] > 0.3) == is_taken


def test_discs_cover_a_rectangle_and_bulge_by_an_eighteenth_of_its_width():
    for halves in np.random.default_rng(0).uniform(0.13, 1, (100, 2)):
        centers, radii = boxes.covering_discs(halves)
        spots = np.mgrid[-1:1:41j, -1:1:41j].reshape(2, -1).T * halves
        assert (np.linalg.norm(spots[:, None] - centers, axis=2) <= radii + 1e-9).any(axis=1).all()
        assert (np.abs(centers) + radii[:, None] <= halves + halves.min() / 9).all()


@pytest.mark.parametrize(("share", "is_whole"), [(1.0, True), (0.5, False)])
def test_a_circle_is_found_from_its_near_side_or_half_of_that(share, is_whole):
    center, radius = np.array([-1.2, 0.05]), 0.25  # across the seam of the bearings
    angles = (np.arange(BINS) + 0.5) * BIN_ANGLE - math.pi
    rays = np.column_stack([np.cos(angles), np.sin(angles)])
    along, across = rays @ center, rays[:, 0] * center[1] - rays[:, 1] * center[0]
    bins = np.flatnonzero((along > 0) & (-radius < across) & (across < (2 * share - 1) * radius))
    rows = np.zeros((BINS, sweeps.COLUMNS))
    rows[:, sweeps.SIGMA], rows[:, sweeps.FREE] = 0.01, 5.0 * is_whole
    rows[bins, sweeps.RANGE] = along[bins] - np.sqrt(radius**2 - across[bins] ** 2)
    rows[:, [sweeps.X, sweeps.Y]] = rays * rows[:, [sweeps.RANGE]]
    sweep = Sweep(rows, 0.0, 0.0, 0.0, 0.6)
    assert outline(sweep, bins)[1] == is_whole
    assert not is_whole or outline(sweep, bins)[0] == pytest.approx(2 * radius, abs=0.03)
    assert fit_circle(sweep, bins, radius, is_whole)[:2] == pytest.approx(center, abs=0.015)
