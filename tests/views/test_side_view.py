import numpy as np
import pytest

from narrows.messages import Polytopes
from narrows.params import Params
from narrows.robot.kinematics import generalized, standing_state
from narrows.runs.definition import Run
from narrows.scene import Prism, Scene
from narrows.support.angles import planar_rotation
from narrows.views.legend import rgb
from narrows.views.side_view import SideView
from narrows.views.solids import RobotShape

ROBOT = Params().robot


@pytest.mark.parametrize("yaw", [0.0, 2.0])
def test_a_roof_in_the_lane_is_drawn_at_its_height_and_a_wall_beside_it_is_not(tmp_path, yaw):
    square = np.array([(0.5, -0.1), (0.9, -0.1), (0.9, 0.1), (0.5, 0.1)])
    roof, wall = ((square + np.array([0, y])) @ planar_rotation(yaw).T for y in (0, 0.4))
    run = Run(tmp_path, Scene("a", (0, 0, yaw), (), (Prism(roof, 0.32, 0.45), Prism(wall))), Params())
    seen, q = Polytopes.of([roof]).replace(bottoms=[0.25]), generalized(standing_state(ROBOT, (0, 0, yaw)))[0]
    picture = np.asarray(SideView(run, RobotShape(ROBOT), 966).draw(q, seen, None))  # 2 mm to a pixel
    column = picture[::-1, round(0.4 * 966 + 350)]
    solid, outline = (0.002 * np.flatnonzero((column == rgb(name)).all(axis=1)) for name in ("obstacle", "polytope"))
    assert [solid.min(), solid.max(), outline.min()] == pytest.approx([0.32, 0.45, 0.25], abs=0.005)
