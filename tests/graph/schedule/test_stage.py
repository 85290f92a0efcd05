import random

import pytest

from narrows.graph.schedule.stage import Stage
from narrows.graph.spec.service import Service
from narrows.messages import Progress
from narrows.messages.delivery import Delivery
from narrows.operator import Input, Operator, Output
from narrows.params import Params, Timing
from narrows.runs.definition import Run

MS = 1_000_000


class Counter(Operator):
    timing = Timing(rate_hz=100, latency=0.025)
    count = Output(Progress)

    def step(self, now):
        self.count.send(Progress(goals_reached=round(now * 100)))


class Reader(Operator):
    timing = Timing(rate_hz=50, latency=0)
    count = Input(Progress)

    def step(self, now):
        self.saw = [message.goals_reached for message in self.count.fresh]


def what_is_seen(reader, eagerness, calls=4):
    """The sender runs ahead by chance, as on a loaded machine."""
    chance, seen = random.Random(1), []
    sender, reader = Stage("counter", Counter(Params()), []), Stage("reader", reader, ["count"])
    reader.receive(*sender.opening()[0])
    while len(seen) < calls:
        if reader.ready() and chance.random() >= eagerness:
            reader.call()
            seen.append(reader.operator.saw)
        else:
            reader.receive(*sender.call()[0])
    return seen


@pytest.mark.parametrize("eagerness", [0, 0.5, 0.95])
def test_a_call_sees_what_is_due_however_far_the_sender_is_ahead(eagerness):
    assert what_is_seen(Reader(Params()), eagerness) == [[], [], [0, 1], [2, 3]]


def test_a_lagging_service_sees_its_inputs_that_much_later(tmp_path):
    class Lagging(Reader, Service):
        input_lag = 0.01

    assert what_is_seen(Lagging(Run(tmp_path, None, Params())), 0.5) == [[], [], [0], [1, 2]]


def test_a_slow_output_is_numbered_without_gaps_and_promises_its_next():
    counter = Counter(Params())
    counter.count.timing = Timing(rate_hz=25, latency=0.002)
    stage = Stage("counter", counter, [])
    sent = [delivery for _ in range(9) for _, delivery in stage.call()]
    assert [(one.message.seq, one.message.stamp) for one in sent] == [(0, 0.0), (1, 0.04), (2, 0.08)]
    assert [one.next_due_ns for one in sent] == [42 * MS, 82 * MS, 122 * MS]


def test_on_the_wall_clock_a_call_takes_all_that_has_come():
    stage = Stage("reader", Reader(Params()), ["count"])
    stage.receive("count", Delivery(Progress(goals_reached=7), 0, 900 * MS, 900 * MS))
    stage.call(wall_ns=50 * MS)
    assert stage.operator.saw == [7]
    assert stage.time_ns == 60 * MS
