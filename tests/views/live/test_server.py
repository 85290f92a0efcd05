"""Who may reach the page. Every connection here goes to the test's own server, whatever its headers say."""

import http.client
import socket

import psutil
import pytest
import viser

from narrows.errors import InputError
from narrows.views.live.address import HOST, check_address, is_our_host, page_url
from narrows.views.live.server import serving

UPGRADE = {
    "Upgrade": "websocket",
    "Connection": "Upgrade",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Protocol": f"viser-v{viser.__version__}",
}


@pytest.fixture(scope="module")
def server():
    with serving(HOST, 0) as server:
        yield server


def ask(server, path="/", **headers):
    connection = http.client.HTTPConnection(HOST, server.get_port(), timeout=60)
    headers = {name: value.format(port=server.get_port()) for name, value in headers.items() if value is not None}
    connection.request("GET", path, headers=headers)
    response = connection.getresponse()
    connection.close()
    return response


def test_it_listens_on_loopback_alone(server):
    sockets = [each.laddr for each in psutil.Process().net_connections() if each.status == psutil.CONN_LISTEN]
    assert [ip for ip, port in sockets if port == server.get_port()] == ["127.0.0.1"]


@pytest.mark.parametrize(
    ("host", "origin", "status"),
    [
        ("127.0.0.1:{port}", "http://127.0.0.1:{port}", 101),
        ("localhost:9000", "http://localhost:9000", 101),  # through an SSH tunnel
        ("127.0.0.1:{port}", "https://other.example", 403),
        ("127.0.0.1:{port}", "http://127.0.0.1:1", 403),  # another program on this machine
        ("127.0.0.1:{port}", "http://127.0.0.1:{port}.other.example", 403),
        ("127.0.0.1:{port}", "null", 403),  # a file, or a sandboxed frame
        ("127.0.0.1:{port}", None, 403),
        ("other.example:{port}", "http://other.example:{port}", 403),  # DNS rebinding
        ("localhost.other.example", "http://localhost.other.example", 403),
        ("[", "http://[", 403),
    ],
)
@pytest.mark.parametrize("path", ["/", "/steer"])
def test_only_the_page_itself_gets_a_websocket(server, path, host, origin, status):
    assert ask(server, path, Host=host, Origin=origin, **UPGRADE).status == status


@pytest.mark.parametrize("path", ["/", "/state"])
def test_the_page_is_served_only_under_our_own_name(server, path):
    assert ask(server, path).status == 200
    assert ask(server, path, Host="other.example").status == 403


def test_a_link_cannot_give_the_page_options(server):
    response = ask(server, "/?playbackPath=data:,")
    assert (response.status, response.headers["Location"]) == (303, "/")


def test_nothing_opens_a_public_tunnel(server, monkeypatch):
    monkeypatch.setattr("viser._viser.ViserTunnel", lambda *_: pytest.fail("a tunnel was opened"))
    assert server.request_share_url() is None


def test_a_port_that_is_taken_gives_way_to_a_free_one():
    with socket.create_server((HOST, 0)) as taken, serving(HOST, taken.getsockname()[1]) as server:
        assert server.get_port() != taken.getsockname()[1]
        assert ask(server).status == 200


@pytest.mark.parametrize(("host", "port", "option"), [("", 0, "--host"), ("a\0b", 0, "--host"), (HOST, -1, "--port")])
def test_a_bad_address_is_refused_by_its_option(host, port, option):
    with pytest.raises(InputError, match=option):
        check_address(host, port)


def test_a_page_opened_to_the_network_answers_to_addresses_and_its_own_names():
    assert is_our_host("192.0.2.7:8080", "0.0.0.0")
    assert is_our_host(f"{socket.gethostname()}:8080", "0.0.0.0")
    assert is_our_host("Robot.example:8080", "robot.example")
    assert not is_our_host("other.example:8080", "0.0.0.0")
    assert not is_our_host("192.0.2.7:8080", HOST)


def test_the_printed_address_can_be_opened():
    assert [page_url(host, 80) for host in ("0.0.0.0", "::1")] == ["http://localhost:80/", "http://[::1]:80/"]


def test_drawing_survives_a_page_that_begins_to_wait_at_that_moment():
    class Meddler:
        def done(self):
            event._waiters.remove(self)
            return True

    with serving("127.0.0.1", 0) as server:
        event = server._websock_server._broadcast_buffer.message_event
        event.clear()
        event._waiters.append(Meddler())
        server.scene.add_frame("/drawn")
        assert event.is_set()
