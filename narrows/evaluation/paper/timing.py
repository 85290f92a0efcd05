"""The NMPC's solving time against the number of obstacles, with and without the DCBF."""

import json
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from narrows.evaluation.paper.drawing import COLOURS
from narrows.evaluation.paper.setup import Claim, Section, Setup
from narrows.evaluation.speed.control import AMONG_PILLARS, PILLARS, cycles
from narrows.evaluation.speed.inputs import milliseconds, recorded
from narrows.evaluation.sweep.fingerprints import code_digest
from narrows.evaluation.sweep.output.comparison import Measure
from narrows.evaluation.sweep.output.tables import Table
from narrows.evaluation.sweep.session import FORMAT, write_json
from narrows.evaluation.sweep.variants import Axes, Variant, plan_variants
from narrows.messages import Mode
from narrows.support.cache import digest

Times = list[list[list[float]]]
"""For each number of obstacles and each controller, the duration of every cycle [ms]."""

_CONTROLLERS, _COUNTS = ("duality", "duality-dcbf"), range(5)  # the paper constrains at most four obstacles
_PUBLISHED_EXTRA = 1.55  # [ms]
_METHOD = (
    "Both controllers plan from each state of one recorded walk between pillars of 15 vertices, and are given the "
    "first few pillars. They take turns cycle by cycle, so that a busy machine slows both alike. The times are means "
    f"over the cycles of walking, on this machine. In the paper the DCBF adds {_PUBLISHED_EXTRA} ms on average, on an "
    "Intel Core i7-1165G7, and that is the bound of the claim. It gives the times themselves only as a chart."
)


def measure(setup: Setup, file: Path) -> Times:
    """The times in `file`, if they are of these parameters and this code. Otherwise it is filled with new ones."""
    variants = plan_variants(setup.options, Axes(_CONTROLLERS))
    settings = digest(code_digest(variants[0].graph, ()), *(it.params.model_dump_json() for it in variants))
    with suppress(OSError, ValueError, KeyError, TypeError):
        if (kept := json.loads(file.read_bytes()))["settings"] == settings:
            return kept["times_ms"]
    times = _times(variants)
    write_json(file, {"format": FORMAT, "settings": settings, "controllers": _CONTROLLERS, "times_ms": times})
    return times


def _times(variants: list[Variant]) -> Times:
    times: Times = [[[] for _ in variants] for _ in _COUNTS]
    with recorded(AMONG_PILLARS) as run:
        for count in _COUNTS:
            walks = [cycles(replace(run, params=it.params), PILLARS[:count]) for it in variants]
            for number, cycle in enumerate(zip(*walks, strict=True)):
                for index in np.roll(range(len(cycle)), number).tolist():  # the first of a turn finds the caches cold
                    nmpc, state, status = cycle[index]
                    duration = round(milliseconds(nmpc.plan, state, status), 4)
                    times[count][index] += [duration] * (status.mode == Mode.WALKING)
    return times


def report(times: Times) -> Section:
    """With the paper's claim that the DCBF costs little."""
    means = np.mean(times, axis=2)
    figure = Figure(figsize=(6, 3.8), layout="constrained")
    axes = figure.subplots()
    for shift, name, column in zip((-0.2, 0.2), _CONTROLLERS, means.T, strict=True):
        axes.bar(np.add(_COUNTS, shift), column, 0.4, color=COLOURS[name], label=name)
    axes.set(xlabel="Number of obstacles", ylabel="Mean time of a cycle [ms]")
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    headings = ["Obstacles", *(f"{name} [ms]" for name in _CONTROLLERS), "Difference [ms]", "The paper's, on average"]
    lines = [
        [str(count), f"{plain:.2f}", f"{dcbf:.2f}", f"{dcbf - plain:+z.2f}", f"{_PUBLISHED_EXTRA:+}" if count else "-"]
        for count, (plain, dcbf) in zip(_COUNTS, means.tolist(), strict=True)
    ]
    pairs, cycle = [(plain, dcbf) for plain, dcbf in means[1:].tolist()], Measure("Time of a cycle [ms]", 1, ".2f")
    claim = Claim("The DCBF costs little time", ", ".join(_CONTROLLERS), cycle, pairs, _PUBLISHED_EXTRA)
    return Section("timing", "Solving time", _METHOD, Table(headings, lines, 0), figure, [claim])
