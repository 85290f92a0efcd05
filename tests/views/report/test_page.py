import html
import json
import math
import re

import numpy as np
import pytest

from narrows.cli.main import main
from narrows.errors import InputError
from narrows.scene import Cylinder
from narrows.views.report import excerpt, write_report
from narrows.views.report.evidence import read_evidence
from tests.views.fixtures import BOX, HOSTILE, SPEED

CHARTS = ("Clearance", "Speed", "Estimator error in position", "Estimator error in heading", "Operator times")


def report(folder, **options):
    return write_report(folder, **options).read_text(encoding="utf-8")


def drawn(page, style):
    """The (n, 2) corners of each stroke of a layer, back in the world."""
    data = re.search(rf'class="{style}"[^>]* d="([^"]*)"', page)[1]
    strokes = [np.array(re.findall(r"-?\d+", stroke), dtype=float).reshape(-1, 2) for stroke in data.split("M")[1:]]
    return [stroke.cumsum(axis=0) / [1000, -1000] for stroke in strokes]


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
    assert (tab.inner_text("#title"), tab.inner_text("#caption")[:6]) == ("Contact", "4.00 s")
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
