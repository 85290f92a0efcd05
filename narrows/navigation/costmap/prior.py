"""The user's map and keep-outs as a layer: for each cell, the `Blockage` that closes it."""

import numpy as np
from PIL import Image, ImageDraw
from scipy import ndimage

from narrows.messages import FREE, OCCUPIED, UNKNOWN, Blockage, PriorMap
from narrows.perception.seen import dilated
from narrows.robot.envelope import Envelope
from narrows.support.angles import compose, inverse, planar_rotation
from narrows.support.arrays import Array
from narrows.support.jit import kernel


def opened(prior: PriorMap, start: Array, envelope: Envelope) -> PriorMap:
    """The map without the unknown cells that mapping leaves behind: specks, and the patch under the (3,) start.

    They are then like any other floor, which the robot enters only once it has seen it to be free.
    """
    if not (prior.cells == UNKNOWN).any():
        return prior
    patches = ndimage.label(prior.cells == UNKNOWN, np.ones((3, 3)))[0]
    extents = [max(it.stop - it.start for it in box) for box in ndimage.find_objects(patches)]
    is_speck = np.append(False, np.multiply(extents, prior.resolution) <= envelope.width / 2 + 1e-9)
    x, y, _ = compose(inverse(prior.origin), start) / prior.resolution - 0.5
    rows, columns = np.ogrid[: patches.shape[0], : patches.shape[1]]
    away = np.hypot(rows - x, columns - y) * prior.resolution
    is_underfoot = np.isin(patches, patches[away < envelope.width / 2]) & (patches > 0) & (away < 2 * envelope.length)
    return prior.replace(cells=np.where(is_speck[patches] | is_underfoot, FREE, prior.cells))


def closed_cells(prior: PriorMap, prior_from_grid: Array, shape: tuple[int, ...], resolution: float) -> Array:
    """uint8 blockage of each cell of a grid whose corner has the (3,) pose `prior_from_grid`.

    All beyond a map is unknown. A keep-out closes a cell more than it touches, since no barrier guards it.
    """
    closed = np.zeros(shape, np.uint8)
    if prior.cells.size:
        x, y, yaw = compose(inverse(prior.origin), prior_from_grid)
        matrix = planar_rotation(yaw) * resolution / prior.resolution
        _resample(np.array(prior.cells), matrix, np.array([x, y]) / prior.resolution + matrix @ (0.5, 0.5), closed)
    if len(prior.keep_out_counts):
        mask = Image.new("L", (shape[1], shape[0]))
        for polygon in prior.keep_outs:
            cells = np.floor((polygon - prior_from_grid[:2]) @ planar_rotation(prior_from_grid[2]) / resolution)
            ImageDraw.Draw(mask).polygon(cells[:, ::-1].ravel().tolist(), fill=1, outline=1)
        closed[dilated(np.array(mask), 1) > 0] = Blockage.KEEP_OUT
    return closed


def blockage_near(closed: Array, place: Array, reach: float) -> Blockage:
    """The commonest blockage within `reach` of a (2,) place. Both are in cells."""
    (left, low), (right, high) = np.maximum(place + np.array([[-reach], [reach + 1]]), 0).astype(int)
    return Blockage(int(np.bincount(closed[left:right, low:high].ravel(), minlength=2)[1:].argmax()) + 1)


def bounds_of(prior: PriorMap, origin: Array) -> Array:
    """(2, 2) lower and upper corner of the box round a map that is placed at a (3,) `origin` [m]."""
    width, height = np.array(prior.cells.shape) * prior.resolution
    corners = np.array([(0, 0), (width, 0), (0, height), (width, height)]) @ planar_rotation(origin[2]).T
    return origin[:2] + np.array([corners.min(axis=0), corners.max(axis=0)])


@kernel
def _resample(cells: Array, matrix: Array, offset: Array, closed: Array) -> None:
    """closed[i, j] is the blockage of the cell that holds the point matrix (i, j) + offset."""
    for i in range(closed.shape[0]):
        for j in range(closed.shape[1]):
            u, v = matrix[0, 0] * i + matrix[0, 1] * j + offset[0], matrix[1, 0] * i + matrix[1, 1] * j + offset[1]
            cell = cells[int(u), int(v)] if 0 <= u < cells.shape[0] and 0 <= v < cells.shape[1] else UNKNOWN
            if cell != FREE:
                closed[i, j] = Blockage.PRIOR_WALL.value if cell == OCCUPIED else Blockage.PRIOR_UNKNOWN.value
