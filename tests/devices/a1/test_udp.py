import socket

import pytest

from narrows.devices.a1.udp import Address, RobotSocket
from narrows.errors import InputError


@pytest.fixture
def peer():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sock:
        sock.bind(("127.0.0.1", 0))
        sock.settimeout(10)
        yield sock


def test_only_the_configured_peer_is_heard(peer):
    link = RobotSocket(Address(*peer.getsockname()), 0)
    link.send(b"hello")
    _, host = peer.recvfrom(100)
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as other:
        other.sendto(b"from another port", host)
    peer.sendto(b"from the robot", host)
    assert link.wait(10)
    assert link.receive() == [b"from the robot"]
    link.close()


def test_a_peer_that_went_away_is_only_silence(peer):
    link = RobotSocket(Address(*peer.getsockname()), 0)
    peer.close()
    for _ in range(3):
        link.send(b"anyone?")
    assert link.receive() == []
    link.close()


def test_a_port_in_use_is_named(peer):
    address = Address(*peer.getsockname())
    with pytest.raises(InputError, match=r"hardware\.local_port"):
        RobotSocket(address, address.port)


def test_the_port_defaults_to_the_a1s():
    assert [Address.parse(text).port for text in ("127.0.0.1", " 127.0.0.1:9000 ")] == [8007, 9000]


@pytest.mark.parametrize("text", ["", "robot", "127.0.0", "127.0.0.1:", "127.0.0.1:0", "127.0.0.1:70000", "0.0.0.0"])
def test_a_bad_address_is_refused(text):
    with pytest.raises(InputError, match="--address"):
        Address.parse(text)
