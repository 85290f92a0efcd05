import base64
import html
import json
import math
import re
from itertools import product

import numpy as np
import pytest
from PIL import Image

from narrows.cli.main import main
from narrows.errors import InputError
from narrows.graph.spec.dataflow import DEFAULT_GRAPH
from narrows.messages import CameraMounts
from narrows.messages.faults import Fault, explain
from narrows.messages.topics import port_of
from narrows.params import Params
from narrows.recording.writer import RecordingWriter
from narrows.runs.definition import Run, write_run
from narrows.scene import Cylinder, Scene
from narrows.views.report import excerpt, write_report
from narrows.views.report.evidence import read_evidence
from tests.views.fixtures import BOX, HOSTILE, SPEED, batch, made_up_messages

CHARTS = ("Clearance", "Speed", "Estimator error in position", "Estimator error in heading", "Operator times")


def report(folder, **options):
    return write_report(folder, **options).read_text(encoding="utf-8")


def drawn(page, style):
    """The (n, 2) corners of each stroke of a layer, back in the world."""
    data = re.search(rf'class="{style}"[^>]* d="([^"]*)"', page)[1]
    strokes = [np.array(re.findall(r"-?\d+", stroke), dtype=float).reshape(-1, 2) for stroke in data.split("M")[1:]]
    return [stroke.cumsum(axis=0) / [1000, -1000] for stroke in strokes]


def figures(page):
    return dict(re.findall("<dt>([^<]*)</dt><dd>([^<]*)</dd>", page))


def test_the_top_view_is_to_scale(make_run):
    page = report(make_run())
    assert any(stroke.shape == BOX.shape and np.allclose(stroke, BOX) for stroke in drawn(page, "solid"))
    np.testing.assert_allclose(drawn(page, "polytope past")[0], BOX)
    np.testing.assert_allclose(drawn(page, "path past")[-1], [[0, 0], [1.7, -0.3], [2, 0]])
    np.testing.assert_allclose(drawn(page, "track")[0][[0, -1]], [[0, 0], [2, 0]])
    swept = np.concatenate(drawn(page, "swept"))
    np.testing.assert_allclose([swept.min(axis=0), swept.max(axis=0)], [[-0.35, -0.16], [2.29, 0.16]], atol=0.001)


def test_it_stands_alone_and_has_every_chart(make_run):
    page = report(make_run())
    assert all(f'aria-label="{title} against time"' in page for title in CHARTS)
    assert not re.search(r'(?<!xmlns=")(?<!xmlns:xlink=")https?:|src=|@import|url\([^#]|href="[^#]', page)
    assert 'id="failure"' not in page


def test_a_failure_is_marked_where_it_happened(make_run):
    page = report(make_run("stuck", halt=1.0))
    x = int(re.search(r'id="failure" cx="(\d+)"', page)[1]) / 1000
    assert x == pytest.approx(SPEED * 1.0, abs=0.151)


@pytest.mark.slow
def test_users_text_stays_text(make_run, tab):
    folder = make_run(HOSTILE, reason=HOSTILE, notices=[HOSTILE], failed_node="<img src=x onerror=alert(1)>")
    (folder / "logs").mkdir()
    (folder / "logs" / "<img src=x onerror=alert(1)>.log").write_text(f"</pre>{HOSTILE}")
    (folder / "timing" / "nmpc.csv").rename(folder / "timing" / "<img src=x onerror=alert(1)>.csv")
    assert HOSTILE not in report(folder)
    tab.goto((folder / "report.html").as_uri())
    assert tab.title().startswith(HOSTILE)
    assert all(HOSTILE in tab.inner_text(part) for part in ("h1", ".reason", ".note", "pre"))
    assert tab.locator("img").count() == 0


@pytest.mark.slow
def test_the_slider_moves_the_close_up_and_the_button_returns_to_the_failure(make_run, tab):
    tab.goto(write_report(make_run("collided")).as_uri())
    at_contact = tab.get_attribute("#close .robot", "d")
    assert (tab.inner_text("#title"), tab.inner_text("#caption")[:6]) == ("Contact", "2.00 s")  # the least clearance
    tab.fill("#slider", "0")
    assert tab.inner_text("#caption").startswith("0.00 s · at (0.00, 0.00)")
    assert tab.get_attribute("#close .robot", "d") != at_contact
    tab.get_by_role("button").click()
    assert tab.get_attribute("#close .robot", "d") == at_contact


@pytest.mark.slow
def test_a_crowded_scene_stays_under_two_megabytes(make_run):
    random = np.random.default_rng(0)
    obstacles = tuple(Cylinder(tuple(centre), 0.3) for centre in random.uniform(-30, 30, (5000, 2)))
    polygons = [random.uniform(-1, 1, (15, 2)) + np.array([x, 0]) for x in np.linspace(0, 10, 200)]
    page = report(make_run(duration=20, obstacles=obstacles, polygons=polygons))
    assert len(page.encode()) < 2_000_000
    nearest = min(obstacles, key=lambda each: math.dist(each.center, (5, 0)))
    assert any(np.allclose(stroke.mean(axis=0), nearest.center, atol=0.01) for stroke in drawn(page, "solid"))


@pytest.mark.slow
def test_a_long_recording_is_sampled_but_for_its_end(make_run, monkeypatch):
    monkeypatch.setattr("narrows.recording.writer._CHUNK_BYTES", 1)
    folder = make_run(duration=12)
    monkeypatch.setattr(excerpt, "WHOLE_BYTES", (folder / "run.mcap").stat().st_size // 2)
    monkeypatch.setattr(excerpt, "ENDING", 2.05)
    times = read_evidence(folder).estimate.times
    assert len(times) < 90
    assert np.count_nonzero(times >= 10) == 21
    assert np.count_nonzero(np.abs(times - 2) < 1.01) == 21  # the tightest moment
    assert "only sampled" in report(folder)
    assert "only sampled" not in report(folder, whole=True)

    content = (folder / "run.mcap").read_bytes()
    (folder / "run.mcap").write_bytes(content[:-100])  # with no index, it is read from the front
    assert len(read_evidence(folder).estimate.times) == 121


@pytest.mark.parametrize(
    ("missing", "words", "charts"),
    [
        (["run.mcap"], "There is no recording", 3),
        (["trajectory.csv", "clearance.csv"], "estimated track", 3),  # as on a real robot
        (["run.mcap", "trajectory.csv", "clearance.csv", "timing/nmpc.csv"], "So it ended.", 0),
        (["result.json"], "still going, or it was killed", 5),
        (["scene.json"], "scene.json: there is no such file", 5),
    ],
)
def test_whatever_a_run_left_is_reported(make_run, missing, words, charts):
    folder = make_run("failed", duration=1)
    for name in missing:
        (folder / name).unlink()
    page = report(folder)
    assert words in page
    assert page.count("against time") == charts


@pytest.mark.parametrize("name", ["run.mcap", "trajectory.csv", "clearance.csv", "timing/nmpc.csv", "params.yml"])
@pytest.mark.parametrize("damage", [lambda data: data[: len(data) // 2], lambda _: b"a\n\xff,\n1\n", lambda _: b""])
def test_a_damaged_file_costs_only_its_own_part(make_run, name, damage):
    folder = make_run("fell", duration=0.5)
    (folder / name).write_bytes(damage((folder / name).read_bytes()))
    page = report(folder)
    assert "So it ended." in page
    assert "Speed against time" in page


def test_a_diverged_run_with_no_obstacle_is_reported(make_run):
    folder = make_run("fell", duration=1, obstacles=(), polygons=(), min_clearance_m=None)
    (folder / "clearance.csv").write_text("t,clearance\n0,inf\n1,inf\n")
    with (folder / "trajectory.csv").open("a") as file:
        file.write("1.01" + ",nan" * 19 + "\n")
    assert not re.search(r"\b(nan|inf)\b", report(folder), re.IGNORECASE)


@pytest.mark.parametrize(
    ("content", "words"), [("{", "is not JSON"), ('{"format": 2}', "format"), (json.dumps({"time_s": "x"}), "time_s")]
)
def test_a_damaged_result_is_refused_and_the_old_report_kept(make_run, content, words):
    folder = make_run(duration=0.5)
    before = report(folder)
    (folder / "result.json").write_text(content)
    with pytest.raises(InputError, match=rf"result\.json: {words}"):
        write_report(folder)
    assert (folder / "report.html").read_text(encoding="utf-8") == before


@pytest.mark.slow
def test_no_label_is_cut_off(make_run, tab):
    folder = make_run("missed", duration=24, halt=23.9, trouble={"fault": Fault.FOOT_SENSOR}, obstacles=())
    tab.goto(write_report(folder).as_uri())
    frame = tab.locator("#whole").bounding_box()
    boxes = [text.bounding_box() for text in tab.locator("#whole text").all()]
    assert len(boxes) > 8
    for box, (start, size) in product(boxes, [("x", "width"), ("y", "height")]):
        assert frame[start] <= box[start] <= box[start] + box[size] <= frame[start] + frame[size]
    assert explain(Fault.FOOT_SENSOR) in tab.inner_text("h2:has(.mode)")


def test_the_heading_has_the_engine_but_no_dead_address(make_run):
    notices = ["The live page is at http://127.0.0.1:8080/", "The disk is nearly full."]
    page = report(make_run(duration=0.2, notices=notices, engine="mujoco", reality="harsh"))
    assert re.findall('class="note">([^<]*)', page) == notices[1:]
    assert (figures(page)["engine"], figures(page)["reality"]) == ("mujoco", "harsh")
    assert "smoothed" in page


@pytest.mark.parametrize(
    ("file", "planner"),
    [("operators/planner.py", "lattice"), ("beeline.py", "beeline.py"), ("mine/planner.py", "planner.py")],
)
def test_the_planner_that_ran_is_named(make_run, file, planner):
    folder = make_run(duration=0.2)
    (folder / "dataflow.yml").write_text(DEFAULT_GRAPH.read_text().replace("operators/planner.py", file))
    shown = figures(report(folder))
    assert (shown["planner"], shown["controller"]) == (planner, "duality-dcbf")


def test_a_replay_is_called_one_and_shows_its_comparison(make_run):
    folder = make_run(duration=0.5)
    for name in ("result.json", "trajectory.csv", "clearance.csv"):
        (folder / name).unlink()
    player = {"id": "player", "path": "nodes/player.py", "args": "old.mcap", "outputs": ["plan"]}
    host = {"id": "planner", "path": "nodes/host.py", "args": "beeline.py", "outputs": ["path"]}
    (folder / "dataflow.yml").write_text(json.dumps({"nodes": [player, host]}))
    Image.new("RGB", (4, 4)).save(folder / "comparison.png")
    page = report(folder)
    assert "This is a replay" in page
    assert not re.search('unfinished|id="failure"', page)
    assert (figures(page)["planner"], figures(page).get("controller")) == ("beeline.py", None)
    assert base64.b64decode(re.search('png;base64,([^"]*)', page)[1]) == (folder / "comparison.png").read_bytes()
    (folder / "comparison.png").write_text("<svg/>")
    assert "comparison.png: is damaged" in report(folder)


@pytest.mark.parametrize("topics", [["odometry"], ["odometry", "grid", "polytopes"], ["grid"]])
def test_an_imported_bag_is_reported_with_whatever_topics_it_has(tmp_path, topics):
    write_run(Run(tmp_path, Scene("hall", (0, 0, 0), ()), Params()))
    with RecordingWriter(tmp_path, pytest.fail) as writer:
        for time in (0, 0.5, 1):
            sent = [each._replace(topic=f"bag/{port_of(each.topic)}") for each in made_up_messages(time, time)]
            writer.write([each for each in sent if port_of(each.topic) in topics])
    page = report(tmp_path)
    assert "imported from a bag" in page
    assert bool(drawn(page, "polytope past")) == ("polytopes" in topics)
    assert ("Speed against time" in page) == ("odometry" in topics)


def test_the_command(make_run, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("signal.signal", lambda *_: None)
    folder = make_run(duration=0.5)
    for target, status in [(folder, 0), (folder / "result.json", 0), (tmp_path, 2), (tmp_path / "nowhere", 2)]:
        with pytest.raises(SystemExit) as ending:
            main(["report", str(target)])
        assert ending.value.code == status
    said = capsys.readouterr()
    assert said.out.splitlines() == [str(folder / "report.html")] * 2
    assert "is not a run's folder" in said.err
    assert html.escape(HOSTILE) in (folder / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(("height", "shown"), [(0.004, True), (5.0, False), (math.nan, False)])
def test_what_the_robot_learned_is_shown_unless_it_is_nonsense(make_run, monkeypatch, height, shown):
    mounts = CameraMounts(rpy=np.radians([[0, 0, 0], [0, 1.5, 0]]), heights=[height, 0], stamp_offsets=[0, 0])
    monkeypatch.setattr(
        "tests.views.fixtures.made_up_messages",
        lambda time, *rest, **options: [*made_up_messages(time, *rest, **options), batch("eyes/mounts", time, mounts)],
    )
    rows = dict(re.findall('<tr><td>([^<]*)</td><td class="number">([^<]*)</td></tr>', report(make_run(duration=0.2))))
    expected = ("0.00°, 1.50°, 0.00°", "4.0 mm") if shown else (None, None)
    assert (rows.get("rear camera: turned by"), rows.get("front camera: raised by")) == expected


def test_no_planner_is_guessed_from_a_damaged_graph(make_run):
    folder = make_run(duration=0.2)
    (folder / "dataflow.yml").write_text("nodes: [")
    page = report(folder)
    assert "dataflow.yml" in page
    assert "planner" not in figures(page)
