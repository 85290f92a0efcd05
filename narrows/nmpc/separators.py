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
    for index, (distance, nx, ny, nz) in enumerate(nearness.tolist()):
        if not distance < _SHOWN_WITHIN:
            continue
        (bottom, top), (drift_x, drift_y, _) = obstacles.spans[index].tolist(), obstacles.drifts[index].tolist()
        touching = max([nx * x + ny * y for x, y in obstacles.polygon(index).tolist()])
        touching += max(nz * bottom, nz * top) + obstacles.radii.item(index)
        if bottom > highest:
            planes += [(0.0, 0.0, -1.0, -bottom, 0.0)] * (distance < _ROOF_WITHIN)
        elif bottom > 0 or drift_x or drift_y:
            planes.append((nx, ny, nz, touching, (nx * drift_x + ny * drift_y) / step))
        else:
            lines.append((nx, ny, touching + distance / 2))
    return np.array(lines).reshape(-1, 3), np.array(sorted(set(planes))).reshape(-1, 5)
