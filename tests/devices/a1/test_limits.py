import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from narrows.devices.a1.limits import limit
from narrows.devices.a1.packets import LowCommand
from narrows.params import Params
from narrows.robot.limits import MotorLimits, ratings_of

PARAMS = Params()
SAFETY = PARAMS.hardware.safety
A1 = ratings_of(PARAMS.robot)
ANY = st.floats(-100, 100) | st.floats(allow_nan=False, allow_infinity=False)


def test_a_modest_command_passes_unchanged(make_command, make_state):
    command = make_command()
    limited = limit(command, make_state(), MotorLimits(PARAMS))
    assert (limited.torques == command.torques).all() and (limited.angles == command.joint_angles).all()
    assert (limited.kp == command.kp).all() and (limited.kd == command.kd).all()


@given(
    targets=arrays(float, (3, 12), elements=ANY),
    gains=st.tuples(ANY, ANY),
    speeds=arrays(float, 12, elements=st.floats(-21, 21)),
)
def test_whatever_is_asked_the_wire_stays_within_every_limit(make_command, make_state, targets, gains, speeds):
    state = make_state(velocities=speeds)
    command = make_command(
        torques=targets[0], joint_angles=targets[1], joint_velocities=targets[2], kp=gains[0], kd=gains[1]
    )
    limited = limit(command, state, MotorLimits(PARAMS))
    totals = limited.total_torques(state.angles, speeds)
    assert np.abs(totals).max() <= 33.5 + 1e-9
    assert np.maximum(totals * speeds, 0).sum() <= SAFETY.max_power + 1e-6
    sent = LowCommand.decode(limited.encode())
    assert np.abs(sent.torques).max() <= 33.5 and np.abs(sent.velocities).max() <= 21
    assert (sent.angles >= A1.lowest_angles - 1e-6).all() and (sent.angles <= A1.highest_angles + 1e-6).all()
    assert 0 <= sent.kp.min() <= sent.kp.max() <= SAFETY.max_kp
    assert 0 <= sent.kd.min() <= sent.kd.max() <= SAFETY.max_kd


def test_the_power_limit_spares_motors_that_brake(make_command, make_state):
    speeds = np.repeat([10.0, -10.0], 6)
    limited = limit(
        make_command(torques=np.full(12, 20.0), kp=0, kd=0), make_state(velocities=speeds), MotorLimits(PARAMS)
    )
    assert limited.torques[:6] == pytest.approx(SAFETY.max_power / 6 / 10)
    assert limited.torques[6:] == pytest.approx(20)


@pytest.mark.parametrize(("allowed", "sent"), [(10, 10), (500, 33.5)])
def test_parameters_lower_the_torque_limit_but_cannot_raise_it(make_command, make_state, allowed, sent):
    params = PARAMS.updated({"robot": {"max_torque": allowed}})
    assert limit(make_command(torques=np.full(12, 200.0)), make_state(), MotorLimits(params)).torques == pytest.approx(
        sent
    )
