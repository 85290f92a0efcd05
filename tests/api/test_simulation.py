"""`narrows.Simulation`: its bookkeeping on the toy graph, and its orders on the real one."""

import math
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import narrows
from narrows.errors import InputError
from narrows.recording import read_messages
from narrows.runs.result import read_result


def trajectory(result):
    return (result.folder / "trajectory.csv").read_text()


def test_steps_add_up_and_simulations_at_once_do_not_disturb_each_other(toy):
    alone = [trajectory(narrows.run(**toy, seed=seed)) for seed in (1, 2)]
    with narrows.Simulation(**toy, seed=1) as first, narrows.Simulation(**toy, seed=2) as second:
        assert (first.time, first.latest("goal"), first.result) == (0, None, None)
        for _ in range(100):
            first.step(0.0013)
            second.step(0.003)
        assert (first.time, second.time) == (0.13, 0.3) and not first.done
        assert second.latest("sim/tracking").stamp == 0.298
        with ThreadPoolExecutor() as pool:
            list(pool.map(lambda sim: sim.step(99), (first, second)))
        assert first.done and first.time < 0.61
    assert [trajectory(first.result), trajectory(second.result)] == alone and alone[0] != alone[1]


def test_an_exception_in_the_block_still_leaves_a_result(toy):
    with pytest.raises(ZeroDivisionError), narrows.Simulation(**toy, out="o") as sim:
        sim.step(0.1)
        raise ZeroDivisionError
    assert read_result(Path("o")).outcome == sim.result.outcome == "stopped" and list(read_messages("o", "goal"))


def test_an_operator_that_raises_ends_the_simulation_as_failed(toy):
    Path("eye.py").write_text(Path("eye.py").read_text().replace("depth.mean()", "depth.mean() * (1 / int(now < 0.2))"))
    with narrows.Simulation(**toy) as sim:
        sim.step(1)
        assert sim.done and sim.time < 0.3
    assert (sim.result.outcome, sim.result.failed_node) == ("failed", "vision")


def test_bad_calls_are_refused_and_change_nothing(toy):
    with narrows.Simulation(**toy) as sim:
        for call, arguments, complaint in [
            (sim.step, (-1,), "seconds"),
            (sim.step, (math.nan,), "seconds"),
            (sim.step, ("1",), "seconds"),
            (sim.command_velocity, (0, math.inf), "left"),
            (sim.command_velocity, (None,), "forward"),
            (sim.go_to, (1e9, 0), "goal"),
            (sim.go_to, (0, 0, "north"), "yaw"),
            (sim.go_to, (0, 0), "no mission"),
            (sim.latest, ("gaol",), "did you mean 'goal'"),
            (sim.latest, ([],), "topic"),
        ]:
            with pytest.raises(InputError, match=complaint):
                call(*arguments)
        assert sim.time == 0
    with pytest.raises(InputError, match="closed"):
        sim.step()


@pytest.mark.slow
def test_goals_given_while_running_are_judged_as_goals(tmp_path):
    with narrows.Simulation("single", out=tmp_path, no_report=True) as sim:
        sim.step(0.5)
        x, y, yaw = sim.scene.start
        for ahead in (0.4, 0.15):
            goal = (x + ahead * math.cos(yaw), y + ahead * math.sin(yaw))
            sim.go_to(*goal)
            assert not sim.done
            sim.step(20)
            assert sim.done and sim.time < 10
    assert sim.result.outcome == "arrived" and len(sim.result.goal_times_s) == 2
    assert math.dist(np.loadtxt(tmp_path / "trajectory.csv", delimiter=",", skiprows=1)[-1, 1:3], goal) < 0.1
