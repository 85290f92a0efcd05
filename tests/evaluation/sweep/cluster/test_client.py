"""`narrows bench --cluster` against a scheduler and workers of Dask's own commands, on loopback."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

import narrows
from narrows.errors import InputError
from narrows.evaluation.sweep.cluster import client
from narrows.robot.a1 import a1
from narrows.robot.urdf.writing import urdf_text

distributed = pytest.importorskip("distributed", reason="the extra `cluster` is not installed")
pytestmark = pytest.mark.slow

PATIENCE = 600
SCENE = "start: {x: 0, y: 0}\ngoals: [{x: 0.4, y: 0}]\n"
REFEREE = """
import os, time
from pathlib import Path
from narrows.graph.spec.service import Service
from narrows.runs.conclusion import Findings, file_findings
import words

class Referee(Service):
    def step(self, now):
        if self.run.scene.name == "crash":
            os._exit(9)
        if self.run.scene.name == "stall":
            (self.run.folder / "stalled").write_text(str(os.getpid()))
            time.sleep(3600)
        reason = " ".join([words.WORD, Path(__file__).with_name("weights.txt").read_text(), __file__])
        file_findings(self.run, "judge", Findings(verdict=("arrived", reason), goal_times_s=[1]))
        self.finished = True
"""
TOY = ("--graph", "graph.yml", "--data", "weights.txt", "--no-record")


def until(condition, process=None):
    """Wait for something that the process is to bring about."""
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < deadline
        assert process is None or process.poll() is None, process.stderr.read()
        time.sleep(0.05)
    return found


class Dask:
    def __init__(self, folder):
        self.folder, self.processes = folder, {}
        self._start("scheduler", "scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        self.address = until(self._read_address)
        self.client = distributed.Client(self.address, timeout=PATIENCE, set_as_default=False)

    def add_worker(self, name, *options, **env):
        self._start(
            name, "worker", self.address, "--nthreads", "1", "--name", name, "--local-directory", ".", *options, **env
        )

    def wait_for(self, count):
        until(lambda: len(self.client.nthreads()) == count)

    def kill(self, name):
        process = self.processes.pop(name)
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()

    def _start(self, name, kind, *options, **env):
        (self.folder / name).mkdir()
        loopback = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        command = [sys.executable, "-m", "dask", kind, *options, *loopback]
        self.processes[name] = subprocess.Popen(
            command, cwd=self.folder / name, env=os.environ | env, start_new_session=True
        )

    def _read_address(self):
        with suppress(OSError, ValueError):
            return json.loads((self.folder / "scheduler" / "scheduler.json").read_text())["address"]


@pytest.fixture
def dask(tmp_path):
    cluster = Dask(tmp_path)
    yield cluster
    cluster.client.close()
    for name in list(cluster.processes):
        cluster.kill(name)


@pytest.fixture
def here(save):
    for name in ("good", "crash", "stall"):
        save(f"{name}.yml", SCENE)
    save("referee.py", REFEREE)
    save("words.py", "WORD = 'first'")
    save("weights.txt", "heavy")
    return save("graph.yml", "nodes: [{id: sim, path: nodes/host.py, args: referee.py}]").parent


def start(here, *arguments):
    command = [sys.executable, "-m", "narrows", "bench", *arguments]
    return subprocess.Popen(command, cwd=here, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)


def end(process):
    said = process.communicate(timeout=PATIENCE)[1]
    return process.returncode, said


def stalled_process(folder, sweep):
    def written():  # os.walk, unlike rglob, passes over a folder that the worker removes meanwhile
        return "".join(Path(root, "stalled").read_text() for root, _, files in os.walk(folder) if "stalled" in files)

    return int(until(written, sweep))


def rows(folder):
    return json.loads((folder / "bench.json").read_text())["trials"]


def test_a_users_files_go_out_and_a_sweep_outlives_a_crash_and_resumes(dask, here):
    dask.add_worker("one")
    options = *TOY, "--cluster", dask.address, "--out", "out"
    sweep = start(here, "crash.yml", "good.yml", "stall.yml", *options)
    stalled = stalled_process(dask.folder / "one", sweep)
    sweep.send_signal(signal.SIGINT)
    status, said = end(sweep)
    assert status == 130 and "The same command resumes" in said
    assert not psutil.pid_exists(stalled) and not list((dask.folder / "one").rglob("referee.py"))
    crashed, good = rows(here / "out")
    assert (crashed["outcome"], crashed["reason"]) == ("failed", "The trial's process died (exit status 9).")
    assert good["reason"].startswith(f"first heavy {dask.folder / 'one'}")
    assert (here / "out" / good["folder"] / "result.json").exists()
    assert str(dask.folder / "one") not in (here / "out" / good["folder"] / "dataflow.yml").read_text()

    assert "1 of 1 were done before" in end(start(here, "good.yml", *options))[1]
    (here / "words.py").write_text("WORD = 'second'")
    assert end(start(here, "good.yml", *options, "--redo"))[0] == 0
    assert rows(here / "out")[0]["reason"].startswith("second heavy")


def test_a_worker_with_other_code_is_refused_even_if_it_joins_late(dask, here, tmp_path):
    other = shutil.copytree(Path(narrows.__file__).parent, tmp_path / "other" / "narrows")
    for name in ("operators", "nodes", "sim"):
        (other.parent / name).symlink_to(Path(narrows.__file__).parents[1] / name)
    with (other / "errors.py").open("a") as file:
        file.write("# changed\n")
    arguments = "good.yml", *TOY, "--cluster", dask.address, "--out"
    late = start(here, *arguments, "late")
    assert any("has no worker" in line for line in late.stderr)
    dask.add_worker("odd", "--no-nanny", PYTHONPATH=str(other.parent))
    for status, said in (end(late), end(start(here, *arguments, "early"))):
        assert status == 2 and "the worker tcp://127.0.0.1" in said and "install the same there" in said
    assert not (here / "early").exists() and not (here / "late" / "trials").exists()


def test_a_trial_whose_worker_is_killed_is_run_again_and_walks_as_it_does_locally(dask, here, save):
    save("room.pgm", b"P5 40 40 255\n" + bytes([254] * 1560 + [0] * 40))
    save(
        "room.yaml",
        "{image: room.pgm, resolution: 0.05, origin: [-1, -1, 0], negate: 0, occupied_thresh: 0.65, free_thresh: 0.19}",
    )
    save("mapped.yml", SCENE + "map: room.yaml")
    save("mine.py", "from narrows.nmpc.constraints import CONTROLLERS\nclass Mine(CONTROLLERS['duality']): pass")
    save("robot/mine.urdf", urdf_text(a1()))
    save("config.yml", "robot: {urdf: robot/mine.urdf}")
    for name in ("one", "two"):
        dask.add_worker(name, "--no-nanny")
    arguments = "mapped.yml", "--config", "config.yml", "--controller", "mine.py:Mine", "--no-record", "--out"
    assert end(start(here, *arguments, "local"))[0] == 0
    dask.wait_for(2)

    sweep = start(here, *arguments, "remote", "--cluster", dask.address)
    walking = until(
        lambda: [name for name in ("one", "two") if any((dask.folder / name).rglob("trajectory.csv"))], sweep
    )
    dask.kill(walking[0])
    status, said = end(sweep)
    assert status == 0, said
    (local,), (remote,) = ((here / name).rglob("trajectory.csv") for name in ("local", "remote"))
    assert local.read_bytes() == remote.read_bytes()


def test_a_scheduler_that_is_shut_down_ends_the_sweep_and_leaves_no_process(dask, here):
    dask.add_worker("one")
    sweep = start(here, "stall.yml", *TOY, "--cluster", dask.address)
    stalled = stalled_process(dask.folder / "one", sweep)
    dask.client.close()
    dask.processes["scheduler"].terminate()
    status, said = end(sweep)
    assert status == 3 and "the scheduler was lost" in said
    dask.processes["one"].wait(PATIENCE)
    assert not psutil.pid_exists(stalled)


def test_an_address_at_which_nobody_answers_is_refused(monkeypatch):
    monkeypatch.setattr(client, "_CONNECT_TIMEOUT", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        for address in (f"127.0.0.1:{deaf.getsockname()[1]}", "", "nonsense://127.0.0.1:1", "127.0.0.1:port"):
            with pytest.raises(InputError, match="--cluster"), client.connected(address):
                pass
