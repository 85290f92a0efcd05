"""Every outcome, from scripted truth."""

import math

import pytest

from narrows.messages import Mode, Progress, Status
from narrows.messages.visits import Stop
from narrows.simulation.judge.goals import Goals
from narrows.simulation.judge.posture import Posture
from narrows.simulation.judge.rules import LONGEST_WAIT, REST_WAIT, Rules
from narrows.simulation.judge.snapshot import Snapshot

LYING, STANDING, STEP = 0.117, 0.3, 0.01


class Script:
    def __init__(self, goals=((1, 0, math.nan),), time_limit=60, rise=True, stops=()):
        self.rules = Rules(Goals(goals, 0.1, stops), Posture(LYING, STANDING), time_limit)
        self.time, self.progress, self.finished_at = 0.0, Progress(), None
        self.state = {"x": 0.0, "y": 0.0, "z": LYING, "heading": 0.0, "tilt": 0.0}
        self.move(0.5, Mode.PASSIVE, trunk_on_floor=True)
        if rise:
            self.move(1, Mode.STANDING_UP, z=STANDING)

    def move(self, seconds, mode, trunk_on_floor=False, touching=None, **target):
        """Go steadily to `target`. Like a run, it ends once the judge has finished."""
        steps = round(seconds / STEP)
        rates = {name: (value - self.state[name]) / steps for name, value in target.items()}
        for _ in range(steps):
            if self.finished_at is not None:
                break
            self.time += STEP
            self.state = {name: value + rates.get(name, 0) for name, value in self.state.items()}
            x, y, z, heading, tilt = self.state.values()
            climb_rate = rates.get("z", 0) / STEP
            self.rules.see(Snapshot(self.time, (x, y, z), heading, tilt, climb_rate, trunk_on_floor, touching))
            self.rules.hear(self.progress, Status(mode=mode))
            self.finished_at = self.time if self.rules.finished else None
        return self

    def walk(self, **target):
        return self.move(2, Mode.WALKING, **target)

    def claim(self, outcome, reason="Because."):
        self.progress = Progress(outcome=outcome, reason=reason)
        return self

    def stand(self, mode=Mode.STANDING):
        self.move(1, mode)
        assert self.finished_at is not None
        return self.rules.verdict


def test_arrival_waits_until_the_robot_stands_still():
    script = Script().walk(x=0.95).claim("arrived").move(1, Mode.STOPPING, x=1).move(1, Mode.STANDING, x=1.05)
    assert script.rules.verdict is None
    assert script.stand().outcome == "arrived"
    assert script.rules.goals.times == [pytest.approx(3.4, abs=0.02)]


@pytest.mark.parametrize("end", [0.86, 1.14])
def test_ending_short_of_the_goal_or_beyond_it_is_missed(end):
    verdict = Script().walk(x=end).claim("arrived").stand()
    assert verdict.outcome == "missed" and "ended 0.140 m from goal 1" in verdict.reason


def test_a_goal_that_was_passed_by_is_missed_with_its_nearest_distance():
    verdict = Script([(1, 0.3, math.nan), (2, 0, math.nan)]).walk(x=2).claim("arrived").stand()
    assert verdict.outcome == "missed" and "0.300 m from goal 1" in verdict.reason


@pytest.mark.parametrize(("heading_deg", "outcome"), [(-175, "arrived"), (160, "missed")])
def test_the_last_yaw_counts(heading_deg, outcome):
    script = Script([(1, 0, math.pi)]).walk(x=1, heading=math.radians(heading_deg))
    assert script.claim("arrived").stand().outcome == outcome


def test_a_robot_that_never_rose_or_never_stops_has_not_arrived():
    assert Script([(0, 0, 0)], rise=False).claim("arrived").stand(Mode.PASSIVE).outcome == "missed"
    assert Script().walk(x=1).claim("arrived").move(LONGEST_WAIT, Mode.WALKING).stand(Mode.WALKING).outcome == "missed"


@pytest.mark.parametrize("outcome", ["stopped", "no_route", "stuck"])
def test_the_missions_own_endings_are_kept_once_it_is_at_rest(outcome):
    script = Script().walk(x=0.5).claim(outcome).move(REST_WAIT + 1, Mode.STOPPING, x=0.7)
    assert script.finished_at is None
    assert script.stand() == (outcome, "Because.")


@pytest.mark.parametrize("mode", Mode)
@pytest.mark.parametrize(
    "fall", [{"tilt": math.radians(41)}, {"z": 0.12}, {"z": 0.15, "trunk_on_floor": True}], ids=["tilt", "drop", "head"]
)
def test_a_fall_is_a_fall_whatever_the_mode(mode, fall):
    assert Script().move(0.2, mode, **fall).rules.verdict.outcome == "fell"


def test_a_stumble_and_a_deep_crouch_are_no_fall():
    assert Script().walk(tilt=math.radians(39)).walk(tilt=0, z=0.14).walk(z=STANDING).rules.verdict is None


@pytest.mark.parametrize(("mode", "outcome"), [(Mode.LYING_DOWN, "stopped"), (Mode.DAMPING, "fell")])
def test_sinking_gently_is_excused_only_on_purpose(mode, outcome):
    script = Script().move(0.1, Mode.STOPPING, x=0.05).claim("stopped").move(1.5, mode, z=LYING)
    assert script.stand(Mode.PASSIVE).outcome == outcome


def test_a_robot_may_lie_down_after_arriving_but_not_fall_after_rising_again():
    assert Script().walk(x=1).claim("arrived").move(1, Mode.LYING_DOWN, z=LYING).stand(Mode.PASSIVE)[0] == "arrived"
    script = Script().move(1, Mode.LYING_DOWN, z=LYING).move(1, Mode.STANDING_UP, z=STANDING)
    assert script.rules.verdict is None
    assert script.move(1, Mode.PASSIVE, z=LYING).rules.verdict.outcome == "fell"


@pytest.mark.parametrize("ending", ["timeout", "stopped", "arrived"])
@pytest.mark.parametrize(("accident", "outcome"), [({"touching": "FR_toe"}, "collided"), ({"tilt": 1.5}, "fell")])
def test_an_accident_on_the_way_to_rest_outranks_any_ending(ending, accident, outcome):
    script = Script(time_limit=3 if ending == "timeout" else 60).walk(x=1)
    script.claim("" if ending == "timeout" else ending).move(0.5, Mode.STOPPING, x=1.05)
    assert script.move(0.3, Mode.STOPPING, **accident).stand().outcome == outcome


def test_the_first_accident_names_the_outcome_and_the_reason_has_both():
    verdict = Script().walk(x=0.5, touching="trunk").move(0.5, Mode.DAMPING, tilt=1.5).stand(Mode.DAMPING)
    assert verdict.outcome == "collided" and "trunk touched" in verdict.reason and "fell" in verdict.reason


def test_a_robot_that_walks_on_is_followed_for_a_bounded_time():
    script = Script([(1, 0, math.nan)], time_limit=2).move(20, Mode.WALKING, x=10)
    assert script.rules.verdict.outcome == "timeout" and script.rules.goals.times == []
    assert script.finished_at == pytest.approx(2 + REST_WAIT, abs=0.02)


def test_a_run_is_not_cut_off_in_mid_fall():
    script = Script(time_limit=2).move(REST_WAIT + 0.3, Mode.WALKING, x=1, tilt=0.3).walk(tilt=3)
    assert script.finished_at is None
    assert script.stand(Mode.DAMPING).outcome == "fell"


@pytest.mark.parametrize(("x", "outcome"), [(-1, "arrived"), (-0.7, "missed"), (1, "missed")])
@pytest.mark.parametrize("ending", ["by the mission", "from outside"])
def test_a_persons_goal_replaces_the_scenes_and_is_judged_by_the_truth(x, outcome, ending):
    script = Script()
    script.progress = ordered = Progress(orders=1, goal=(-1, 0, math.nan))
    script.walk(x=x).progress = ordered.replace(provisional="arrived")
    assert script.move(1, Mode.STANDING).rules.verdict is None
    if ending == "from outside":
        script.rules.leave()
    else:
        script.progress = ordered.replace(outcome="arrived")
    assert script.stand().outcome == outcome


@pytest.mark.parametrize("skipped", [1, 2])
@pytest.mark.parametrize(("optional", "outcome"), [(True, "arrived"), (False, "missed")])
def test_the_robot_may_skip_only_a_goal_that_is_optional(skipped, optional, outcome):
    goals = [(1, 0, math.nan)]
    goals.insert(skipped - 1, (1, 5, math.nan))
    script = Script(goals, stops=[Stop("boiler", optional=optional)] * 2)
    script.progress = Progress(skipped=[1] * (skipped == 1))
    script.walk(x=1).progress = Progress(goals_reached=1, skipped=[skipped], outcome="arrived")
    verdict = script.stand()
    assert verdict.outcome == outcome and (optional or f"goal {skipped} (boiler)" in verdict.reason)
    assert [time is None for time in script.rules.goals.visited_at] == [skipped == 1, skipped == 2]
