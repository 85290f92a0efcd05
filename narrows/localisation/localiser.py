"""Finding the robot in the user's map, by fitting the surfaces that it has seen to the map's walls.

The robot's own map and its controller stay in the world frame of the estimate, where they are smooth. What is learned
here is where that frame lies in the user's map, and so where the goals and the map's walls lie in that frame.
"""

import itertools
import math

import numpy as np
from scipy import ndimage

from narrows.messages import FREE, OCCUPIED, Grid, PriorMap
from narrows.support.angles import compose, inverse, planar_rotation
from narrows.support.arrays import Array

_START_SIGMAS = np.array([0.15, 0.15, math.radians(4)])  # of a start that a person has paced out [m, rad]
_LEAST_SIGMAS = np.array([0.008, 0.008, math.radians(0.15)])  # successive grids share their errors, so it stays unsure
_DRIFT_AS_WALK = 3.0  # a steady drift over a few metres without walls stays within a random walk this much larger [√m]
_TURN_DRIFT = 0.002  # of the heading [rad/√m]
_TRIALS = np.array(list(itertools.product(np.linspace(-2.7, 2.7, 11), repeat=3)))  # in standard deviations
_COARSENESS = (0.2, 0.2, 0.4)  # the best trial still misses by about this much of each sigma, so fits are no sharper
_KEPT = 0.03  # of the covariance lies between the trials, even if one of them takes all the weight
_POINTS, _FREE_CELLS = 120, 60  # sampled from a grid
_INDEPENDENT = 12  # the sample is worth about this many independent measurements
_UNMAPPED = 0.1  # the likelihood of a point that the map does not hold, such as a chair, beside one that it does
_MAX_SIGMA = 0.03  # noisier points are left out [m]
_PERIOD = 0.5  # between two fits [s]
_REACH = 0.5  # the distance to a wall is cut off here [m]


class Localiser:
    """`prior_from_world` is the (3,) x, y and yaw of the world frame in the map. `drift` is the estimate's [m/m]."""

    def __init__(self, prior: PriorMap, drift: float) -> None:
        self.prior_from_world = np.zeros(3)
        self._resolution, self._drift = prior.resolution, drift
        self._cells_from_prior = inverse(prior.origin)
        self._walls = prior.cells == OCCUPIED
        self._closed = prior.cells != FREE
        self._covariance = np.diag(_START_SIGMAS**2)  # of a shift and a turn about the robot, in the world
        self._position: Array | None = None
        self._fitted_at = -math.inf

    def update(self, now: float, grid: Grid) -> None:
        """Weigh a cloud of corrections by how well each fits the grid to the map, and take its mean and spread."""
        if now - self._fitted_at < _PERIOD:
            return
        self._fitted_at = now
        self._move_to(grid.base_position)
        points = _sample(grid.points[grid.sigmas < _MAX_SIGMA].astype(float), _POINTS)
        if len(points) < _INDEPENDENT:
            return
        is_open = ndimage.minimum_filter(grid.cells[::2, ::2] == FREE, 3)
        free = grid.origin + (2 * _sample(np.argwhere(is_open), _FREE_CELLS) + 0.5) * grid.resolution
        factor = np.linalg.cholesky(self._covariance)
        trials = _TRIALS @ factor.T
        distances, is_wall = self._look_up(trials, grid.base_position, points, free)
        spacing = np.sqrt(self._covariance.diagonal()) @ _COARSENESS
        variance = (self._resolution / 2) ** 2 + spacing**2
        fits = np.log(_UNMAPPED + np.exp(-(distances**2) / (2 * variance))).sum(axis=1)
        fits = _INDEPENDENT * (fits / len(points) + math.log(_UNMAPPED) * is_wall.sum(axis=1) / max(len(free), 1))
        scores = fits - (_TRIALS**2).sum(axis=1) / 2
        weights = np.exp(scores - scores.max())
        weights /= weights.sum()
        mean = weights @ trials
        spread = (trials - mean).T * weights @ (trials - mean)
        self._covariance = spread + _KEPT * self._covariance + np.diag(_LEAST_SIGMAS**2) / 4
        shift = grid.base_position + mean[:2] - planar_rotation(mean[2]) @ grid.base_position
        self.prior_from_world = compose(self.prior_from_world, np.append(shift, mean[2]))

    def _move_to(self, position: Array) -> None:
        """An error of heading turns into one of position as the robot walks, and the estimate drifts."""
        x, y = position - (position if self._position is None else self._position)
        self._position, length, carry = position, math.hypot(x, y), np.array([[1, 0, -y], [0, 1, x], [0, 0, 1]])
        walk = _DRIFT_AS_WALK * self._drift
        drift = np.array([walk, walk, _TURN_DRIFT]) ** 2 * length
        self._covariance = carry @ self._covariance @ carry.T + np.diag(drift)

    def _look_up(self, trials: Array, center: Array, points: Array, free: Array) -> tuple[Array, Array]:
        """Under each trial: each point's distance to the face of a wall [m], and whether each free place is a wall."""
        frame = compose(self._cells_from_prior, self.prior_from_world)
        arms, angles = np.concatenate([points, free]) - center, (frame[2] + trials[:, 2])[:, None]
        hubs = frame[:2] + (center + trials[:, :2]) @ planar_rotation(frame[2]).T
        xs = hubs[:, :1] + np.cos(angles) * arms[:, 0] - np.sin(angles) * arms[:, 1]
        ys = hubs[:, 1:] + np.sin(angles) * arms[:, 0] + np.cos(angles) * arms[:, 1]
        cells = np.array([xs, ys]) / self._resolution - 0.5
        border = _REACH / self._resolution
        lower = np.maximum(cells.min(axis=(1, 2)) - border, 0).astype(int)
        upper = np.maximum(cells.max(axis=(1, 2)) + border, 0).astype(int) + 2
        window = np.s_[lower[0] : upper[0], lower[1] : upper[1]]
        walls, cells = self._walls[window], cells - lower[:, None, None]
        if not walls.any() or walls.all():
            return np.full((len(trials), len(points)), _REACH), np.zeros((len(trials), len(free)))
        outside, inside = ndimage.distance_transform_edt(~walls), ndimage.distance_transform_edt(walls)
        signed = np.where(walls, 0.5 - inside, outside - 0.5) * self._resolution
        distances = ndimage.map_coordinates(signed, cells[..., : len(points)], order=1, cval=_REACH)
        return distances, ndimage.map_coordinates(self._closed[window], cells[..., len(points) :], order=0)


def _sample(rows: Array, count: int) -> Array:
    return rows[:: math.ceil(len(rows) / count) or 1]
