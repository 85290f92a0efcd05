"""The whole robot under velocity commands."""

import numpy as np
import pytest

import narrows
from narrows.messages import Mode
from narrows.scene import Prism, Scene

pytestmark = pytest.mark.slow


def post(side):
    left, right = sorted((0.23 * side, 2.0 * side))
    return Prism(np.array([(1.0, left), (1.3, left), (1.3, right), (1.0, right)]))


def test_pushed_at_a_gap_it_goes_through_at_the_commanded_speed_and_stops_when_the_commands_do(tmp_path):
    scene = Scene("gap", (0, 0.1, np.radians(15)), ((-3, 0, np.nan),), (post(1), post(-1)))
    with narrows.Simulation(scene, out=tmp_path, no_record=True, no_report=True) as sim:
        places = []
        while sim.time < 20 and not sim.done and (not places or places[-1][0] < 2.2):
            sim.command_velocity(0.4)
            sim.step(0.1)
            places.append(sim.latest("truth").position_in_world[:2])
        assert places[-1][0] >= 2.2
        assert np.linalg.norm(places[-1] - places[-11]) == pytest.approx(0.4, rel=0.1)
        sim.step(2)
        assert sim.latest("status").mode == Mode.STANDING and not sim.done
        assert np.linalg.norm(sim.latest("truth").position_in_world[:2] - places[-1]) < 0.45
    assert sim.result.outcome == "stopped" and "driven" in sim.result.reason and sim.result.min_clearance_m > 0.01
