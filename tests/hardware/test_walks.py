"""From lying to lying through the A1's packets, on a stepped clock."""

import math

import pytest

from narrows.messages import Mode
from narrows.scene import Cylinder, Scene, load_scene

pytestmark = pytest.mark.slow
SHORT = Scene("short", (0, 0, 0), ((0.5, 0, math.nan),))


def walk(rig):
    rig.arm()
    rig.until(lambda: rig.sink.latched, within=60)
    return rig.result()


def test_the_straight_course_with_loss_and_delay(make_rig):
    rig = make_rig(load_scene("straight"), loss=0.05, delay=0.004)
    result = walk(rig)
    assert result.outcome == "arrived", result.reason
    assert len(result.goal_times_s) == 2 and result.min_clearance_m > 0
    assert rig.modes[-2:] == [Mode.LYING_DOWN, Mode.PASSIVE] and rig.height < 0.15
    packets = result.hardware.packets
    assert packets["received"] / packets["sent"] == pytest.approx(0.95**2, abs=0.02)


def test_it_lies_still_until_armed_and_then_walks_on_leg_odometry(make_rig):
    rig = make_rig(Scene("turned", (2, -1, math.pi / 2), ((2, -0.5, math.nan),)), tracking=False)
    rig.wait(2)
    assert rig.orders.arming_offered
    assert rig.robot.woke_at == math.inf and rig.modes == [Mode.PASSIVE]
    result = walk(rig)
    assert result.outcome == "arrived", result.reason


def test_a_robot_that_cannot_see_cannot_be_armed(make_rig):
    rig = make_rig(SHORT, simulation={"camera": {"dropped_frames": 1}})
    rig.until(lambda: rig.notices and "camera" in rig.notices[-1], within=10)
    assert rig.notices[-1].startswith("The motors cannot be armed yet.") and not rig.orders.arm()


def test_a_collision_outranks_a_later_latch(make_rig):
    shelf = Cylinder((0, 0), 0.1, bottom=0.25, top=0.3)
    rig = make_rig(Scene("under a shelf", SHORT.start, SHORT.goals, (shelf,)))
    rig.arm()
    rig.until(lambda: rig.referee.gives_up, within=5)
    rig.freeze("wbc")
    rig.wait(0.1)
    assert rig.result().outcome == "collided"


def test_the_remote_steers_it_until_r1_is_released(make_rig):
    sticks = [{"time": 2.5, "duration": 2.5, "left": (0, 0.8)}]
    rig = make_rig(Scene("floor", (0, 0, 0), ()), remote=True, sticks=sticks)
    rig.arm()
    rig.until(lambda: rig.now >= 2.5, within=3)
    assert rig.modes[-1] == Mode.STANDING
    rig.until(lambda: rig.now >= 5, within=3)
    assert rig.robot.world.velocity_in_world[0] > 0.2
    rig.until(lambda: rig.modes[-1] == Mode.STANDING, within=2.5)
    assert rig.sink.armed and rig.robot.world.position_in_world[0] > 0.4
