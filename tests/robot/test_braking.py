import numpy as np
import pytest
import shapely

from narrows.robot.braking import Braking

TIMES = 0.015 * np.arange(68)
ARC = np.column_stack([np.sin(2 * TIMES) / 2, (1 - np.cos(2 * TIMES)) / 2, np.zeros(68)])


@pytest.mark.parametrize("start", [0.0, 0.05, 0.12])
def test_it_stops_on_the_plans_curve_within_the_braking_distance(start):
    stop, line = Braking(ARC, 0.015, start, 2.0), shapely.LineString(ARC[:, :2])
    times = np.linspace(0, 0.7, 141)
    poses, rates = map(np.array, zip(*map(stop.at, times), strict=True))
    assert shapely.distance(shapely.points(poses[:, :2]), line).max() < 1e-9
    assert line.project(shapely.Point(poses[-1, :2])) == pytest.approx(start + 1**2 / (2 * 2.0), abs=1e-3)
    np.testing.assert_allclose(np.gradient(poses, times, axis=0), rates, atol=0.03)


def test_a_short_plan_is_never_overrun():
    np.testing.assert_allclose(Braking(ARC[:10], 0.015, 0.1, 2.0).at(9)[0], ARC[9], atol=1e-5)
