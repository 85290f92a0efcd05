"""What the tests of the page and of the report share: a browser, and run folders made up without a simulator."""

import json
import math
import shutil

import numpy as np
import pytest

from narrows import messages as m
from narrows.messages.delivery import Delivery
from narrows.params import Params
from narrows.recording.batch import Batch
from narrows.recording.writer import RecordingWriter
from narrows.robot.kinematics import standing_state
from narrows.runs.call_times import Call
from narrows.runs.definition import Run, write_run
from narrows.scene import Cylinder, Prism, Scene

HOSTILE = "<script>alert(1)</script>"
BOX = np.array([[0.5, 0.25], [1.5, 0.25], [1.5, 1.0], [0.5, 1.0]])
SPEED, DRIFT = 0.5, 0.01
"""The made-up robot slides along x at `SPEED` [m/s], and believes that it is `DRIFT` further left [m]."""

FLAGS = [
    *("--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"),
    *("--no-first-run", "--disable-gpu", "--enable-unsafe-swiftshader"),
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
FEW_FRAMES = """
window.requestAnimationFrame = (draw) => setTimeout(() => draw(performance.now()), 300);
window.cancelAnimationFrame = clearTimeout;
"""
"""With no GPU, drawing at full rate would take every core."""
PATIENCE = 180
"""Only a failing test waits this long [s]."""


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("there is no chromium on PATH: on Debian, `apt-get install chromium`")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=FLAGS)


def new_tab(browser):
    page = browser.new_page(viewport={"width": 900, "height": 600})
    page.set_default_timeout(PATIENCE * 1000)
    page.add_init_script(FEW_FRAMES)
    return page


@pytest.fixture
def tab(browser):
    """A tab that fails its test if a page opens a dialog, throws, or tries to load anything from elsewhere."""
    page, offences = new_tab(browser), []
    own = ("http://127.0.0.1:", "blob:", "data:", "file:")
    page.on("dialog", lambda dialog: (offences.append(dialog.message), dialog.dismiss()))
    page.on("pageerror", lambda error: offences.append(error))
    page.on("request", lambda request: request.url.startswith(own) or offences.append(request.url))
    page.on("console", lambda line: "violates" in line.text and "Framing" not in line.text and offences.append(line))
    yield page
    page.close()
    assert not offences


def batch(topic, time, message):
    sent_ns = round(time * 1e9)
    return Batch.of(topic, type(message), [Delivery(message.replace(stamp=time), sent_ns, sent_ns, sent_ns)])


def made_up_messages(time, x, fault=m.Fault.NONE, no_route=False, polygons=(BOX,), sensor=-1):
    """One message of every topic that is shown."""
    state = standing_state(Params().robot, (x, DRIFT, 0))
    ahead = np.column_stack([np.linspace(x, x + 0.5, 10), np.zeros((10, 2))])
    grid = {"cells": [[100]], "origin": (0, 0), "resolution": 0.025, "sigmas": [0.01], "base_position": (x, 0)}
    topics = {
        "control/odometry": state,
        "control/status": m.Status(mode=m.Mode.STANDING if fault else m.Mode.WALKING, fault=fault, sensor=sensor),
        "nmpc/plan": m.Plan(step=0.015, poses=ahead, clearance=0.08, separators=[[0, -1, -0.2]]),
        "nmpc/nmpc.calls": Call(duration=0.004),
        "planner/path": m.Path(poses=[[x, 0, 0], [1.7, -0.3, 0], [2, 0, 0]], speeds=[1, 1, 1], no_route=no_route),
        "perception/grid": m.Grid(points=[[1.0, 0.25]], layers=[0b101], **grid),
        "perception/polytopes": m.Polytopes.of(polygons),
        "mission/goal": m.Goal(pose=(2, 0, math.nan)),
        "mission/progress": m.Progress(),
        "sim/depth_front": m.DepthImage(depth=np.full((12, 20), 1000), intrinsics=(10, 10, 10, 6)),
    }
    return [batch(topic, time, message) for topic, message in topics.items()]


@pytest.fixture
def make_run(tmp_path):
    """Makes the folder of a run that lasts `duration`, and from `halt` on stands still with the given `trouble`."""

    def make(outcome="arrived", duration=4.0, halt=math.inf, trouble=None, obstacles=None, polygons=(BOX,), **result):
        obstacles = (Prism(BOX), Cylinder((1.0, -0.6), 0.2)) if obstacles is None else obstacles
        folder = tmp_path / "run"
        write_run(Run(folder, Scene(HOSTILE, (0, 0, 0), ((2, 0, math.nan),), obstacles), Params()))
        times = np.arange(round(duration * 100) + 1) / 100
        xs = SPEED * np.minimum(times, halt)
        rows = np.tile([0, 0, 0, 0.3, 0, 0, 0, 1, *standing_state(Params().robot).joint_angles], (len(times), 1))
        rows[:, 0], rows[:, 1] = times, xs
        (folder / "timing").mkdir()
        tables = {
            "trajectory.csv": rows,
            "clearance.csv": np.column_stack([times, 0.05 + np.abs(xs - 1)]),
            "timing/nmpc.csv": np.column_stack([times, np.full_like(times, 4)]),
        }
        for name, table in tables.items():
            np.savetxt(folder / name, table, "%.4f", ",", header="header", comments="")
        with RecordingWriter(folder, pytest.fail) as writer:
            for time, x in zip(times[::10], xs[::10], strict=True):
                writer.write(made_up_messages(time, x, polygons=polygons, **(trouble or {}) if time >= halt else {}))
        result = {"format": 1, "outcome": outcome, "reason": "So it ended.", "time_s": duration} | result
        (folder / "result.json").write_text(json.dumps(result))
        return folder

    return make
