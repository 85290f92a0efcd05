import re
from dataclasses import replace

import numpy as np
import pytest

from narrows.messages import Fault, Goal, Mode, Status
from narrows.views.report.charts import charts
from narrows.views.report.evidence import read_evidence
from narrows.views.report.story import events, key_moment, mode_spans
from narrows.views.report.svg import Map
from narrows.views.report.top_view import top_view
from tests.views.fixtures import DRIFT, SPEED, batch


@pytest.mark.parametrize(
    ("outcome", "trouble", "time", "bad"),
    [
        ("arrived", {}, 2.0, False),  # beside the box
        ("missed", {}, 4.0, True),
        ("timeout", {}, 4.0, True),
        ("stuck", {}, 2.7, True),  # 0.15 m before where it stayed
        ("no_route", {"no_route": True}, 3.0, True),
        ("stopped", {"fault": Fault.SOLVER_FAILED}, 3.0, True),
        ("stopped", {}, 4.0, False),  # by a person
    ],
)
def test_the_key_moment_is_when_the_trouble_began(make_run, outcome, trouble, time, bad):
    key = key_moment(read_evidence(make_run(outcome, halt=3.0, trouble=trouble)))
    assert (key.time, key.bad) == (pytest.approx(time, abs=0.011), bad)


@pytest.mark.parametrize(
    ("outcome", "file", "columns", "values"),
    [
        ("collided", "clearance.csv", [1], [-0.001]),
        ("collided", "clearance.csv", [1], [0.0004]),
        ("fell", "trajectory.csv", [4, 7], [np.sin(0.4), np.cos(0.4)]),  # rolled by 46°
        ("fell", "trajectory.csv", [3], [0.06]),  # dropped level
    ],
)
def test_an_accident_is_shown_when_it_happened_and_not_when_the_robot_lay_still(
    make_run, outcome, file, columns, values
):
    folder = make_run(outcome, duration=2)
    table = np.loadtxt(folder / file, delimiter=",", skiprows=1)
    table[120:, columns] = values
    np.savetxt(folder / file, table, "%.4f", ",", header="header", comments="")
    assert key_moment(read_evidence(folder)).time == pytest.approx(1.2)


def test_of_several_faults_the_one_that_the_result_names_is_the_key(make_run):
    evidence = read_evidence(
        make_run("stopped", duration=0.1, reason="It stopped because the rear camera fell silent.")
    )
    for time, fault, sensor in [(1, Fault.CAMERA_LOST, 1), (2, Fault.CAMERA_LOST, 0), (3, 99, 0), (4, 0, -1)]:
        evidence.timeline.add(batch("control/status", time, Status(mode=Mode.STANDING, fault=fault, sensor=sensor)))
    assert key_moment(evidence) == (1, "The fault begins", True)
    assert [words for _, _, words, _ in mode_spans(evidence)] == [
        *("walking", "the rear camera fell silent", "the front camera fell silent", "fault 99", "standing")
    ]


def test_with_no_recording_the_faults_come_from_the_result(make_run):
    folder = make_run("stopped", 0.5, faults=[{"time_s": 0.2, "fault": "camera_lost", "explanation": "it fell silent"}])
    (folder / "run.mcap").unlink()
    assert events(read_evidence(folder))[0] == (0.2, "Fault: it fell silent", True)
    assert key_moment(read_evidence(folder)).time == 0.2


def test_a_drive_is_an_event_but_no_goal(make_run):
    evidence = read_evidence(make_run(duration=0.1))
    evidence.timeline.add(batch("mission/goal", 1, Goal(number=1, pose=(5, 5, 0), velocity=(0.3, 0.4, 0))))
    assert [event.text for event in events(evidence) if event.time == 1] == ["Steered by velocity"]
    assert [text for text, _ in top_view(evidence, Map(np.zeros(2)))["labels"]] == ["start", "goal 1"]
    speeds = {line.get_label(): line.get_ydata()[-1] for line in charts(evidence, 1)[1]["lines"]}
    assert speeds["commanded"] == pytest.approx(0.5)


def test_the_events_tell_the_run_in_order(make_run):
    folder = make_run("stopped", halt=3.0, trouble={"fault": Fault.CAMERA_LOST, "sensor": 1}, goal_times_s=[1.5])
    assert [(event.time, event.text) for event in events(read_evidence(folder))] == [
        (0, "New goal at (2.00, 0.00)"),
        (0, "Walking"),
        (1.5, "Goal 1 reached"),
        (3, "Fault: the rear camera fell silent"),
        (3, "Standing"),
        (4, "So it ended."),
    ]


def test_the_charts_hold_the_runs_own_figures(make_run):
    drawn = charts(read_evidence(make_run()), 4.0)
    last = {line.get_label(): line.get_ydata()[-1] for chart in drawn for line in chart["lines"]}
    expected = {"true": SPEED, "horizontal": DRIFT * 100, "height": 0, "heading": 0, "nmpc": 4}
    assert {label: last[label] for label in expected} == pytest.approx(expected)


def test_a_long_noisy_chart_is_small_and_keeps_a_single_spike(make_run):
    evidence, times = read_evidence(make_run(duration=0.2)), np.arange(300_000) / 500
    clearances = np.random.default_rng(0).uniform(0.2, 0.3, len(times))
    clearances[77_777] = 0
    svg = charts(replace(evidence, clearances=np.column_stack([times, clearances])), 600)[0]["svg"]
    points = np.array(re.findall(r"L (\S+) (\S+)", max(re.findall(r' d="([^"]*)"', svg), key=len)), dtype=float)
    assert len(svg) < 150_000
    assert points[points[:, 1].argmax(), 0] / points[-1, 0] * 600 == pytest.approx(times[77_777], abs=0.5)
