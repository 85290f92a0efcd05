import numpy as np
import pytest

from narrows.messages import Path, Status
from narrows.messages.delivery import Delivery
from narrows.recording.batch import Batch
from narrows.recording.reader import read_batches
from narrows.runs.call_times import Call
from narrows.views.timeline import Timeline
from tests.views.fixtures import SPEED, batch


def test_a_recording_is_looked_up_forwards_and_backwards(make_run):
    timeline = Timeline.recorded(read_batches(make_run()))
    for time, sent in [(3.0, 3.0), (0.59, 0.5), (100, 4.0)]:
        assert timeline.latest("odometry", time).pose[0] == pytest.approx(SPEED * sent)
    assert timeline.latest("odometry", -1) is None
    assert timeline.latest("odometry", 1.01) is timeline.latest("odometry", 1.02)
    assert timeline.end == 4


def test_promises_are_not_messages():
    timeline = Timeline()
    timeline.add(Batch.of("planner/path", Path, [Delivery(None, 0, 0, 0), Delivery(Path(no_route=True), 10**9, 0, 0)]))
    timeline.add(Batch.of("planner/path", Path, [Delivery(None, 2 * 10**9, 0, 0)]))
    assert timeline.latest("path", 0.5) is None
    assert timeline.latest("path", 3).no_route
    assert [each.tolist() for each in timeline.series("path", "no_route")] == [[1], [True]]


def test_a_users_topic_of_the_same_name_is_not_mistaken_for_ours():
    timeline = Timeline()
    timeline.add(batch("mine/path", 0, Status(mode=1)))
    timeline.add(batch("control/status", 0, Status(mode=2)))
    timeline.add(batch("mine/status", 1, Status(mode=5)))
    assert timeline.latest("path", 2) is None
    assert timeline.latest("status", 2).mode == 2


def test_forgetting_keeps_what_is_still_current():
    timeline = Timeline()
    timeline.add(batch("control/status", 0, Status(mode=2)))
    for time in range(10):
        timeline.add(batch("nmpc/nmpc.calls", time, Call(duration=time / 1000)))
    timeline.forget(before=7.5)
    assert timeline.latest("status", 9).mode == 2
    assert timeline.series("nmpc.calls")[0].tolist() == [7, 8, 9]
    np.testing.assert_allclose(timeline.call_durations(7.5, 8.5)["nmpc"], [8])
