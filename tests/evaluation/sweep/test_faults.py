import math

import pytest

from narrows.errors import InputError
from narrows.evaluation.sweep.faults import KINDS, names_culprit, plan_faults
from narrows.evaluation.sweep.output.fault_table import fault_table, summarise_faults
from narrows.evaluation.sweep.suites import Case
from narrows.evaluation.sweep.trials import passed, plan_trials
from narrows.evaluation.sweep.variants import Variant
from narrows.graph.spec.dataflow import read_graph
from narrows.messages.faults import Fault, explain
from narrows.params import Params
from narrows.runs.result import Result
from narrows.scene import Scene

BLIND = {"fault": "camera_blind", "explanation": explain(Fault.CAMERA_BLIND, 0, Params().rig.labels)}
STALE = {"fault": "stale_plan", "explanation": explain(Fault.STALE_PLAN)}


def trials(*faults, **simulation):
    case = Case("mine", "a", Scene("a", (0, 0, 0), ((1, 0, 0),), simulation=simulation))
    return plan_trials([case], [Variant(Params(), read_graph())], [0], False, faults=plan_faults(*faults))


def row(outcome, noticed=(), reason="", **measured):
    (trial,) = trials(["camera_blind"], [4])
    faults = [entry | {"time_s": time} for time, entry in noticed]
    return trial.row(Result(outcome=outcome, reason=reason, faults=faults, **{"time_s": 9} | measured))


def test_each_kind_runs_at_three_times_beside_the_scenes_own_faults():
    planned = trials(faults=[{"time": 1, "kind": "foot_dead"}])
    assert len({trial.place for trial in planned}) == 33
    injected = [[(it.kind, it.time) for it in trial.params.simulation.faults] for trial in planned]
    assert injected == [[("foot_dead", 1), (kind, time)] for kind in KINDS for time in (4, 6.1, 8.35)]


@pytest.mark.parametrize(
    ("kinds", "times", "message"),
    [
        (["camera_blnd"], [], "did you mean 'camera_blind'"),
        ([], [-1], "--fault-time"),
        ([], [math.nan], "--fault-time"),
    ],
)
def test_a_wrong_kind_or_time_is_refused(kinds, times, message):
    with pytest.raises(InputError, match=message):
        plan_faults(kinds, times)


@pytest.mark.parametrize(
    ("fault", "sensor", "prefix"),
    [
        (Fault.TRACKING_LOST, -1, "tracking"),
        (Fault.TRACKING_WRONG, -1, "tracking"),
        (Fault.CAMERA_FROZEN, 0, "camera"),
        (Fault.FOOT_SENSOR, 0, "foot"),
        (Fault.FOOT_SENSOR, 1, "foot_offset"),
        (Fault.STALE_PLAN, -1, "nmpc"),
        (Fault.STALE_PATH, -1, "planner"),
        (Fault.CAMERA_BLIND, 1, "no kind"),
        (Fault.CAMERA_LOST, -1, "no kind"),
        (Fault.TILTED, -1, "no kind"),
    ],
)
def test_the_robots_words_are_right_only_for_the_faults_that_they_name(fault, sensor, prefix):
    right = [it.kind for it in plan_faults(times=[4]) if names_culprit(explain(fault, sensor, Params().rig.labels), it)]
    assert right == [kind for kind in KINDS if kind.startswith(prefix)]


def test_the_table_and_the_verdicts_follow_what_the_robot_noticed():
    rows = [
        row("stopped", [(4.1, BLIND), (5, STALE)], BLIND["explanation"], min_clearance_m=0.08),
        row("stopped", [(4.2, BLIND)], STALE["explanation"]),
        row("arrived", [(2, STALE), (4.9, BLIND)], min_clearance_m=0.031),
        row("collided"),
        row("missed"),
        row("stopped", [(2, BLIND)], BLIND["explanation"], time_s=3),
    ]
    assert [passed(it) for it in rows] == [True, False, True, False, True, False]
    assert fault_table(summarise_faults(rows)).markdown().splitlines()[2].split(" | ") == [
        "| camera_blind",
        "camera_blind (3), unnoticed (2), not begun (1)",
        "stops (2), carries on (1)",
        "stopped (3), arrived (1), collided (1), missed (1)",
        "0.200",
        "0.900",
        "3 of 4",
        "2",
        "3.1 |",
    ]


def test_controllers_are_not_mixed_in_one_line():
    table = fault_table(summarise_faults([row("arrived"), row("collided") | {"controller": "none"}]))
    assert [line[:2] for line in table.lines] == [["camera_blind", "duality-dcbf"], ["camera_blind", "none"]]
