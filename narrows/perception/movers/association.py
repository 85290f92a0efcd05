"""The table of tracks, and how one sweep changes it.

Any small thing that is not known to stand still gets a row. The row is confirmed, and only then published, when the
thing has both moved and been seen in space that was free, or has left space that it filled.
"""

import math
from typing import NamedTuple

import numpy as np

from narrows.perception.movers import boxes, kalman, sweeps
from narrows.perception.movers.evidence import FRESH, IGNORED, runs, sees_through
from narrows.perception.movers.fitting import fit_circle, outline, span
from narrows.perception.movers.kalman import ANGLE, PP, VX, VY, X, Y
from narrows.perception.movers.sweeps import BINS, LOW, SIGMA, Sweep
from narrows.support.arrays import Array
from narrows.support.jit import kernel

STATUS, NUMBER, RADIUS, REACH, SIZINGS, SEEN_AT, MOVED_AT, MISSES = range(boxes.ENTRIES, boxes.ENTRIES + 8)
"""After the box: the radius of the fitted circle and of one that covers the points [m], and how often the
first was measured; when the thing was last seen, and last seen to move [s]; and sweeps in a row that saw through it."""
BORN_AT, FIRST_X, FIRST_Y, FIRST_SIGMA, SPOT_X, SPOT_Y, PROOFS = range(MISSES + 1, MISSES + 8)
"""Its first sighting: the time, the centre and a point of its surface; and how many sweeps have shown that it moves.
Once it is confirmed, the centre is where it was at `MOVED_AT`."""
LOW_AT, IS_BOX, GRAIN_X, GRAIN_Y, COLUMNS = range(PROOFS + 1, PROOFS + 6)
"""The greatest range at which its points were low, or 0 [m]; whether it is a box; and its mean `boxes.grain`."""
EMPTY, TENTATIVE, CONFIRMED = range(3)
TRIAL = 3.0
"""A track that is not confirmed by this age is dropped [s]."""

_LEAST_POINTS = 3
_GATE, _WIDEST_GATE = 0.22, 0.6  # points this far off a track's circle, beyond what is uncertain, are not its own [m]
_STRICT_GATE = 0.06  # the same, where another thing is near [m]
_PRECEDENCE = 0.04  # of a confirmed track over a tentative one [m]
_BULGE = 0.15  # points further outside the fitted circle are left for another track [m]
_USUAL_RADIUS = 0.2  # of a thing that has been seen only in part [m]
_LEAST_AGE, _LEAST_WAY, _LEAST_PROOFS = 0.18, 0.1, 3  # to be confirmed [s, m]
_FRESH_SHARE = 0.25  # of a thing's points, which shows that it has entered free space
_TRIAL_COAST = 0.35  # a tentative track is dropped when unseen for this long [s]
_COAST_PER_SECOND = 2.5  # a young track lives out of sight for at most this many times as long as it was seen
_LOST = 1.0  # and no track lives on once its position is this uncertain [m]
_SLOWING = 0.6  # a confirmed track still moves at this share of the least speed
_MAX_MISSES = 3
_SIZE_MEMORY = 12  # measurements
_TWINS = 0.4  # a track within another, and this near to it in velocity, is of the same thing [m/s]


class Limits(NamedTuple):
    """As in `TrackerParams`."""

    min_speed: float
    max_speed: float
    min_width: float
    max_width: float
    coast_time: float
    rest_time: float


@kernel
def update(table: Array, sweep: Sweep, labels: Array, limits: Limits) -> Array:
    """Take in a sweep with its (BINS,) labels. Returns for each bin whether its point is of a confirmed track."""
    for track in table:
        if track[STATUS] != EMPTY:
            kalman.predict(track, sweep.stamp)
    owners, is_tracked = _owners(table, sweep, labels), np.zeros(BINS, np.bool_)
    is_left = labels != IGNORED
    for index in range(len(table)):
        track = table[index]
        if track[STATUS] == EMPTY:
            continue
        bins = np.flatnonzero(owners == index)
        if len(bins) >= _LEAST_POINTS:
            bins = _measure(track, sweep, bins, limits)
        if len(bins) >= _LEAST_POINTS:
            for own in bins:
                is_left[own], is_tracked[own] = False, track[STATUS] == CONFIRMED
            _judge(track, sweep, bins, labels, limits)
        else:
            x, y = kalman.position(track, sweep.stamp)
            track[MISSES] += sees_through(sweep.rows, sweep.near, x - sweep.x, y - sweep.y, 0.0, track[LOW_AT] > 0)
        if _has_ended(track, sweep.stamp, limits):
            track[STATUS] = EMPTY
    members, starts = runs(sweep.rows, is_left)
    for run in range(len(starts) - 1):
        if starts[run + 1] - starts[run] >= _LEAST_POINTS:
            _found(table, sweep, members[starts[run] : starts[run + 1]], labels, limits)
    _drop_twins(table)
    return is_tracked


@kernel
def _distance(track: Array, x: float, y: float, stamp: float) -> float:
    """From a track's expected shape to a point, negative within it [m]."""
    u, v = kalman.local(track, x, y, stamp)
    return boxes.distance(track, u, v) if track[IS_BOX] else math.hypot(u, v) - track[RADIUS]


@kernel
def _owners(table: Array, sweep: Sweep, labels: Array) -> Array:
    """(BINS,) the track whose expected outline is nearest to each point, or -1.

    A flank that slides along itself seems to stand still, so a confirmed box owns even such points, if they lie on it.
    """
    rows, owners, best = sweep.rows, np.full(BINS, -1), np.full(BINS, math.inf)
    for index in range(len(table)):
        track = table[index]
        if track[STATUS] == EMPTY:
            continue
        doubt, takes_all = math.sqrt(min(track[PP], track[PP + 1])), track[IS_BOX] and track[STATUS] == CONFIRMED
        for own in range(BINS):
            if labels[own] != IGNORED or (takes_all and rows[own, sweeps.RANGE] < math.inf):
                out = _distance(track, rows[own, sweeps.X], rows[own, sweeps.Y], sweep.stamp)
                off, gate = abs(out), _GATE + 2 * (doubt + rows[own, SIGMA])
                if labels[own] == IGNORED:
                    gate = rows[own, SIGMA] if out > 0 else _STRICT_GATE
                cost = off + _PRECEDENCE * (track[STATUS] == TENTATIVE)
                if off < min(gate, _WIDEST_GATE) and cost < best[own]:
                    owners[own], best[own] = index, cost
    return owners


@kernel
def _without_strangers(track: Array, sweep: Sweep, bins: Array) -> Array:
    """Points that span more than one thing can, as when a walker steps out from behind another, are chosen strictly."""
    rows, is_close = sweep.rows, np.zeros(len(bins), np.bool_)
    for i, own in enumerate(bins):
        off = abs(_distance(track, rows[own, sweeps.X], rows[own, sweeps.Y], sweep.stamp))
        is_close[i] = off < _STRICT_GATE + rows[own, SIGMA] + track[REACH] - track[RADIUS]
    width = span(rows, bins) - 2 * rows[bins[0], SIGMA]
    is_crowded = track[STATUS] == CONFIRMED and width > 2 * track[RADIUS] + _STRICT_GATE
    return bins[is_close] if is_crowded and is_close.sum() >= _LEAST_POINTS else bins


@kernel
def _choose_shape(track: Array, sweep: Sweep, bins: Array, weight: float) -> None:
    """A track is a box from when it is wide and its faces are flat, until they are not or it shows itself small."""
    mean, grain = complex(track[GRAIN_X], track[GRAIN_Y]), boxes.grain(sweep.rows, bins)
    is_wide = span(sweep.rows, bins) > boxes.SHORTEST + 2 * sweep.rows[bins[0], SIGMA]
    width, is_whole = outline(sweep, bins)
    if is_whole and width < boxes.SHORTEST:
        mean -= weight * mean
    elif grain != 0:
        mean += weight * (grain * (is_wide or track[IS_BOX] > 0) - mean)
    track[GRAIN_X], track[GRAIN_Y], was_box = mean.real, mean.imag, track[IS_BOX]
    track[IS_BOX] = abs(mean) > boxes.FLAT / (1 + was_box)
    if track[IS_BOX]:
        track[ANGLE] += ((math.atan2(mean.imag, mean.real) - 4 * track[ANGLE] + math.pi) % math.tau - math.pi) / 4
        if not was_box:
            boxes.begin(track, sweep, bins)
    elif was_box:  # a box's position need not be its middle, and its circle was not kept up
        track[RADIUS] = track[REACH] = width / 2 if is_whole else max(width / 2, _USUAL_RADIUS)
        track[X], track[Y], _ = fit_circle(sweep, bins, track[RADIUS], is_whole)
        track[SIZINGS] = is_whole


@kernel
def _measure(track: Array, sweep: Sweep, bins: Array, limits: Limits) -> Array:
    """Correct a track by its points, and return the bins of those that fit it."""
    track[SEEN_AT], track[MISSES] = max(track[SEEN_AT], sweep.stamp), 0
    middle = sweep.rows[bins[len(bins) // 2]]
    if middle[sweeps.RANGE] > track[LOW_AT]:  # from nearer, even a low thing shows in the image
        track[LOW_AT] = middle[LOW] * middle[sweeps.RANGE]
    elif middle[sweeps.RANGE] < sweep.near:  # its face has passed under the view, and its top would pass for that
        return bins
    _choose_shape(track, sweep, bins, 2 / _SIZE_MEMORY)
    if track[IS_BOX]:
        boxes.measure(track, sweep, bins, limits.max_speed)
        return bins
    bins = _without_strangers(track, sweep, bins)
    rows, (width, is_whole) = sweep.rows, outline(sweep, bins)
    if is_whole and (track[SIZINGS] < _LEAST_PROOFS or width < 2 * track[RADIUS] + _BULGE):
        track[SIZINGS] = min(track[SIZINGS] + 1, _SIZE_MEMORY)
        track[RADIUS] += (min(width, limits.max_width) / 2 - track[RADIUS]) / track[SIZINGS]
    is_whole = is_whole and abs(width - 2 * track[RADIUS]) < _BULGE
    x, y, sigma = fit_circle(sweep, bins, track[RADIUS], is_whole)
    kalman.correct(track, kalman.local(track, x, y, sweep.stamp), (sigma, sigma), limits.max_speed)
    fits, reach = np.zeros(len(bins), np.bool_), track[RADIUS]
    for i, own in enumerate(bins):
        distance = math.hypot(rows[own, sweeps.X] - x, rows[own, sweeps.Y] - y) - rows[own, SIGMA]
        fits[i] = distance < track[RADIUS] + _BULGE
        reach = max(reach, distance) if fits[i] else reach
    track[REACH] += (reach - track[REACH]) / _LEAST_PROOFS
    return bins[fits]


@kernel
def _fresh_share(bins: Array, labels: Array) -> float:
    count = 0
    for own in bins:
        count += labels[own] == FRESH
    return count / len(bins) if count >= 2 else 0.0


@kernel
def _widest_run(rows: Array, bins: Array) -> float:
    """The width of the widest unbroken part of some points, which is small for the legs of a chair [m]."""
    most, count = 0.0, 0
    for i in range(len(bins)):
        count = count + 1 if i and bins[i] == bins[i - 1] + 1 else 1
        most = max(most, count * sweeps.BIN_ANGLE * rows[bins[i], sweeps.RANGE])
    return most


@kernel
def _judge(track: Array, sweep: Sweep, bins: Array, labels: Array, limits: Limits) -> None:
    """Note what a sighting shows of whether the thing moves."""
    speed, noise = math.hypot(track[VX], track[VY]), sweep.rows[bins[0], SIGMA]
    way = math.hypot(track[X] - track[FIRST_X], track[Y] - track[FIRST_Y])
    if track[STATUS] == CONFIRMED:
        if way > _SLOWING * limits.min_speed * limits.rest_time:
            track[MOVED_AT], track[FIRST_X], track[FIRST_Y] = sweep.stamp, track[X], track[Y]
        return
    if math.hypot(track[SPOT_X] - sweep.x, track[SPOT_Y] - sweep.y) < sweep.near:  # it cannot be seen to leave there
        track[SPOT_X], track[SPOT_Y] = sweep.rows[bins[len(bins) // 2], sweeps.X : sweeps.Y + 1]
    dx, dy = track[SPOT_X] - sweep.x, track[SPOT_Y] - sweep.y
    has_left = sees_through(sweep.rows, sweep.near, dx, dy, noise, track[LOW_AT] > 0)
    fresh = _fresh_share(bins, labels)
    is_shown = (has_left or fresh > _FRESH_SHARE) and _widest_run(sweep.rows, bins) >= limits.min_width
    track[PROOFS] = track[PROOFS] + 1 if is_shown else max(track[PROOFS] - 1, 0)
    if (
        track[PROOFS] >= _LEAST_PROOFS
        and sweep.stamp - track[BORN_AT] > _LEAST_AGE
        and way > _LEAST_WAY + (2 - fresh) * math.sqrt(track[FIRST_SIGMA] ** 2 + min(track[PP], track[PP + 1]))
        and speed > limits.min_speed
    ):
        track[STATUS], track[MOVED_AT] = CONFIRMED, sweep.stamp


@kernel
def _has_ended(track: Array, now: float, limits: Limits) -> bool:
    if track[STATUS] == TENTATIVE:
        return now - track[BORN_AT] > TRIAL or now - track[SEEN_AT] > _TRIAL_COAST or track[MISSES] > 1
    has_stopped = track[SEEN_AT] - track[MOVED_AT] > limits.rest_time
    coast_time = min(limits.coast_time, _COAST_PER_SECOND * (track[SEEN_AT] - track[BORN_AT]))
    is_lost = now - track[SEEN_AT] > coast_time or min(track[PP], track[PP + 1]) > _LOST**2
    return has_stopped or is_lost or track[MISSES] >= _MAX_MISSES


@kernel
def _found(table: Array, sweep: Sweep, bins: Array, labels: Array, limits: Limits) -> None:
    """Give points that no track owns a row. Half of the table is kept for things that appear in free space."""
    is_fresh, (width, is_whole) = _fresh_share(bins, labels) > _FRESH_SHARE, outline(sweep, bins)
    empty = np.flatnonzero(table[:, STATUS] == EMPTY)
    if len(empty) <= (0 if is_fresh else len(table) // 2) or width < limits.min_width:
        return
    track, spot = table[empty[0]], sweep.rows[bins[len(bins) // 2]]
    radius = min(width / 2 if is_whole else max(width / 2, _USUAL_RADIUS), limits.max_width / 2)
    x, y, sigma = fit_circle(sweep, bins, radius, is_whole)
    kalman.begin(track, x, y, sigma, sweep.stamp)
    track[STATUS], track[NUMBER], track[MISSES], track[PROOFS] = TENTATIVE, 0, 0, is_fresh
    track[RADIUS], track[REACH], track[SIZINGS] = radius, radius, is_whole
    track[BORN_AT] = track[SEEN_AT] = track[MOVED_AT] = sweep.stamp
    track[FIRST_X], track[FIRST_Y], track[FIRST_SIGMA] = x, y, sigma
    track[SPOT_X], track[SPOT_Y] = spot[sweeps.X], spot[sweeps.Y]
    track[LOW_AT], track[IS_BOX], track[GRAIN_X], track[GRAIN_Y] = spot[LOW] * spot[sweeps.RANGE], False, 0.0, 0.0
    _choose_shape(track, sweep, bins, 1.0)
    if track[IS_BOX]:
        boxes.measure(track, sweep, bins, limits.max_speed)


@kernel
def _drop_twins(table: Array) -> None:
    """Of two tracks of one thing, the confirmed one stays, or else the box, or else the one that was seen last."""
    for i in range(len(table)):
        for j in range(i if table[i, STATUS] != EMPTY else 0):
            a, b = table[i], table[j]
            if EMPTY in (a[STATUS], b[STATUS]) or not (_holds(a, b) or _holds(b, a)):
                continue
            if TENTATIVE in (a[STATUS], b[STATUS]) or math.hypot(a[VX] - b[VX], a[VY] - b[VY]) < _TWINS:
                keeps_a = (a[STATUS], a[IS_BOX], a[SEEN_AT]) > (b[STATUS], b[IS_BOX], b[SEEN_AT])
                table[j if keeps_a else i, STATUS] = EMPTY


@kernel
def _holds(track: Array, other: Array) -> bool:
    return _distance(track, other[X], other[Y], other[kalman.STAMP]) < 0
