"""Kernels for the obstacle rows as a stiff penalty, weight/2 * min(row, 0)², with each pair's angle eliminated."""

from narrows.nmpc.layout import ANGLE, ONE, POINT_STATES, ROW_WIDTH, ROWS_PER_PAIR, VALUE
from narrows.robot.centroidal import FIRST_JOINT, X
from narrows.support.arrays import Array
from narrows.support.jit import kernel

_ANGLE_STIFFNESS = 1e-3  # relative to the weight: keeps the step in θ where its linearisation holds [m²]


@kernel
def _column(entry: int, leg: int) -> int:
    """Where an entry of a row, other than its angle, lies in w."""
    if entry == VALUE:
        return ONE
    return X + entry - 1 if entry <= 6 else FIRST_JOINT + 3 * leg + entry - 7


@kernel
def add_penalty(rows: Array, active: Array, leg: int, weight: float, scratch: Array, hessian: Array) -> None:
    """Add one pair's active rows to a node's H, as the Schur complement that minimises over θ."""
    if not (active[0] or active[1] or active[2] or active[3]):
        return
    for a in range(ROW_WIDTH):
        for b in range(ROW_WIDTH):
            scratch[a, b] = 0.0
    for row in range(ROWS_PER_PAIR):
        if active[row]:
            for a in range(ROW_WIDTH):
                for b in range(ROW_WIDTH):
                    scratch[a, b] += rows[row, a] * rows[row, b]
    for a in range(1, ANGLE):
        share, target = scratch[a, ANGLE] / (scratch[ANGLE, ANGLE] + _ANGLE_STIFFNESS), _column(a, leg)
        for b in range(ANGLE):
            hessian[target, _column(b, leg)] += weight * (scratch[a, b] - share * scratch[ANGLE, b])


@kernel
def revise_active(
    rows: Array, active: Array, leg: int, w: Array, tolerance: float, release: bool, values: Array
) -> bool:
    """Activate the rows that the step w violates, and if asked release those that it leaves. True if that matters."""
    for row in range(ROWS_PER_PAIR):
        values[row] = rows[row, VALUE]
        for a in range(1, 1 + POINT_STATES):
            values[row] += rows[row, a] * w[_column(a, leg)]
    slope, curvature = 0.0, _ANGLE_STIFFNESS
    for row in range(ROWS_PER_PAIR):
        if active[row]:
            slope, curvature = slope + rows[row, ANGLE] * values[row], curvature + rows[row, ANGLE] ** 2
    changed = False
    for row in range(ROWS_PER_PAIR):
        value = values[row] - rows[row, ANGLE] * slope / curvature
        if active[row] and release and value > 0:
            active[row], changed = False, changed or value > tolerance / 10
        elif not active[row] and value < -tolerance:
            active[row], changed = True, True
    return changed
