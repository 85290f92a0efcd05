"""Loading a kernel takes up to a second, and compiling one several. A robot in mid-walk cannot wait for either."""

import subprocess
import sys

import pytest

PROGRAM = """
import sys, narrows
from dataclasses import replace
from narrows.graph.schedule.scheduler import Scheduler
from narrows.support import jit

build = Scheduler.build
Scheduler.build = lambda scheduler, placements, run: build(scheduler, placements, replace(run, interactive=True))
with narrows.Simulation(sys.argv[1], out=sys.argv[2], no_record=True, no_report=True) as sim:
    load = jit._KernelCache.load_overload
    jit._KernelCache.load_overload = lambda cache, *given: print(cache._function.__name__) or load(cache, *given)
    sim.step(7)
    sim.command_velocity(0.3, 0.0, 0.5)
    sim.step(0.5)
"""


@pytest.mark.slow
@pytest.mark.parametrize("scene", ["people-oncoming/0", "duck-28/0"])
def test_no_kernel_is_loaded_after_the_start_of_a_run_that_may_not_be_late(scene, tmp_path):
    assert subprocess.check_output([sys.executable, "-c", PROGRAM, scene, tmp_path / "run"], text=True).split() == []
