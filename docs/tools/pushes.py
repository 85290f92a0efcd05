"""The strongest sideways push that is taken without contact, for docs/safety.md: `python docs/tools/pushes.py`."""

import math
import statistics
import tempfile

import numpy as np

import narrows
from narrows.scene import Prism, Scene

HALF_WIDTH = 0.25  # [m]
TIMES = 3.5, 3.625, 3.75, 3.875  # a quarter of a gait period apart [s]
WEAKEST, STRONGEST, HALVINGS = 16.0, 80.0, 4  # [N]
WALLS = [np.array([(-1, y), (5, y), (5, y + 0.2), (-1, y + 0.2)]) for y in (HALF_WIDTH, -HALF_WIDTH - 0.2)]
CORRIDOR = Scene("corridor", (0, 0, 0), ((4, 0, math.nan),), tuple(map(Prism, WALLS)))


def is_taken(force: float, case: int, barrier: bool) -> bool:
    """Whether the robot of one seed walks on for 1.5 s after a push to its left, with no contact and no fall."""
    push = {"time": TIMES[case], "duration": 0.2, "force": (0, force, 0)}
    config = {"simulation": {"pushes": [push]}, "wbc": {"barrier": barrier}}
    with tempfile.TemporaryDirectory() as folder:
        result = narrows.run(
            CORRIDOR, config=config, seed=case, time_limit=TIMES[case] + 1.5, out=folder, no_record=True, no_report=True
        )
    return result.outcome not in ("collided", "fell")


def limit(case: int, barrier: bool) -> float:
    """By bisection [N]."""
    taken, too_strong = WEAKEST, STRONGEST
    for _ in range(HALVINGS):
        force = (taken + too_strong) / 2
        taken, too_strong = (force, too_strong) if is_taken(force, case, barrier) else (taken, force)
    return taken


if __name__ == "__main__":
    for barrier in (True, False):
        limits = [limit(case, barrier) for case in range(len(TIMES))]
        print(f"wbc.barrier {barrier}: {limits} N, median {statistics.median(limits)}", flush=True)
