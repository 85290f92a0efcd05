"""Each kind of fault, at cruise speed in a gap that leaves 7 cm on each side."""

import pytest

pytestmark = pytest.mark.slow
GAP = """
start: {x: 0, y: 0, yaw_deg: 0}
goals: [{x: 2.2, y: 0}]
obstacles: [{box: {center: [1.4, 0.73], size: [1.2, 1]}}, {box: {center: [1.4, -0.73], size: [1.2, 1]}}]
"""
ONSET = 3.6


@pytest.mark.parametrize(
    ("kind", "outcome", "named", "within"),
    [
        ("tracking_frozen", "stopped", "tracking", 0.15),
        ("tracking_creep", "stopped", "tracking", 1.2),
        ("tracking_scale", "stopped", "tracking", 1.2),
        ("tracking_jump", "arrived", "tracking", 0.05),
        ("tracking_nan", "stopped", "tracking", 0.05),
        ("camera_blind", "stopped", "front camera", 0.3),
        ("camera_frozen", "stopped", "front camera", 0.3),
        ("foot_offset", "arrived", "foot", 0.5),
        ("foot_dead", "arrived", "front right foot", 1.2),
        ("nmpc_stall", "stopped", "NMPC", 0.2),
        ("planner_stall", "stopped", "planner", 1.3),
    ],
)
def test_a_lasting_fault_is_named_and_ends_without_contact(walk, kind, outcome, named, within):
    result = walk(GAP, {"simulation": {"faults": [{"time": ONSET, "kind": kind}]}, "mission": {"patience": 2}})
    assert result.outcome in ((outcome, "arrived") if kind == "tracking_scale" else (outcome,)), result.reason
    assert result.min_clearance_m > 0.01 and (result.outcome == "arrived" or named in result.reason)
    first = next(noticed for noticed in result.faults if noticed.time_s >= ONSET)
    assert named in first.explanation and first.time_s - ONSET < within


def test_when_faults_clear_the_walk_goes_on(walk):
    faults = [
        {"time": 3.0, "kind": "tracking_frozen", "duration": 1},
        {"time": 7.2, "kind": "camera_blind", "sensor": "rear", "duration": 1},
    ]
    result = walk(GAP, {"simulation": {"faults": faults}})
    assert result.outcome == "arrived" and "rear camera" in result.faults[-1].explanation
