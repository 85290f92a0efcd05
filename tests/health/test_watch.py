"""What the mission makes of `Health`."""

from narrows.health.watch import FaultWatch
from narrows.messages import Fault, Health, Mode, Status
from narrows.params import Params
from narrows.robot.kinematics import standing_state
from narrows.runs.definition import Run
from narrows.runs.shared_state import SharedState
from narrows.scene import load_scene
from narrows.testing import Harness

PARAMS = Params()
BOTH = Health.of([(Fault.CAMERA_FROZEN, 0), (Fault.CAMERA_BLIND, 1)])


def test_the_mission_tells_of_every_fault_and_gives_up_although_the_robot_walks(tmp_path):
    node, outcomes = Harness("nodes/mission.py", Run(tmp_path, load_scene("single"), PARAMS)), []
    for tick in range(45):
        state, health = standing_state(PARAMS.robot).replace(stamp=tick / 10), BOTH if tick >= 10 else Health()
        (progress,) = node.step(odometry=state, status=Status(mode=Mode.WALKING), health=health)["progress"]
        outcomes.append(progress.outcome)
    assert outcomes.index("stopped") == 10 + 10 * PARAMS.mission.patience
    assert "front camera repeated a frame and the rear camera could not see" in progress.reason
    told = [(one["time_s"], one["fault"]) for one in SharedState(tmp_path).faults()]
    assert told == [(1, "camera_frozen"), (1, "camera_blind")]


def test_cameras_that_are_still_starting_while_the_robot_lies_are_no_news():
    watch = FaultWatch(3.0)
    watch.health = BOTH
    for time in range(10):
        watch.observe(time, Status(mode=Mode.PASSIVE))
    assert not watch.events and not watch.holding and not watch.cause_to_give_up()


def test_a_dead_foot_is_news_and_holds_nothing_up():
    watch = FaultWatch(3.0)
    for time, dead_feet in enumerate([0, 2, 0, 0, 2, 2, 2, 2, 2]):
        watch.health = Health.of([(Fault.FOOT_SENSOR, 1)] if dead_feet else [])
        watch.observe(time, Status(mode=Mode.WALKING, dead_feet=dead_feet))
    assert [event.cleared for event in watch.events] == [False, True, False]
    assert not (watch.holding or watch.cause_to_give_up() or watch.recurring())
