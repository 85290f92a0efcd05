"""The launcher under faults, on the toy graph. The benchmark `faults` strikes every node of the real one."""

import os
import signal
import time
from pathlib import Path

import psutil
import pytest

from narrows.recording import read_arrays

pytestmark = pytest.mark.slow


def ends_cleanly(run, segments):
    status = run.launcher.wait(120)
    assert not run.processes()
    assert segments and not any(segment.exists() for segment in segments)
    return status


@pytest.mark.parametrize(("node", "blow"), [("sim", "KILL"), ("recorder", "KILL"), ("control", "STOP")])
def test_a_dead_or_hung_node_is_named_and_nothing_is_left(toys, node, blow):
    with toys.start("--hang-limit", 2) as run:
        run.wait_for(2.0)
        while (run.folder / "run.mcap").stat().st_size < 300_000:
            time.sleep(0.05)
        segments = run.shared_memory()
        os.kill(run.beats()[node].pid, signal.Signals[f"SIG{blow}"])
        assert ends_cleanly(run, segments) == 3, run.output
        assert (run.result.outcome, run.result.failed_node) == ("failed", node)
        assert len(read_arrays(run.folder, "depth")["seq"]) >= 5
        assert not any("Traceback" in log.read_text() for log in (run.folder / "logs").iterdir())


@pytest.mark.parametrize(
    ("fault", "reason"), [("while now > 0.5: pass", "hung"), ("assert now < 0.5, 'dazzled'", "dazzled")]
)
def test_an_operator_that_spins_or_raises_is_named(toys, fault, reason):
    toys.edit("eye.py", "        for image", f"        {fault}\n        for image")
    with toys.start("--hang-limit", 2) as run:
        assert run.launcher.wait(120) == 3
        assert run.result.failed_node == "vision" and reason in run.result.reason


def test_an_operator_that_cannot_start_is_named(toys):
    toys.edit(
        "eye.py", "    def step", "    def __init__(self, params):\n        raise OSError('no lens')\n\n    def step"
    )
    with toys.start() as run:
        assert run.launcher.wait(120) == 3
        assert run.result.failed_node == "vision" and "no lens" in run.output
        assert "Traceback" in (run.folder / "logs" / "vision.log").read_text()


def test_an_operators_warning_reaches_the_terminal_once(toys):
    toys.edit("eye.py", "        for image", "        __import__('warnings').warn('a dusty lens')\n        for image")
    with toys.start() as run:
        run.wait_for(0.5)
        run.launcher.send_signal(signal.SIGINT)
        assert run.launcher.wait(120) == 130
        assert run.output.count("a dusty lens") == 1 and run.result.notices == ["a dusty lens"]


def test_ctrl_c_ends_every_process_and_writes_the_result(toys):
    with toys.start() as run:
        run.wait_for(0.5)
        segments = run.shared_memory()
        run.launcher.send_signal(signal.SIGINT)
        assert ends_cleanly(run, segments) == 130
        assert run.result.outcome == "stopped" and run.result.timing_ms.keys() == {"plant", "pusher", "eye"}


def test_on_logical_time_no_thread_of_the_graph_interrupts_another(toys):
    with toys.start() as run:
        run.wait_for(0.5)
        threads = [thread.id for process in run.launcher.children(recursive=True) for thread in process.threads()]
        assert set(map(os.sched_getscheduler, threads)) - {os.SCHED_FIFO} == {os.SCHED_BATCH}  # Zenoh raises its own


def test_the_death_of_dora_is_named(toys):
    with toys.start() as run:
        run.wait_for(0.5)
        segments = run.shared_memory()
        run.launcher.children()[0].kill()
        assert ends_cleanly(run, segments) == 3
        assert run.result.failed_node == "dora"


def test_the_nodes_do_not_outlive_a_killed_launcher(toys):
    with toys.start() as run:
        run.wait_for(0.5)
        run.launcher.kill()
        run.launcher.wait()
        deadline = time.monotonic() + 60
        while run.processes() and time.monotonic() < deadline:
            time.sleep(0.1)
        assert not run.processes()


def test_two_runs_at_once_on_cold_caches_each_go_as_they_would_alone(toys):
    cold = {"XDG_CACHE_HOME": str(toys.folder / "cache")}
    with toys.start(name="a", seconds=1, env=cold) as a, toys.start("--seed", 1, name="b", seconds=1, env=cold) as b:
        assert (a.launcher.wait(120), b.launcher.wait(120)) == (0, 0), a.output + b.output
    alone, same_seed, other_seed = ((f / "trajectory.csv").read_text() for f in (toys.record(), a.folder, b.folder))
    assert alone == same_seed != other_seed


WHERE_IS_THE_IMAGE = """
            address, here = image.depth.ctypes.data, ""
            for line in open("/proc/self/maps"):
                low, high = (int(word, 16) for word in line.split()[0].split("-"))
                here = line.split()[-1] if low <= address < high else here
            print(image.seq, here, file=open("images.txt", "a"))
            x = """


def test_an_ordinary_user_gets_every_image_in_shared_memory_even_if_the_reader_stalls(toys, ordinary_user):
    toys.edit("eye.py", "\n            x = ", WHERE_IS_THE_IMAGE)
    with toys.start(seconds=5, prefix=ordinary_user) as run:
        run.wait_for(0.2)
        reader = psutil.Process(run.beats()["vision"].pid)
        reader.suspend()
        time.sleep(0.5)
        reader.resume()
        assert run.launcher.wait(120) == 0, run.output
    images = [line.split() for line in (run.folder / "images.txt").read_text().splitlines()]
    assert [int(number) for number, _ in images] == list(range(len(images))) and len(images) >= 50
    assert all(mapping.startswith("/dev/shm/") for _, mapping in images)


def test_a_stalled_recorder_holds_nothing_up_and_loses_nothing(toys):
    with toys.start("--hang-limit", 100, seconds=4) as run:
        run.wait_for(0.0)
        recorder = psutil.Process(run.beats()["recorder"].pid)
        recorder.suspend()
        run.wait_for(3.0)
        recorder.resume()
        assert run.launcher.wait(120) == 0, run.output
    assert read_arrays(run.folder, "tracking")["seq"].tolist() == list(range(2001))


def overflow(toys, latency, stall):
    """The eye stalls once, and meanwhile the images of `latency` seconds overflow its queue."""
    toys.edit("dataflow.yml", "{depth: sim/depth}", "{depth: {source: sim/depth, queue_size: 1}}")
    toys.edit("eye.py", "latency=0.03", f"latency={latency}")
    toys.edit("eye.py", "        for image", f"        {stall}\n        for image")


def test_lost_messages_are_sent_again_and_the_run_is_unchanged(toys):
    overflow(toys, 1, "__import__('time').sleep(2 * (now < 0.1))")
    with toys.start(seconds=3) as run:
        assert run.launcher.wait(120) == 0, run.output
    assert (run.folder / "trajectory.csv").read_text() == (toys.record("alone", 3) / "trajectory.csv").read_text()


def test_a_loss_beyond_repair_fails_the_run_instead_of_changing_it(toys):
    overflow(toys, 10, "while now < 0.1 and not __import__('os').path.exists('go'): pass")
    with toys.start("--hang-limit", 100) as run:
        while "sim" not in run.beats() or run.beats()["sim"].time < 9.5:
            assert run.running, run.output
            time.sleep(0.1)
        (run.folder / "go").touch()
        assert run.launcher.wait(120) == 3
        assert "lost messages of sim/depth" in run.result.reason


def test_no_node_sends_on_the_thread_that_reads(toys):
    """That thread can wait for room to send, and would then wait for itself."""
    with toys.start() as run:
        run.wait_for(0.5)
        for beat in run.beats().values():
            threads = {name.read_text().strip() for name in Path(f"/proc/{beat.pid}/task").glob("*/comm")}
            assert {"rx-0", "tx-0"} <= threads
