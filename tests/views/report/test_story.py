import re
from dataclasses import replace

import numpy as np
import pytest

from narrows.messages import Fault
from narrows.views.report.charts import charts
from narrows.views.report.evidence import read_evidence
from narrows.views.report.story import events, key_moment
from tests.views.fixtures import DRIFT, SPEED


@pytest.mark.parametrize(
    ("outcome", "trouble", "time", "bad"),
    [
        ("arrived", {}, 2.0, False),  # beside the box
        ("collided", {}, 4.0, True),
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


def test_the_events_tell_the_run_in_order(make_run):
    folder = make_run("stopped", halt=3.0, trouble={"fault": Fault.CAMERA_LOST}, goal_times_s=[1.5])
    assert [(event.time, event.text) for event in events(read_evidence(folder))] == [
        (0, "New goal at (2.00, 0.00)"),
        (0, "Walking"),
        (1.5, "Goal 1 reached"),
        (3, "Fault: a depth camera is silent"),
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
