import pytest

from narrows.api.options import resolve_params
from narrows.devices.a1.driver import Driver
from narrows.errors import InputError
from tests.robot.made_up import quadruped


def test_the_driver_refuses_another_robot_by_name(save):
    with pytest.raises(InputError, match="for a Unitree A1, and 'made up' is not one"):
        Driver(resolve_params(robot=save("dog.urdf", quadruped(reversed_axes=True))))


def test_it_takes_unitrees_own_file_of_the_a1_and_not_that_of_the_go1(test_data):
    robots = test_data / "data" / "robots"
    assert Driver(resolve_params(robot=robots / "unitree_a1" / "a1.urdf")).damping
    with pytest.raises(InputError, match="'go1' is not one"):
        Driver(resolve_params(robot=robots / "unitree_go1" / "go1.urdf"))
