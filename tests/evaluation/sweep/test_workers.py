import importlib
import os
import subprocess
import sys
from contextlib import closing

import psutil
import pytest

from narrows.evaluation.sweep.workers import Failure, Workers

pytestmark = pytest.mark.slow

JOBS = """
import os, signal, time

def work(job):
    if job == "raise":
        raise ValueError("no good")
    if job == "die":
        os.kill(os.getpid(), signal.SIGKILL)
    if job == "hang":
        print(os.getpid(), flush=True)
        time.sleep(3600)
    return os.getpid()
"""


@pytest.fixture
def work(tmp_path, monkeypatch):
    (tmp_path / "toy_jobs.py").write_text(JOBS)
    monkeypatch.syspath_prepend(tmp_path)
    return importlib.import_module("toy_jobs").work


def run_jobs(work, jobs, count, pulse, patience):
    with closing(Workers(count)) as workers:
        yield from workers.run(work, jobs, pulse, patience)


def test_a_worker_that_dies_between_jobs_is_replaced(work):
    with closing(Workers(1)) as workers:
        ((_, first),) = workers.run(work, ["a"], id, 600)
        psutil.Process(first).kill()
        results = dict(workers.run(work, ["b", "c"], id, 600))
    assert isinstance(results["c"], int) and results["c"] != first


def test_workers_are_reused(work):
    results = dict(run_jobs(work, range(8), 2, lambda job: None, 600))
    assert sorted(results) == list(range(8))
    assert len(set(results.values())) <= 2 and os.getpid() not in results.values()


def test_a_job_that_raises_dies_or_hangs_costs_only_itself(work):
    def pulse(job):
        return None if job == "hang" else object()

    results = dict(run_jobs(work, ["raise", "a", "die", "b", "hang", "c"], 1, pulse, 0.2))
    reason, traceback, _ = results.pop("raise")
    assert reason == "The trial raised ValueError: no good" and "toy_jobs.py" in traceback
    assert results.pop("die") == Failure("The trial's process died (Killed).", killed=True)
    assert results.pop("hang") == Failure("The trial made no progress for 0.2 s and was killed.")
    assert len(set(results.values())) == 3  # the dead and the hung worker were replaced
    assert not any(map(psutil.pid_exists, results.values()))


def test_closing_kills_the_workers(work):
    outcomes = run_jobs(work, ["a", "hang"], 1, lambda job: None, 600)
    _, worker = next(outcomes)
    assert psutil.pid_exists(worker)
    outcomes.close()
    assert not psutil.pid_exists(worker)


def test_the_workers_end_with_a_parent_that_is_killed(work, tmp_path):
    program = f"import toy_jobs, {Workers.__module__} as w; next(w.Workers(1).run(toy_jobs.work, ['hang'], id, 600))"
    with subprocess.Popen([sys.executable, "-c", program], cwd=tmp_path, stdout=subprocess.PIPE) as parent:
        assert psutil.pid_exists(int(parent.stdout.readline()))
        parent.kill()
        assert parent.communicate(timeout=120)[0] == b""  # the pipe closes once the worker has gone
