"""The page as a person uses it, in headless Chromium."""

import json
import math
import os
import re
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
import viser
from scipy.spatial.transform import Rotation
from websockets.sync.client import connect

from narrows.params import Params
from narrows.runs.definition import Run
from narrows.scene import Prism, Scene
from narrows.views.live.address import HOST, page_url
from narrows.views.live.controls import Controls
from narrows.views.live.page import Page
from narrows.views.live.server import serving
from tests.views.fixtures import HOSTILE, PATIENCE, new_tab

PROTOCOL = f"viser-v{viser.__version__}"
pytestmark = pytest.mark.slow
RIGHT = math.degrees(math.atan2(-0.15, 0.36))
"""The heading that points right on a page that has just opened."""


@contextmanager
def narrows(*arguments):
    """A command with --view, and the address that it prints."""
    command = [sys.executable, "-c", "from narrows.cli.main import main; main()", *arguments, "--view", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as process:
        try:
            said = ""
            while not (found := re.search(r"http://127\.0\.0\.1:\d+/", said)):
                line = process.stdout.readline()
                assert line, said
                said += line
            threading.Thread(target=lambda: [print(line, end="") for line in process.stdout], daemon=True).start()
            yield process, found[0]
        finally:
            process.send_signal(signal.SIGINT)
            process.wait(PATIENCE)


def see(tab, text):
    tab.get_by_text(text, exact=True).wait_for()


def shown_goal(tab):
    words = tab.get_by_text("The goal is at").inner_text()
    return [float(number) for number in re.findall(r"-?\d+\.?\d*", words)]


def type_number(tab, text):
    """Into the box beside the page's one slider."""
    box = tab.locator("input[inputmode]").first
    box.fill(text)
    box.press("Enter")


def pixel(tab, right=0, down=0):
    """Counted from the middle of the 3D view."""
    box = tab.locator("canvas").first.bounding_box()
    return box["x"] + box["width"] / 2 + right, box["y"] + box["height"] / 2 + down


def drag(tab, start, end):
    tab.mouse.move(*start)
    tab.keyboard.down("Shift")
    tab.mouse.down()
    tab.mouse.move(*end, steps=4)
    tab.mouse.up()
    tab.keyboard.up("Shift")


def truth(folder):
    return np.loadtxt((folder / "trajectory.csv").read_text().split("\n")[1:-1], delimiter=",", ndmin=2)


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return value


def test_a_goal_is_set_and_reached_and_stop_halts_the_robot(tab, tmp_path):
    scene, out = tmp_path / "scene.yml", tmp_path / "run"
    scene.write_text(
        json.dumps({"name": HOSTILE, "start": {"x": 0, "y": 0, "yaw_deg": 0}, "goals": [{"x": 0, "y": 0}]})
    )

    with narrows("run", scene, "--out", out, "--hang-limit", "60") as (process, url):
        frozen = connect(
            f"ws{url[4:]}",
            origin=url[:-1],
            subprotocols=[PROTOCOL],
            max_size=None,
            max_queue=1,
            proxy=None,
            ping_interval=None,
        )
        tab.goto(url)  # beside a browser that never reads
        see(tab, HOSTILE)
        see(tab, "Every goal was reached.")

        drag(tab, pixel(tab, 70), pixel(tab, 170))
        x, y, heading = shown_goal(tab)
        assert math.hypot(x, y) > 0.3
        assert [heading, math.degrees(math.atan2(y, x))] == pytest.approx([RIGHT, RIGHT], abs=3)
        see(tab, "Every goal was reached.")
        see(tab, "Standing")
        arrived = truth(out)[-1]
        assert math.dist(arrived[1:3], (x, y)) < 0.1
        assert Rotation.from_quat(arrived[4:8]).as_euler("ZYX", True)[0] == pytest.approx(heading, abs=10)

        type_number(tab, "0.1")
        tab.mouse.click(*pixel(tab, 200, -100))
        far_goal = shown_goal(tab)
        assert len(far_goal) == 2
        until(lambda: math.dist(truth(out)[-1, 1:3], arrived[1:3]) > 0.1)
        see(tab, "Walking")
        tab.get_by_role("button", name="Stop").click()
        see(tab, "The robot was told to stop.")
        see(tab, "Standing")
        halted = truth(out)[-1]
        tab.goto("about:blank")
        until(lambda: truth(out)[-1, 0] > halted[0] + 1)  # the run goes on with the page closed
        assert math.dist(truth(out)[-1, 1:3], halted[1:3]) < 0.03
        assert math.dist(halted[1:3], far_goal) > 0.5
        last = truth(out)[truth(out)[:, 0] > arrived[0]]
        assert np.linalg.norm(last[100:, 1:3] - last[:-100, 1:3], axis=1).max() < 0.2  # in a second

        tab.goto(url)
        tab.get_by_role("button", name="end the run").click()
        assert process.wait(PATIENCE) == 1
        frozen.socket.close()
    assert json.loads((out / "result.json").read_text())["outcome"] == "stopped"
    assert f"New goal at ({x:.2f}, {y:.2f})" in (out / "report.html").read_text()


def test_the_keyboard_steers_until_the_page_closes_and_the_report_outlives_the_run(browser, tab, tmp_path):
    scene, out = tmp_path / "scene.yml", tmp_path / "run"
    scene.write_text(json.dumps({"name": "hall", "start": {"x": 0, "y": 0}, "goals": [{"x": 0, "y": 0}]}))
    with narrows("run", scene, "--out", out, "--hang-limit", "60") as (process, url):
        driver = new_tab(browser)
        driver.goto(url)
        see(driver, "Standing")
        until(lambda: driver.title() == "hall – Narrows")
        driver.keyboard.down("w")
        until(lambda: truth(out)[-1, 1] > 0.3)
        driver.close()  # with the key still down
        closed_at = truth(out)[-1, 0]
        until(lambda: truth(out)[-1, 0] > closed_at + 3)
        walk = truth(out)
        assert np.ptp(walk[-50:, 1]) < 0.01
        assert abs(walk[-1, 2]) < 0.1

        tab.goto(url)
        see(tab, "Standing")
        tab.get_by_role("button", name="end the run").click()
        tab.get_by_role("link", name="Open the report").wait_for()
        process.wait(PATIENCE)
    result = json.loads((out / "result.json").read_text())
    see(tab, f"Outcome: {result['outcome']}.")
    see(tab.locator("#banner"), result["reason"])
    with tab.expect_popup() as popup:
        tab.get_by_role("link", name="Open the report").click()
    see(popup.value, "Steered by velocity")
    assert url not in popup.value.inner_text("body")


def test_keys_and_sticks_steer_only_while_the_page_has_the_focus(tab, tmp_path):
    def next_velocity(*expected):
        until(lambda: controls.requests and np.allclose(controls.requests[-1].velocity, expected))

    def stays_silent():
        next_velocity(0, 0, 0)
        count = len(controls.requests)
        tab.evaluate("new Promise((done) => setTimeout(done, 350))")
        tab.get_by_role("button", name="Stop").click()
        until(lambda: controls.requests[-1].stop)
        assert len(controls.requests) == count + 1

    block = Prism(np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * 0.3)
    with serving(HOST, 0) as server:
        controls = Controls(Page(server, Run(tmp_path, Scene("hall", (0, 0, 0), (), (block,)), Params())))
        tab.goto(page_url(HOST, server.get_port()))
        see(tab, "hall")
        tab.mouse.click(*pixel(tab))
        tab.get_by_text("lies inside an obstacle").wait_for()
        assert not controls.requests
        until(lambda: tab.title() == "hall – Narrows")

        for key, velocity in [("w", (0.5, 0, 0)), ("d", (0, -0.5, 0)), ("ArrowLeft", (0, 0, 1))]:
            tab.keyboard.down(key)
            next_velocity(*velocity)
            tab.keyboard.up(key)
            next_velocity(0, 0, 0)
        tab.keyboard.down("s")
        count = len(controls.requests)
        until(lambda: len(controls.requests) > count + 3)  # a held key repeats
        tab.evaluate("dispatchEvent(new Event('blur'))")  # a headless browser never takes the focus away
        stays_silent()

        tab.evaluate("() => { navigator.getGamepads = () => [null, {mapping: 'standard', axes: [0.1, -1, 1, 0]}] }")
        next_velocity(0.5, 0, -1)
        tab.evaluate("() => { document.hasFocus = () => false }")
        stays_silent()


def test_a_recording_has_a_time_slider_and_no_controls(tab, make_run):
    with narrows("replay", make_run()) as (_, url):
        tab.goto(url)
        see(tab, HOSTILE)
        see(tab, "(2.00, 0.01) m, 0°")  # it plays to its end
        see(tab, "Play")
        see(tab, "Outcome: arrived.")
        type_number(tab, "1.5")
        see(tab, "(0.75, 0.01) m, 0°")
        assert tab.get_by_role("button", name="Stop").count() == 0


def test_neither_a_stray_click_nor_another_site_moves_a_real_robot(tab, tmp_path):
    other = ThreadingHTTPServer((HOST, 0), partial(SimpleHTTPRequestHandler, directory=os.fspath(tmp_path)))
    threading.Thread(target=other.serve_forever, daemon=True).start()
    opens = """([url, protocol]) => new Promise((answer) => {
        Object.assign(new WebSocket(url, protocol), {onopen: () => answer(true), onerror: () => answer(false)});
    })"""
    with other, serving(HOST, 0) as server:
        controls = Controls(Page(server, Run(tmp_path, Scene("hall", (0, 0, 0), ()), Params(), wall_clock=True)))
        url = page_url(HOST, server.get_port())
        tab.goto(url)
        see(tab, "hall")
        tab.mouse.click(*pixel(tab))
        tab.keyboard.press("w")
        tab.get_by_role("button", name="Stop").click()
        until(lambda: controls.requests)
        assert [request.stop for request in controls.requests] == [True]
        tab.get_by_role("checkbox").first.check()
        until(lambda: controls._pointing.value)  # the page may send a click before an earlier change of a control
        tab.mouse.click(*pixel(tab))
        until(lambda: len(controls.requests) == 2)
        np.testing.assert_allclose(controls.requests[1].goal, [0, 0, math.nan], atol=0.03)
        assert tab.evaluate(opens, [f"ws{url[4:]}", PROTOCOL])

        (tmp_path / "index.html").write_text(f'<iframe src="{url}"></iframe>')
        tab.goto(page_url(HOST, other.server_port))
        assert not tab.evaluate(opens, [f"ws{url[4:]}", PROTOCOL])
        assert tab.frames[1].url.startswith("chrome-error:")
        other.shutdown()
