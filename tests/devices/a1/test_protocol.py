"""The codec against packets exchanged with the vendor's library, and against arbitrary bytes."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from narrows.devices.a1 import protocol
from narrows.devices.a1.packets import STOP_BUTTONS, LowCommand, LowState
from narrows.devices.a1.protocol import PacketError

HEADER = {"level": "levelFlag", "version": "commVersion", "robot_id": "robotID", "serial": "SN", "reserve": "reserve"}
HEADER["bandwidth"] = "bandWidth"
SCALED = {"tau": ("tau", protocol.TORQUE_SCALE), "kp": ("Kp", protocol.KP_SCALE), "kd": ("Kd", protocol.KD_SCALE)}


@pytest.fixture
def vectors(test_data):
    data = json.loads((test_data / "hardware" / "a1-vectors.json").read_text())
    return {kind: {vector["name"]: vector for vector in data[kind]} for kind in ("commands", "states")}


def column(slots, name):
    return np.array([slot[name] for slot in slots])


def record_of(fields, layout, slots, motor_fields):
    record = np.zeros((), layout)
    for ours, theirs in HEADER.items():
        record[ours] = fields[theirs]
    record["remote"] = np.frombuffer(bytes.fromhex(fields["wirelessRemote"]), layout["remote"])[0]
    for name in ("mode", "q", "dq", "reserve", *motor_fields):
        record["motors"][name] = column(fields[slots], name)
    return record


def test_every_command_matches_byte_for_byte(vectors):
    assert len(vectors["commands"]) == 9
    for name, vector in vectors["commands"].items():
        fields = vector["fields"]
        record = record_of(fields, protocol.COMMAND, "motorCmd", ())
        record["leds"] = fields["led"]
        for index, (ours, (theirs, scale)) in enumerate(SCALED.items()):
            if name == "overflow_wraps":  # We refuse to wrap, so only the layout and the CRC can be compared.
                with pytest.raises(PacketError):
                    protocol.to_fixed(column(fields["motorCmd"], theirs), scale)
                record["motors"][ours] = column(vector["wire_int16_tau_kp_kd"], index)
            else:
                record["motors"][ours] = protocol.to_fixed(column(fields["motorCmd"], theirs), scale)
        assert protocol.seal(record).hex() == vector["hex"], name


def test_every_good_state_matches_byte_for_byte(vectors):
    good = [vector for vector in vectors["states"].values() if vector["accepted"]]
    assert len(good) == 4
    for vector in good:
        fields, imu = vector["fields"], vector["fields"]["imu"]
        record = record_of(fields, protocol.STATE, "motorState", ("ddq", "q_raw", "dq_raw", "ddq_raw", "temperature"))
        record["motors"]["tau"] = protocol.to_fixed(column(fields["motorState"], "tauEst"), protocol.TORQUE_SCALE)
        record["quaternion_wxyz"], record["imu_temperature"] = imu["quaternion"], imu["temperature"]
        for name in ("gyroscope", "accelerometer", "rpy"):
            record[name] = imu[name]
        record["foot_counts"], record["tick"] = fields["footForce"], fields["tick"]
        record["foot_estimates"] = vector["not_decoded_by_vendor"]["footForceEst"]
        assert protocol.seal(record).hex() == vector["hex"], vector["name"]
        assert protocol.unseal(bytes.fromhex(vector["hex"]), protocol.STATE)["tick"] == fields["tick"]


def test_every_bad_state_is_refused(vectors):
    bad = [vector for vector in vectors["states"].values() if not vector["accepted"]]
    assert len(bad) == 4
    for vector in bad:
        with pytest.raises(PacketError):
            LowState.decode(bytes.fromhex(vector["hex"]))


@pytest.mark.parametrize("name", ["stand", "damping", "damping_q0", "torque_only"])
def test_commands_in_si_units_give_the_vendors_bytes(vectors, name):
    vector = vectors["commands"][name]
    motors = vector["fields"]["motorCmd"][:12]
    command = LowCommand(*(column(motors, field) for field in ("tau", "q", "dq", "Kp", "Kd")))
    assert command.encode().hex() == vector["hex"]
    assert LowCommand.decode(command.encode()).torques == pytest.approx(command.torques, abs=1 / 256)


def test_damping_is_the_vendors_safe_command(vectors):
    assert LowCommand.damping(3.0).encode().hex() == vectors["commands"]["damping_q0"]["hex"]


def test_a_state_keeps_leg_order_and_puts_w_last(vectors):
    vector = vectors["states"]["standing"]
    state = LowState.decode(bytes.fromhex(vector["hex"]))
    motors = vector["fields"]["motorState"][:12]
    assert state.orientation_xyzw == pytest.approx([0, 0, np.sin(0.25), np.cos(0.25)])
    assert state.tilt == 0
    assert state.angles == pytest.approx(column(motors, "q"))
    assert state.velocities == pytest.approx(column(motors, "dq"))
    assert state.temperatures == pytest.approx(column(motors, "temperature"))
    assert state.gyroscope == pytest.approx([0.01, -0.02, 0.03])
    assert state.accelerometer == pytest.approx([0.1, -0.2, 9.81])
    assert state.foot_counts.tolist() == [110, 120, 130, 140]
    vector = vectors["states"]["remote_L2_B"]
    state = LowState.decode(bytes.fromhex(vector["hex"]))
    assert state.buttons == STOP_BUTTONS
    assert state.sticks == tuple(vector["remote"][axis] for axis in ("lx", "ly", "rx", "ry"))


def test_crc_check_values():
    assert [protocol.crc(data) for data in (bytes(4), b"\x78\x56\x34\x12", bytes(604))] == [
        0xC704DD7B,
        0xDF8A8A2B,
        0xC0038EC9,
    ]


def test_a_flipped_bit_shows_in_every_byte_that_the_crc_covers(make_state):
    packet, unnoticed = make_state().encode(), []
    for index in range(len(packet)):
        try:
            LowState.decode(packet[:index] + bytes([packet[index] ^ 1 << index % 8]) + packet[index + 1 :])
            unnoticed.append(index)
        except PacketError:
            pass
    assert unnoticed == [764, 765, 766]


@pytest.mark.parametrize("field", range(5))
@pytest.mark.parametrize("value", [np.nan, np.inf, -1e300])
def test_a_value_that_does_not_fit_is_never_encoded(field, value):
    fields = np.zeros((5, 12))
    fields[field, 7] = value
    with pytest.raises(PacketError):
        LowCommand(*fields).encode()


@pytest.mark.parametrize("packet", [LowState, LowCommand])
@given(st.binary(max_size=1000) | st.binary(min_size=771, max_size=771) | st.binary(min_size=610, max_size=610))
def test_arbitrary_bytes_are_refused(packet, data):
    with pytest.raises(PacketError):
        packet.decode(data)


@given(offset=st.integers(1, 700), junk=st.binary(min_size=1, max_size=64) | st.just(b"\xff" * 8))
def test_arbitrary_bytes_under_a_good_crc_are_refused_or_usable(make_state, offset, junk):
    packet = bytearray(make_state().encode())
    packet[offset : offset + len(junk)] = junk
    try:
        state = LowState.decode(protocol.seal(np.frombuffer(packet, protocol.STATE)))
    except PacketError:
        return
    assert np.linalg.norm(state.orientation_xyzw) == pytest.approx(1)
    assert np.isfinite([*state.gyroscope, *state.accelerometer, *state.angles, *state.velocities, state.tilt]).all()
