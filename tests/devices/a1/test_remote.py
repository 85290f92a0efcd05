import numpy as np
import pytest

from narrows.devices.a1.packets import STEER_BUTTON, LowState
from narrows.devices.a1.remote import Remote
from narrows.params.hardware import RemoteParams

AHEAD = (0.0, 1.0, 0.0, 0.0)


@pytest.fixture
def use(make_state):
    """The velocities requested in a second of one state of the remote."""
    remote, ticks = Remote(RemoteParams()), iter(range(10**6))

    def use(sticks, buttons=STEER_BUTTON):
        state = LowState.decode(make_state(buttons=buttons, sticks=sticks).encode())
        requests = [remote.request(state, next(ticks) * 0.002) for _ in range(500)]
        return [request.velocity.tolist() for request in requests if request]

    return use


@pytest.mark.parametrize(
    ("sticks", "velocity"),
    [
        (AHEAD, [0.5, 0, 0]),
        ((0.0, -0.55, 0.05, 1.0), [-0.25, 0, 0]),
        ((1.05, 0.0, 0.0, 0.0), [0, -0.25, 0]),
        ((0.0, 0.0, -1.0, 0.0), [0, 0, 1]),
    ],
)
def test_the_sticks_steer_while_r1_is_held(use, sticks, velocity):
    use(sticks, buttons=0)
    requested = use(sticks)
    assert 19 <= len(requested) <= 20 and np.allclose(requested, velocity)


def test_a_knock_does_nothing(use):
    assert use(AHEAD, buttons=0) == use(AHEAD, buttons=0xFFFF & ~STEER_BUTTON) == use((0.09, -0.09, 0.09, 1)) == []


def test_a_button_that_was_never_seen_released_does_nothing(use):
    assert use(AHEAD) == []


@pytest.mark.parametrize(
    ("sticks", "buttons"),
    [(AHEAD, 0), ((0, 0, 0, 0), STEER_BUTTON), ((np.nan, 1, 0, 0), STEER_BUTTON), ((0, 1e9, 0, 0), STEER_BUTTON)],
)
def test_letting_go_or_garbled_sticks_stop_it_once(use, sticks, buttons):
    use(AHEAD, buttons=0)
    assert use(AHEAD)
    assert use(sticks, buttons) == [[0, 0, 0]]
