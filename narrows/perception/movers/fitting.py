"""The centre and the size of a thing, from the side of it that a sensor sees."""

import math

from narrows.perception.movers.sweeps import BIN_ANGLE, BINS, FREE, LOW, RANGE, SIGMA, Sweep, X, Y
from narrows.support.arrays import Array
from narrows.support.jit import kernel

_DEPTH = math.pi / 4  # the mean of a circle's near side lies this many radii before its centre
_ROUGHNESS = 0.015  # of a person, about a circle [m]
_WHOLE_SIGMA, _PART_SIGMA = 0.02, 0.6  # of the first guess: for a thing seen whole [m], and in part [radii]
_SHADOW = 3  # bins beside a thing in which a stereo camera may see nothing behind it
_STEPS = 4


@kernel
def _mean(rows: Array, bins: Array, column: int) -> float:
    total = 0.0
    for own in bins:
        total += rows[own, column]
    return total / len(bins)


@kernel
def span(rows: Array, bins: Array) -> float:
    """About the greatest distance between some points [m]."""
    first, most = bins[0], 0.0
    for _ in range(2):
        start = first
        for own in bins:
            apart = math.hypot(rows[own, X] - rows[start, X], rows[own, Y] - rows[start, Y])
            if apart > most:
                first, most = own, apart
    return most


@kernel
def outline(sweep: Sweep, bins: Array) -> tuple[float, bool]:
    """The width of some points across the line of sight [m], and whether the sensor sees past them on both sides."""
    rows, least, most = sweep.rows, 0, 0
    for own in bins:
        offset = (own - bins[0] + BINS // 2) % BINS - BINS // 2
        least, most = min(least, offset), max(most, offset)
    distance, sides = _mean(rows, bins, RANGE), 0
    for end, way in ((bins[0] + least, -1), (bins[0] + most, 1)):
        beyond = 0.0
        for step in range(1, _SHADOW + 1):
            beyond = max(beyond, rows[(end + way * step) % BINS, FREE + int(rows[end % BINS, LOW])])
        sides += beyond > rows[end % BINS, RANGE] + _ROUGHNESS
    sine = math.sin(min((most - least + 0.5) * BIN_ANGLE, math.pi) / 2)
    return 2 * distance * sine / (1 - _DEPTH * sine), sides == 2


@kernel
def fit_circle(sweep: Sweep, bins: Array, radius: float, is_whole: bool) -> tuple[float, float, float]:
    """x and y of the centre of a circle of `radius` through some points, and their standard deviation [m].

    Gauss-Newton steps with Cauchy's weights start behind the points' mean, to which a weak prior ties the answer.
    """
    rows = sweep.rows
    guess_x, guess_y, noise = _mean(rows, bins, X), _mean(rows, bins, Y), _mean(rows, bins, SIGMA)
    scale = _DEPTH * radius / math.hypot(guess_x - sweep.x, guess_y - sweep.y)
    guess_x, guess_y = guess_x + scale * (guess_x - sweep.x), guess_y + scale * (guess_y - sweep.y)
    prior = 1 / (_WHOLE_SIGMA if is_whole else _PART_SIGMA * radius) ** 2
    variance, x, y, weakest = noise**2 + _ROUGHNESS**2, guess_x, guess_y, prior
    for _ in range(_STEPS):
        xx, xy, yy, pull_x, pull_y = prior, 0.0, prior, prior * (guess_x - x), prior * (guess_y - y)
        for own in bins:
            distance = math.hypot(rows[own, X] - x, rows[own, Y] - y) + 1e-9
            nx, ny, error = (rows[own, X] - x) / distance, (rows[own, Y] - y) / distance, distance - radius
            weight = 1 / (variance + error * error / 4)
            xx, xy, yy = xx + weight * nx * nx, xy + weight * nx * ny, yy + weight * ny * ny
            pull_x, pull_y = pull_x + weight * error * nx, pull_y + weight * error * ny
        determinant = xx * yy - xy * xy
        x, y = x + (yy * pull_x - xy * pull_y) / determinant, y + (xx * pull_y - xy * pull_x) / determinant
        weakest = (xx + yy) / 2 - math.hypot((xx - yy) / 2, xy)
    return x, y, math.sqrt(noise**2 + (1 if is_whole else 4) / weakest)
