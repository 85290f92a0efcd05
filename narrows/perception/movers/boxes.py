"""A wide thing with flat faces, such as a trolley, as a rectangle whose sides are measured one by one."""

import math

import numpy as np

from narrows.perception.movers import kalman
from narrows.perception.movers.sweeps import BIN_ANGLE, FREE, LOW, SIGMA, Sweep, X, Y, bin_of
from narrows.support.arrays import Array
from narrows.support.jit import kernel

SIDES, KNOWN, ENTRIES = kalman.ENTRIES, kalman.ENTRIES + 4, kalman.ENTRIES + 8
"""After the filter's state: how far each side lies out from the track's position [m], and whether it has been seen.
The sides face along the first axis, the second, against the first and against the second."""
SHORTEST, LONGEST = 0.5, 2.0
"""What shows less than this is a disc, and what shows more is a wall [m]."""
FLAT = 0.6
"""The least length of `grain` for a box."""

_DEPTH = 1.2  # of a box whose far side has not been seen [m]
_CHORD = 0.2  # [m]
_BEYOND = 0.1  # a side is seen if space is free this far outside it, beyond the noise [m]
_RESIZING = 0.3  # weight of one measurement of a size
_BULGE = 0.11  # of the discs beyond a box, in halves of its width: the least at which one disc fills each corner


@kernel
def grain(rows: Array, bins: Array) -> complex:
    """The mean of exp(4i × direction) over short chords between some points, or 0 if they are too few.

    It is near 0 for a round thing. For faces at right angles its length is near 1, and its angle is four times theirs.
    """
    total, count = 0j, 0
    for i in range(len(bins)):
        for j in range(i + 1, len(bins)):
            chord = complex(rows[bins[j], X] - rows[bins[i], X], rows[bins[j], Y] - rows[bins[i], Y])
            if abs(chord) > _CHORD + 2 * rows[bins[i], SIGMA]:
                total, count = total + (chord * chord / abs(chord) ** 2) * (chord * chord / abs(chord) ** 2), count + 1
                break
    return total / count if count > 2 else 0j


@kernel
def distance(track: Array, u: float, v: float) -> float:
    """From the box to a point along its axes, negative within it [m]."""
    du, dv = max(u - track[SIDES], -u - track[SIDES + 2]), max(v - track[SIDES + 1], -v - track[SIDES + 3])
    return math.hypot(max(du, 0.0), max(dv, 0.0)) + min(max(du, dv), 0.0)


@kernel
def _side(track: Array, sweep: Sweep, bins: Array, side: int) -> tuple[float, float, bool]:
    """How far out the points reach on a side, the sigma of that [m], and whether the side faces the sensor.

    A face is the mean of its points, and any other side is where they end. If they may go on unseen, sigma is infinite.
    """
    rows, axis, sign = sweep.rows, side % 2, 1 - 2 * (side // 2)
    outs, last = np.empty(len(bins)), 0
    for i in range(len(bins)):
        outs[i] = sign * kalman.local(track, rows[bins[i], X], rows[bins[i], Y], sweep.stamp)[axis]
        last = i if outs[i] > outs[last] else last
    noise, out, x, y, count = rows[bins[last], SIGMA], 0.0, 0.0, 0.0, 0
    for i in range(len(bins)):
        if outs[i] > outs[last] - 3 * noise:
            out, x, y, count = out + outs[i], x + rows[bins[i], X], y + rows[bins[i], Y], count + 1
    (nx, ny), step = kalman.direction(track, axis), sign * (_BEYOND + 4 * noise)
    dx, dy = x / count - sweep.x, y / count - sweep.y
    is_face = count > 2 and sign * (nx * dx + ny * dy) < 0
    spacing = min(BIN_ANGLE * (dx * dx + dy * dy) / (abs(nx * dy - ny * dx) + 1e-9), _BEYOND)  # of bins along the axis
    out, sigma = (out / count, noise) if is_face else (outs[last] + spacing / 2, noise + spacing)
    dx, dy = dx + step * nx, dy + step * ny
    free = rows[bin_of(dx, dy), FREE + int(rows[bins[last], LOW])]
    return out, sigma if free > math.hypot(dx, dy) and (is_face or spacing < abs(step) / 3) else math.inf, is_face


@kernel
def begin(track: Array, sweep: Sweep, bins: Array) -> None:
    """Draw a box round some points. Its shorter extent is taken to go on away from the sensor, until that is seen."""
    for side in range(4):
        track[SIDES + side], track[KNOWN + side] = _side(track, sweep, bins, side)[0], False
    axis = int(track[SIDES + 1] + track[SIDES + 3] < track[SIDES] + track[SIDES + 2])
    far = axis + 2 * int(kalman.local(track, sweep.x, sweep.y, sweep.stamp)[axis] > 0)
    track[SIDES + far] = max(track[SIDES + far], _DEPTH - track[SIDES + (far + 2) % 4])


@kernel
def measure(track: Array, sweep: Sweep, bins: Array, max_speed: float) -> None:
    """Correct a box by its points. A side that was seen before shows how it has moved, and a new one shows its size.

    So a flank that slides past says nothing of the speed along it. Of two opposite sides, a face shows the motion, or
    else the one that has moved less, and the other corrects the size.
    """
    errors, sigmas = np.zeros(2), np.full(2, math.inf)
    for axis in range(2):
        moves, count, has_face = np.zeros(2), 0, False
        for side in (axis, axis + 2):
            out, sigma, is_face = _side(track, sweep, bins, side)
            if sigma == math.inf:
                if not track[KNOWN + side]:
                    track[SIDES + side] = min(max(track[SIDES + side], out), LONGEST - track[SIDES + (side + 2) % 4])
            elif not track[KNOWN + side]:
                track[SIDES + side], track[KNOWN + side] = out, True
            else:
                moves[side // 2], count = (out - track[SIDES + side]) * (1 - 2 * (side // 2)), count + 1
                if count == 1 or is_face or (not has_face and abs(moves[1]) < abs(moves[0])):
                    errors[axis], sigmas[axis], has_face = moves[side // 2], sigma, is_face
        if count == 2:
            track[SIDES + axis] += _RESIZING * (moves[0] - errors[axis])
            track[SIDES + axis + 2] -= _RESIZING * (moves[1] - errors[axis])
    kalman.correct(track, (errors[0], errors[1]), (sigmas[0], sigmas[1]), max_speed)


def covering_discs(halves: Array) -> tuple[Array, Array]:
    """(n, 2) centres and (n,) radii of discs that cover a rectangle with (2,) half sides about the origin [m].

    A row of large discs lies along its middle, and a small one in each corner.
    """
    half = max(halves.min(), SHORTEST / 4)
    bulge, ends = _BULGE * half, np.maximum(halves - half, 0)
    count = 1 + math.ceil(ends.max() / math.sqrt((half + bulge) ** 2 - half**2))
    inset = bulge / (math.sqrt(2) - 1)
    corners = (ends + half - inset) * np.array([(1, 1), (1, -1), (-1, -1), (-1, 1)])
    return np.vstack([np.linspace(-ends, ends, count), corners]), np.repeat([half, inset], [count, 4]) + bulge
