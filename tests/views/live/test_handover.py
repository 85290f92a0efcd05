"""The report's way to a page that watched the run."""

import http.client
import json
import socket
from concurrent.futures import ThreadPoolExecutor

import pytest

from narrows.views.legend import AUDIENCE_FILE
from narrows.views.live import handover
from narrows.views.live.address import HOST
from narrows.views.report import try_report


def fetch(port, path, **headers):
    connection = http.client.HTTPConnection(HOST, port, timeout=60)
    connection.request("GET", path, headers=headers)
    with connection.getresponse() as response:
        return response.status, response.read()


@pytest.mark.slow
def test_the_page_gets_the_final_outcome_and_the_report_but_another_name_does_not(make_run, monkeypatch):
    folder, listener = make_run("missed", duration=0.1), socket.create_server((HOST, 0))
    port = listener.getsockname()[1]
    monkeypatch.setattr(socket, "create_server", lambda address, family: listener if address == (HOST, port) else None)
    handover.note_audience(folder, (HOST, port))
    with ThreadPoolExecutor() as pool:
        serving = pool.submit(try_report, folder)
        state = json.loads(fetch(port, "/state")[1])
        assert (state["ending"]["heading"], state["has_report"], state["steering"]) == ("Outcome: missed.", True, False)
        assert fetch(port, "/report.html", Host="other.example")[0] == 403
        assert fetch(port, "/report.html") == (200, (folder / "report.html").read_bytes())
        serving.result()
    assert listener.fileno() == -1
    assert not (folder / AUDIENCE_FILE).exists()


def test_a_port_that_another_run_has_taken_costs_only_the_link(make_run):
    folder = make_run(duration=0.1)
    with socket.create_server((HOST, 0)) as taken:
        handover.note_audience(folder, taken.getsockname())
        try_report(folder)
    assert (folder / "report.html").exists()
