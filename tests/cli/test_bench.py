import json
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from narrows.errors import InputError
from narrows.evaluation.sweep.output.files import write_output
from narrows.evaluation.sweep.session import claimed
from narrows.params import Params
from narrows.params.loading import load_params
from narrows.runs.result import read_result
from narrows.simulation.engines.choice import engine_name

NARROWS = [sys.executable, "-c", "from narrows.cli.main import main; main()"]
GRAPH = "nodes: [{id: sim, path: nodes/host.py, args: referee.py}]"
REFEREE = """
import os, time
from pathlib import Path
from narrows.graph.spec.service import Service
from narrows.runs.conclusion import Findings, file_findings
from narrows.runs.shared_state import SharedState

class Referee(Service):
    '''Gives the outcome that the scene is named after. A file beside this one makes it crash or stall.'''

    def step(self, now):
        name = self.run.scene.name
        if Path(__file__).with_name(f"crash-{name}").exists():
            os._exit(9)
        if Path(__file__).with_name(f"stall-{name}").exists():
            time.sleep(3600)
        found = {"verdict": (name, "So be it."), "first_motion_s": 1, "goal_times_s": [3 + self.run.seed]}
        found |= {"path_length_m": self.params.mission.speed, "min_clearance_m": self.params.simulation.payload}
        for fault in self.params.simulation.faults:
            found |= {"time_s": 20, "verdict": ("stopped", "The tracking pose was lost.")}
            SharedState(self.run.folder).note_fault(1.1 * fault.time, "TRACKING_LOST", "the tracking pose was lost")
        file_findings(self.run, "judge", Findings(**found))
        self.finished = True
"""


@pytest.fixture
def here(save):
    for name in ("arrived", "collided"):
        save(f"mine/{name}.yml", "start: {x: 0, y: 0}\ngoals: [{x: 0.5, y: 0}]\nsimulation: {payload: 0.25}")
    save("referee.py", REFEREE)
    return save("graph.yml", GRAPH).parent


def bench(here, *arguments, toy=True):
    options = ["--graph", "graph.yml", "--no-record", "--jobs", "1"] if toy else []
    return subprocess.run([*NARROWS, "bench", *arguments, *options], cwd=here, capture_output=True, text=True)


def trials(here):
    (path,) = here.glob("**/bench.json")
    return json.loads(path.read_text())["trials"]


@pytest.mark.slow
def test_every_combination_runs_once_and_other_settings_are_never_mixed_in(here):
    options = ["mine", "--out", "out", "--controller", "duality,Euclidean", "--controller", "duality"]
    done = bench(here, *options, "--planner", "all", "--seeds", "2", "--seed", "5", "--speed", "0.7")
    assert done.returncode == 1, done.stderr
    rows = trials(here)
    assert len({(row["scene"], row["controller"], row["planner"], row["seed"]) for row in rows}) == len(rows) == 16
    assert {(row["path_length_m"], row["min_clearance_m"]) for row in rows} == {(0.7, 0.25)}
    assert {row["travel_time_s"] for row in rows} == {7, 8, None}
    assert not list(here.glob("**/run.mcap"))

    refused = bench(here, *options, "--seed", "5")
    assert (refused.returncode, trials(here)) == (2, rows)
    assert "the parameters changed" in refused.stderr
    assert bench(here, *options, "--seed", "5", "--only", "arrived", "--redo").returncode == 0
    assert [row["path_length_m"] for row in trials(here)] == [0.5, 0.5]


@pytest.mark.slow
def test_a_crash_costs_one_trial_and_the_same_command_tries_it_again(here):
    (here / "crash-arrived").touch()
    assert bench(here, "mine").returncode == 3
    assert [row["outcome"] for row in trials(here)] == ["failed", "collided"]
    (here / "crash-arrived").rename(here / "crash-collided")
    assert "1 of 2 were done before" in bench(here, "mine").stderr
    assert [row["outcome"] for row in trials(here)] == ["arrived", "collided"]


@pytest.mark.slow
def test_an_interruption_ends_the_workers_and_keeps_what_is_done(here):
    (here / "stall-collided").touch()
    command = [*NARROWS, "bench", "mine", "--graph", "graph.yml", "--no-record", "--jobs", "2"]
    with subprocess.Popen(command, cwd=here, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True) as process:
        try:
            next(line for line in process.stderr if line.startswith("1/2"))
            assert psutil.Process(process.pid).children()
        finally:
            process.send_signal(signal.SIGINT)
        assert "The same command resumes" in process.stderr.read()  # the pipe closes once every child has gone
    assert process.returncode == 130
    assert [row["outcome"] for row in trials(here)] == ["arrived"]


@pytest.mark.slow
def test_the_real_graph_walks_alike_in_a_new_and_a_used_worker_and_its_reports_are_linked(here):
    done = bench(here, "mine", "--out", "out", "--jobs", "1", toy=False)
    assert done.returncode == 0, done.stderr
    first, row = trials(here)
    assert len({(here / "out" / it["folder"] / "trajectory.csv").read_text() for it in (first, row)}) == 1
    assert 0.3 < row["path_length_m"] < 1 and 0 < row["travel_time_s"] < row["time_s"]
    assert f'href="{row["folder"]}/report.html"' in (here / "out" / "index.html").read_text()
    assert (here / "out" / row["folder"] / "run.mcap").exists()


@pytest.mark.slow
def test_a_sweep_of_faults_prints_and_writes_one_table(here):
    done = bench(here, "mine/arrived.yml", "--out", "out", "--faults")
    table = (here / "out" / "faults.md").read_text()
    assert done.returncode == 1 and table in done.stdout, done.stderr
    lines = table.splitlines()[2:]
    assert len(lines) == 11 and len(trials(here)) == 33
    expected = "| {} | tracking_lost (3) | stops (3) | stopped (3) | 0.610 | 0.835 | {} of 3 | 0 | 25.0 |"
    assert expected.format("tracking_nan", 3) in lines and expected.format("foot_dead", 0) in lines
    assert "tracking_nan at 6.1 s" in (here / "out" / "index.html").read_text()

    done = bench(here, "mine/arrived.yml", "--out", "out", "--fault-kind", "Tracking_NaN", "--fault-time", "4")
    assert done.returncode == 0 and "1 of 1 were done before" in done.stderr


@pytest.mark.slow
def test_a_released_folder_is_kept_whole_until_its_trials_may_be_replaced(here):
    old = shutil.copytree(Path(__file__).parents[1] / "released" / "a5d5bd4" / "bench", here / "old")
    (row,) = trials(here)
    assert write_output(here, [row], 1, Params()).splitlines()[1].split()[:5] == [
        "user",
        "duality-dcbf",
        "lattice",
        "1",
        "1",
    ]
    (here / "bench.json").unlink()
    (here / "user").mkdir()
    (here / "mine" / "arrived.yml").rename(here / "user" / "scene.yml")
    refused = bench(here, "user", "--out", "old")
    assert refused.returncode == 2 and "--redo" in refused.stderr and trials(here) == [row]
    assert bench(here, "user", "--out", "old", "--redo").returncode == 1
    assert read_result(old / row["folder"]).reason == "So be it."


@pytest.mark.slow
def test_the_options_of_the_simulator_win_over_the_scenes(here, save):
    save("arrived.yml", "start: {x: 0, y: 0}\ngoals: [{x: 1, y: 0}]\nsimulation: {reality: ideal, engine: mujoco}")
    done = bench(here, "arrived.yml", "--reality", "Harsh", "--engine", "auto", "--controller", "all")
    assert done.returncode == 0, done.stderr
    assert [row["controller"] for row in trials(here)] == ["duality-dcbf", "duality", "euclidean-dcbf", "euclidean"]
    used = load_params(next(here.glob("runs/**/params.yml"))).simulation
    assert (used.reality, used.engine) == ("harsh", engine_name(Params().simulation))
    refused = bench(here, "arrived.yml", "--reality", "cruel")
    assert refused.returncode == 2 and "--reality" in refused.stderr


def test_a_folder_of_other_files_or_in_use_is_refused(here):
    with pytest.raises(InputError, match="is no benchmark's folder"), claimed(here):
        pass
    with claimed(here / "out"), pytest.raises(InputError, match="another benchmark"), claimed(here / "out"):
        pass
