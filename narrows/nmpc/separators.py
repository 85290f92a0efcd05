"""What a plan tells the whole-body controller and the views of the near obstacles."""

import numpy as np

from narrows.nmpc.obstacles import Obstacles
from narrows.support.arrays import Array

_SHOWN_WITHIN, _ROOF_WITHIN = 0.5, 0.12  # [m]


def separators(obstacles: Obstacles, nearness: Array, highest: float, step: float) -> tuple[Array, Array]:
    """`Plan.separators` and `Plan.planes`, from the (obstacles, 4) clearances of now, and the nodes' `step` [s].

    A roof that the trunk's `highest` point [m] passes under is given as its underside. The best plane would lean on the
    roof's edge, and a barrier on that would press a walking robot down for nothing.
    """
    lines, planes = [], []
    for index in np.flatnonzero(nearness[:, 0] < _SHOWN_WITHIN).tolist():
        (distance, nx, ny, nz), (bottom, top) = nearness[index].tolist(), obstacles.spans[index].tolist()
        touching = (obstacles.polygon(index) @ (nx, ny)).max() + max(nz * bottom, nz * top) + obstacles.radii[index]
        drift_x, drift_y, _ = obstacles.drifts[index].tolist()
        if bottom > highest:
            planes += [(0.0, 0.0, -1.0, -bottom, 0.0)] * (distance < _ROOF_WITHIN)
        elif bottom > 0 or drift_x or drift_y:
            planes.append((nx, ny, nz, touching, (nx * drift_x + ny * drift_y) / step))
        else:
            lines.append((nx, ny, touching + distance / 2))
    return np.array(lines), np.array(sorted(set(planes)))
