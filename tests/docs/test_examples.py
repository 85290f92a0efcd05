"""The manual's examples do what their pages say."""

import json
import math
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from narrows.graph.launch.in_process import run_in_process
from narrows.messages import Mode, Status
from narrows.nmpc import Nmpc
from narrows.params import Params
from narrows.recording import read_arrays
from narrows.robot.kinematics import standing_state
from narrows.runs.definition import Run
from narrows.runs.result import read_result
from narrows.scene import load_scene
from narrows.support.paths import GRAPH_ROOT
from tests.docs.pages import PAGES, blocks, command, save_files, text_of

PATIENCE = 900


def examples(language, pattern, pages=PAGES):
    """Every example that matches, as arguments for a test."""
    found = [(Path(page), block) for page in pages for block in blocks(page, language) if re.search(pattern, block)]
    assert found, pattern
    return [pytest.param(block, id=page.stem) for page, block in found]


def python(*words, status=0):
    done = subprocess.run([sys.executable, *words], capture_output=True, text=True, timeout=PATIENCE, check=False)
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize("example", examples("yaml", r"(?ms)^start:.*^goals:.*^obstacles:"))
def test_an_example_scene_loads(example, save):
    scene = load_scene(save("scene.yml", example))
    shapes = re.findall(r"- (?:box|cylinder|polygon|wall|mesh):", example)
    assert scene.goals and len(scene.obstacles) + len(scene.keep_outs) == len(shapes)


@pytest.mark.slow
@pytest.mark.parametrize("example", examples("python", r"(?m)^assert ", ["python.md"]))
def test_an_example_of_the_api_meets_its_own_assertion(example, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(example, {})


@pytest.mark.slow
@pytest.mark.parametrize("example", examples("python", r"class Wary\("))
def test_the_example_controller_plans(example, save):
    params = Params().updated({"nmpc": {"controller": f"{save('wary.py', example)}:Wary"}})
    nmpc = Nmpc(params)
    plan = nmpc.plan(standing_state(params.robot), Status(mode=Mode.STANDING))
    assert not plan.fault and len(plan.poses)
    assert nmpc.constraint.required_clearance(1.0, params.nmpc.nodes) == pytest.approx(params.nmpc.barrier.alpha + 0.02)


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """runs/demo in a folder of its own. It is only the first part of the straight course, to save time."""
    scene = load_scene("straight", goals=[(1.8, 0, math.nan)])
    run = Run(tmp_path_factory.mktemp("reader") / "runs" / "demo", scene, Params())
    assert run_in_process(run).outcome == "arrived"
    return run.folder


@pytest.fixture
def reader(demo, monkeypatch):
    """The folder of someone who has run the demo and saved the manual's files."""
    monkeypatch.chdir(demo.parents[1])
    save_files("operators.md")
    save_files("recording.md")


@pytest.mark.slow
@pytest.mark.usefixtures("reader")
def test_the_example_planner_drives_the_robot_after_a_change_of_one_line():
    assert len(Path("my_planner.py").read_text().splitlines()) < 40
    old, new = re.search(r"```diff\n-(.*)\n\+(.*my_planner.*)\n", text_of("operators.md")).groups()
    Path("dataflow.yml").write_text((GRAPH_ROOT / "dataflow.yml").read_text().replace(old, new))
    python("-m", "narrows", *command("operators.md", "run ", "--graph dataflow.yml"), "--out", "runs/swapped")
    result = read_result(Path("runs/swapped"))
    assert "my_planner" in result.timing_ms and "planner" not in result.timing_ms
    assert Path("runs/swapped/report.html").exists()
    python("-m", "narrows", *command("operators.md", "run ", "--planner my_planner.py"), "--out", "runs/named")
    assert len({Path("runs", name, "trajectory.csv").read_text() for name in ("swapped", "named")}) == 1


@pytest.mark.slow
@pytest.mark.usefixtures("reader")
def test_the_example_tests_message_and_reader_run():
    assert "passed" in python("-m", "pytest", "-q", "test_my_planner.py")
    doorway = (
        "from my_messages import Doorway as D; print(D.from_arrow(D(posts=[[0, 1], [2, 3]]).to_arrow()).posts.sum())"
    )
    printed = python("-c", f"import read_demo; {doorway}")
    assert "duality-dcbf\n" in printed and printed.endswith("6.0\n")


@pytest.mark.slow
@pytest.mark.usefixtures("reader")
def test_the_example_replays_run_and_each_operator_alone_repeats_itself_exactly():
    def replay(part, status):
        return python("-m", "narrows", *command("recording.md", "replay runs/demo", part), status=status)

    assert len(re.findall(r" same +\d\d+ compared$", replay("--alone", 0), re.MULTILINE)) >= 9
    assert "DIFFERS" in replay("--planner dijkstra", 1) and "DIFFERS" in replay("my_planner.py", 1)
    replay("--graph replay.yml", 0)
    old, new = (read_arrays(folder, "polytopes")["vertices"][:40] for folder in ("runs/demo", "runs/clusters"))
    assert len(new) == 40 and all(map(np.array_equal, old, new))


@pytest.mark.slow
def test_the_example_comparison_ends_with_a_figure(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_files("comparing.md")
    printed = python("-m", "narrows", *command("comparing.md", "headway.py"), "--only", "0", "--jobs", "1")
    assert "headway.py:Headway  duality-dcbf  RMS acceleration" in printed
    rows = json.loads(Path("runs/headway/bench.json").read_text())["trials"]
    assert 0.05 < rows[0]["rms_acceleration_m_s2"] < 1 and rows[0]["min_clearance_m"] != rows[1]["min_clearance_m"]
    assert all(Path(f"runs/headway/comparison.{ending}").exists() for ending in ("png", "pdf", "svg"))
