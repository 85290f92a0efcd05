"""The reckless driver of docs/driving.md: `python docs/tools/reckless.py [SCENE ...]`."""

import math
import sys
import tempfile
import zlib

import numpy as np

import narrows

SCENES = [f"{suite}/{number:02}" for number in range(10) for suite in ("clutter", "furniture")]
DURATION, HOLD, TICK = 40.0, 2.5, 0.1  # [s]


def drive(scene: str, folder: str) -> narrows.Result:
    """Hold one random velocity after another: any direction, up to 1 m/s and 1 rad/s."""
    random = np.random.default_rng(zlib.crc32(scene.encode()))
    with narrows.Simulation(scene, out=folder, time_limit=2 * DURATION, no_record=True, no_report=True) as sim:
        for _ in range(round(DURATION / HOLD)):
            speed, direction, yaw_rate = random.uniform((0, -math.pi, -1), (1, math.pi, 1))
            for _ in range(round(HOLD / TICK)):
                sim.command_velocity(speed * math.cos(direction), speed * math.sin(direction), yaw_rate)
                sim.step(TICK)
    return sim.close()


if __name__ == "__main__":
    for scene in sys.argv[1:] or SCENES:
        with tempfile.TemporaryDirectory() as folder:
            result = drive(scene, folder)
        print(
            f"{scene:<14} {result.outcome:<9} {result.time_s:4.1f} s {result.path_length_m:5.1f} m,",
            f"clearance {100 * (result.min_clearance_m or 0):4.1f} cm, {len(result.faults)} faults. {result.reason}",
            flush=True,
        )
