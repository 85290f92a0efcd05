"""Stalls, extra latency, and what an operator is told, in a loop of two stages."""

import random

import pytest

from narrows.graph.schedule.scheduler import Scheduler
from narrows.graph.spec.placement import Placement
from narrows.messages import Progress
from narrows.operator import Input, Operator, Output
from narrows.params import Params, Timing
from narrows.runs.definition import Run

MS = 1_000_000
OUTPUTS = ("plan", "path")


class Thinker(Operator):
    timing = Timing(rate_hz=10, latency=0.02)
    echo = Input(Progress, optional=True)
    plan = Output(Progress)
    path = Output(Progress)

    def __init__(self, params):
        super().__init__(params)
        self.path.timing = Timing(rate_hz=4, latency=0.01)
        self.charges, self.calls = {}, []

    def step(self, now):
        self.calls.append(round(now * 1000))
        if self.calls[-1] in self.charges:
            self.extra_latency = self.charges[self.calls[-1]]
        self.plan.send(Progress())
        self.path.send(Progress())


class Follower(Operator):
    timing = Timing(rate_hz=100, latency=0.001)
    plan = Input(Progress)
    path = Input(Progress)
    echo = Output(Progress)

    def step(self, now):
        pass


def run_loop(charges=(), wall_clock=False, seconds=1, **overrides):
    """The thinker, and the deliveries of each of its outputs."""
    sent = {port: [] for port in OUTPUTS}
    scheduler = Scheduler(lambda topic, one: sent.get(topic[2:], []).append(one), lambda *_: None)
    thinker = Placement("a", "thinker", Thinker, {} if wall_clock else {"echo": "b/echo"})
    follower = Placement("b", "follower", Follower, {port: f"a/{port}" for port in OUTPUTS})
    scheduler.build([thinker, follower], Run(None, None, Params().updated(overrides), wall_clock=wall_clock))
    operator = next(iter(scheduler.stages)).operator
    operator.charges = dict(charges)
    scheduler.open()
    for now_ms in range(1000 * seconds if wall_clock else 0):
        scheduler.advance_on_wall_clock(now_ms * MS)
    while not wall_clock and scheduler.time_ns < 1000 * MS * seconds:
        assert scheduler.advance(), "the loop is stuck"
    return operator, sent


def messages(deliveries):
    return [one for one in deliveries if one.message is not None]


@pytest.mark.parametrize("wall_clock", [False, True])
@pytest.mark.parametrize(("kind", "stalled"), [("nmpc_stall", "plan"), ("planner_stall", "path")])
@pytest.mark.parametrize("duration", [0.4, None])
def test_a_stall_silences_its_output_alone_and_leaves_no_gap_in_the_numbers(wall_clock, kind, stalled, duration):
    fault = {"time": 0.25, "kind": kind, "duration": duration}
    _, healthy = run_loop(wall_clock=wall_clock)
    _, sent = run_loop(wall_clock=wall_clock, simulation={"faults": [fault]})
    silence = range(250 * MS, (650 if duration else 1000) * MS)
    for port in OUTPUTS:
        expected = [one.sent_ns for one in messages(healthy[port]) if port != stalled or one.sent_ns not in silence]
        assert [(one.message.seq, one.sent_ns) for one in messages(sent[port])] == list(enumerate(expected))
    assert 0 < len(messages(sent[stalled])) < len(messages(healthy[stalled]))


def test_an_operator_is_told_nothing_of_the_simulation():
    simulation = {"reality": "harsh", "payload": 2, "faults": [{"time": 1, "kind": "foot_dead"}]}
    hardware = {"emulator": {"mishaps": {"overheat": 1}}}
    operator, _ = run_loop(simulation=simulation, hardware=hardware, mission={"speed": 0.3})
    assert operator.params == Params().updated({"mission": {"speed": 0.3}})


def test_extra_latency_delays_one_call_and_skips_those_meanwhile():
    operator, sent = run_loop({100: 0.35})
    assert operator.calls == [0, 100, 500, 600, 700, 800, 900]
    assert [one.due_ns // MS for one in messages(sent["plan"])][:4] == [20, 470, 520, 620]
    assert run_loop({100: 0.35}, wall_clock=True)[0].calls == list(range(0, 1000, 100))


@pytest.mark.parametrize("seed", range(5))
def test_every_promise_is_kept_whatever_is_charged(seed):
    chance = random.Random(seed)
    charges = {ms: chance.choice([-1, 0, 0, 0.03, 0.1, chance.random()]) for ms in range(0, 10_000, 100)}
    for deliveries in run_loop(charges, seconds=10)[1].values():
        promised_ns = 0
        for one in deliveries:
            assert one.next_due_ns >= promised_ns and (
                one.message is None or promised_ns <= one.due_ns <= one.next_due_ns
            )
            promised_ns = one.next_due_ns
        assert len(messages(deliveries)) > 5
