"""A robot that is not the A1 walks from its URDF alone."""

import math

import numpy as np
import pytest

import narrows
from narrows.report import write_report
from narrows.scene import Prism, Scene
from tests.robot.made_up import quadruped


@pytest.mark.slow
def test_a_larger_robot_with_other_joints_takes_a_gap_and_its_run_needs_no_file(save, tmp_path):
    urdf = save("dog.urdf", quadruped(1.5, 25, reversed_axes=True, turned_frames=True))
    posts = [Prism(np.array([(1.2, y), (1.6, y), (1.6, y + 2), (1.2, y + 2)]), top=0.8) for y in (0.33, -2.33)]
    scene = Scene("gap", (0, 0, 0), ((2.4, 0, math.nan),), tuple(posts))
    result = narrows.run(scene, robot=urdf, out=tmp_path / "run", no_report=True)
    assert (result.outcome, result.robot) == ("arrived", "dog") and 0 < result.min_clearance_m < 0.11

    rows = np.genfromtxt(result.folder / "trajectory.csv", delimiter=",", names=True)
    assert rows["FR_calf"][-1] == pytest.approx(1.59, abs=0.2)  # with the sign of its URDF
    urdf.unlink()
    assert '"legs"' in write_report(result.folder).read_text()
