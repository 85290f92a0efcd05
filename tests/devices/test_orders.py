import pytest

from narrows.devices.a1.udp import Address
from narrows.devices.orders import Orders
from narrows.errors import InputError


def test_an_address_serves_one_start_only(tmp_path):
    Orders(tmp_path).give_address(Address("127.0.0.1", 9))
    assert Orders(tmp_path).take_address() == ("127.0.0.1", 9)
    with pytest.raises(InputError, match="--address"):
        Orders(tmp_path).take_address()


def test_arming_needs_a_standing_offer(tmp_path):
    operator, sink = Orders(tmp_path), Orders(tmp_path)
    assert not operator.arm()
    sink.offer_arming(True)
    assert operator.arming_offered and not sink.arming_ordered
    assert operator.arm() and sink.arming_ordered
    sink.offer_arming(False)
    assert not sink.arming_ordered and not operator.arm()


def test_an_order_left_by_a_killed_run_does_not_arm_the_next(tmp_path):
    orders = Orders(tmp_path)
    orders.offer_arming(True)
    orders.arm()
    orders.give_address(Address("127.0.0.1", 9))
    orders.take_address()
    assert not orders.arming_ordered
