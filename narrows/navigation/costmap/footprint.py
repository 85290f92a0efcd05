"""The robot's outline, in the forms that the kernels use."""

import functools
import math
from typing import NamedTuple

import numpy as np
import shapely

from narrows.robot.envelope import Envelope
from narrows.support.arrays import Array
from narrows.support.jit import kernel

Box = tuple[float, float, float]
"""A rectangle about the base's x axis: its middle's x, and half its length and its width [m]."""
_TYPICAL_GAP = 0.03  # at this clearance, the discs miss the outline's by at most a tenth of it [m]


class Footprint(NamedTuple):
    """In the base frame [m]."""

    discs: Array
    """(n, 3) centre and radius: an enclosing disc, then discs that fill the outline."""
    fill: Array
    """(m, 2) points on and inside the outline, so close that none of it is further than `grain` from one."""
    grain: float
    box: Box
    width: float
    arm: float
    """A radian of turning is worth this much walking."""
    stride: float
    """Of one move in a search."""


@functools.cache
def footprint_of(envelope: Envelope) -> Footprint:
    """The footprint of a robot."""
    outline, width, grain = shapely.Polygon(envelope.outline), envelope.width, envelope.width / 4
    center = shapely.get_coordinates(shapely.minimum_bounding_circle(outline).centroid)[0]
    discs = np.array([(*center, shapely.minimum_bounding_radius(outline)), *_filling_discs(outline, width)])
    rings = [outline.buffer(-depth) for depth in np.arange(0, width / 2, grain + envelope.sway)]
    fill = np.concatenate([_border(ring, grain) for ring in rings if not ring.is_empty])
    back, right, front, left = outline.bounds
    box = (front + back) / 2, (front - back) / 2, max(left, -right)
    return Footprint(discs, fill, grain, box, width, max(front, -back), 0.47 * width)


@functools.cache
def rim_of(envelope: Envelope, offset: float) -> Array:
    """(n, 2) points all round the outline, and `offset` outside it [m]."""
    return _border(shapely.Polygon(envelope.outline).buffer(offset, quad_segs=1), envelope.width / 5)


@kernel
def gap_to_box(box: Box, ahead: float, left: float) -> float:
    """Signed distance from a box to a point in the base frame [m]."""
    along, across = abs(ahead - box[0]) - box[1], abs(left) - box[2]
    return math.sqrt(max(along, 0.0) ** 2 + max(across, 0.0) ** 2) + min(max(along, across), 0.0)


def _border(shape: shapely.Geometry, spacing: float) -> Array:
    return shapely.get_coordinates(shapely.segmentize(shape, spacing))[:-1]


def _filling_discs(outline: shapely.Polygon, width: float) -> list[Array]:
    """Inscribed discs, chosen greedily until every point at a typical gap from the outline is as near to one.

    None lies on the centre line, where in a gap the interpolated distance is too low.
    """
    deepest, spacing = shapely.maximum_inscribed_circle(outline, 1e-4).length - _TYPICAL_GAP, width / 32
    rings = [(_border(outline.buffer(-radius), spacing), radius) for radius in np.linspace(max(deepest, 0), 0, 24)]
    discs = np.concatenate([np.column_stack([centers, np.full(len(centers), radius)]) for centers, radius in rings])
    targets = _border(outline.buffer(_TYPICAL_GAP), spacing)
    covers = np.linalg.norm(discs[:, None, :2] - targets, axis=2) - discs[:, 2:] <= 1.1 * _TYPICAL_GAP
    chosen = []
    while covers.any():
        best = covers.sum(axis=1).argmax()
        chosen.append(discs[best])
        covers = covers[:, ~covers[best]]
    return chosen
