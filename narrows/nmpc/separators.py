"""What a plan tells the whole-body controller and the views of the near obstacles."""

import numpy as np

from narrows.nmpc.obstacles import Obstacles
from narrows.support.arrays import Array

_SHOWN_WITHIN = 0.5  # [m]


def separators(obstacles: Obstacles, nearness: Array, step: float) -> tuple[Array, Array]:
    """`Plan.separators` and `Plan.planes`, from the (obstacles, 4) clearances of now, and the nodes' `step` [s]."""
    lines, planes = [], []
    for index in np.flatnonzero(nearness[:, 0] < _SHOWN_WITHIN):
        (distance, nx, ny, nz), (bottom, top) = nearness[index].tolist(), obstacles.spans[index].tolist()
        touching = (obstacles.polygon(index) @ (nx, ny)).max() + max(nz * bottom, nz * top) + obstacles.radii[index]
        drift_x, drift_y, _ = obstacles.drifts[index].tolist()
        if bottom > 0 or drift_x or drift_y:
            planes.append((nx, ny, nz, touching, (nx * drift_x + ny * drift_y) / step))
        else:
            lines.append((nx, ny, touching + distance / 2))
    return np.array(lines), np.array(planes)
