"""A toy graph that starts quickly, and one walk of the real one that many tests look at."""

import os
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from narrows.cli.main import main
from narrows.evaluation.speed.observed_run import ObservedRun
from narrows.graph.launch.in_process import run_in_process
from narrows.params import Params
from narrows.runs.definition import Run
from narrows.scene import load_scene

TOYS = Path(__file__).with_name("toys")


class Toys:
    """A copy of the toy graph, in a folder with an awkward name."""

    def __init__(self, parent):
        self.folder = Path(shutil.copytree(TOYS, parent / "Zoë's graph 图"))
        self.graph = self.folder / "dataflow.yml"

    def edit(self, name, old, new):
        path = self.folder / name
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new, 1))

    def scene(self, seconds):
        path = self.folder / f"for-{seconds}.yml"
        path.write_text(f"start: {{x: 0, y: 0}}\ngoals: [{{x: 1, y: 0}}]\ntime_limit: {seconds}\n")
        return path

    def run(self, name="run", seconds=1.0, **options):
        return Run(self.folder / name, replace(load_scene("single"), time_limit=seconds), Params(), **options)

    def record(self, name="run", seconds=1.0):
        run = self.run(name, seconds)
        assert run_in_process(run, self.graph).outcome == "arrived"
        return run.folder

    def start(self, *arguments, name="run", seconds=1000, **options):
        return ObservedRun(self.folder / name, self.scene(seconds), "--graph", self.graph, *arguments, **options)


@pytest.fixture
def toys(tmp_path):
    return Toys(tmp_path)


@pytest.fixture
def narrows(capsys, monkeypatch):
    """Runs the command in this process, and returns its exit status and all that it printed."""
    monkeypatch.setattr("narrows.cli.main._interrupt_on_signals", lambda: None)

    def call(*arguments):
        with pytest.raises(SystemExit) as ending:
            main([str(word) for word in arguments])
        return ending.value.code or 0, "".join(capsys.readouterr())

    return call


@pytest.fixture(scope="session")
def ordinary_user():
    """The words before a command that may lock only 8 MB, as most users' may."""
    without_capability = ["setpriv", "--bounding-set", "-ipc_lock", "--inh-caps", "-ipc_lock"]
    return ["sh", "-c", 'ulimit -l 8192; exec "$@"', "sh", *(without_capability if os.geteuid() == 0 else [])]
