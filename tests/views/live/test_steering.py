"""From a page's axes to requests."""

import math
import queue

import numpy as np
import pytest
from websockets.sync.client import connect

from narrows.views.live.address import HOST
from narrows.views.live.server import serving
from narrows.views.live.steering import Steering, velocity_of
from tests.views.fixtures import PATIENCE

AHEAD, LET_GO = np.array([1.0, 0, 0]), np.zeros(3)


def forward_speeds(requests):
    return [request.velocity[0] for request in requests]


def test_no_axes_exceed_the_speed_setting():
    for axes in np.random.default_rng(0).normal(0, 3, (100, 3)):
        velocity = velocity_of(axes, 0.3)
        assert math.hypot(*velocity[:2]) <= 0.3 + 1e-12
        assert abs(velocity[2]) <= 0.6
        assert (np.sign(velocity) == np.sign(axes)).all()


def test_only_a_page_that_was_driving_stops_the_robot_by_letting_go():
    sent = []
    steering = Steering(sent.append, lambda: 0.4)
    for page, axes in [("idle", LET_GO), ("driver", AHEAD), ("idle", LET_GO), ("driver", LET_GO), ("driver", LET_GO)]:
        steering.hear(page, axes)
    assert forward_speeds(sent) == [0.4, 0]


def test_a_held_key_cannot_undo_a_stop():
    sent = []
    steering = Steering(sent.append, lambda: 0.4)
    steering.hear("page", AHEAD)
    steering.overrule()
    for axes in (AHEAD, AHEAD, LET_GO, -AHEAD):
        steering.hear("page", axes)
    assert forward_speeds(sent) == [0.4, -0.4]


def test_switching_steering_off_stops_the_robot_once():
    sent, speeds = [], iter([0.4, 0, 0])
    steering = Steering(sent.append, lambda: next(speeds))
    for _ in range(3):
        steering.hear("page", AHEAD)
    assert forward_speeds(sent) == [0.4, 0]


@pytest.fixture(scope="module")
def server():
    with serving(HOST, 0) as server:
        yield server


@pytest.mark.parametrize(
    "last_words", [None, "[1, 0]", "[NaN, 0, 0]", "[1e999, 0, 0]", '{"a": 1}', "null", b"\xff", ""]
)
def test_a_page_that_goes_or_talks_nonsense_stops_the_robot(server, last_words):
    sent, address = queue.Queue(), f"{HOST}:{server.get_port()}"
    server.steer, server.state.steering = Steering(sent.put, lambda: 0.4).serve, True
    with connect(f"ws://{address}/steer", origin=f"http://{address}", proxy=None) as page:
        page.send("[1, 0, 0]")
        page.close() if last_words is None else page.send(last_words)
        assert forward_speeds([sent.get(timeout=PATIENCE) for _ in range(2)]) == [0.4, 0]
