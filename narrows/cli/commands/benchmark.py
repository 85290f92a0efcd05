"""`narrows benchmark`: the speed of each stage beside its peer, and of the whole graph."""

import shutil
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from narrows.cli.terminal import say
from narrows.errors import InputError

_USUAL = ("control", "map", "tracker", "polytopes", "planner", "graph", "comparison")
_SLOW = ("compiled-peers", "agreement", "cold-start", "long-walk", "faults", "hardware")

Parts = Annotated[
    list[str] | None,
    typer.Argument(metavar="[PART]...", help=f"By default {', '.join(_USUAL)}. On request {', '.join(_SLOW)}."),
]
Clutter = Annotated[str, typer.Option(metavar="SCENE", help="The scene in which the polytopes are timed.")]
Prior = Annotated[
    str | None, typer.Option(metavar="SCENE", help="A scene with a ROS map, for the time of a first plan.")
]
Release = Annotated[
    Path | None, typer.Option(metavar="PYTHON", help="The Python of another version of Narrows, to compare with.")
]
Acados = Annotated[
    Path | None, typer.Option(metavar="PYTHON", help="A Python that has `comma-deps-acados`, to compare with.")
]
Turns = Annotated[int, typer.Option(min=1, help="How often each side of the comparison is timed.")]


def benchmark(
    parts: Parts = None,
    clutter: Clutter = "random",
    prior: Prior = None,
    release: Release = None,
    acados: Acados = None,
    turns: Turns = 3,
) -> None:
    """Time each stage on recorded inputs beside its peer, and the whole graph.

    It wants a quiet machine. The peers of perception need the extras `octomap` and `open3d`. In a checkout,
    `make benchmark` installs those of the comparison, and gives them here.
    """
    from narrows.evaluation.speed import agreement, control, graph, hardware, perception, planning
    from narrows.evaluation.speed.comparison import rows, whole
    from narrows.scene import load_scene
    from narrows.support.files.validation import suggest

    measures: dict[str, Callable[[], Mapping[str, Any]]] = {
        "control": control.measure,
        "map": perception.measure_map,
        "tracker": perception.measure_tracker,
        "polytopes": partial(perception.measure_polytopes, load_scene(clutter)),
        "planner": partial(planning.measure, load_scene(prior) if prior else None),
        "graph": graph.measure,
        "compiled-peers": partial(control.measure, compiled_peers=True),
        "agreement": agreement.measure,
        "cold-start": graph.cold_start,
        "long-walk": graph.long_walk,
        "faults": graph.faults,
        "hardware": hardware.measure,
    }
    for part in parts or ():
        if part not in _USUAL + _SLOW:
            raise InputError(f"there is no benchmark {part!r}: {suggest(part, _USUAL + _SLOW)}")
    for option, python in (("--release", release), ("--acados", acados)):
        if python and not shutil.which(python.absolute()):
            raise InputError(f"{option} {python}: is no program: give the `bin/python` of an environment")
    for part in parts or _USUAL:
        if part == "comparison":
            say(f"{part}: the median of {turns} turns, with the least and the greatest. It takes some minutes.")
            for line in rows.table(whole.compare(release and release.absolute(), acados and acados.absolute(), turns)):
                say(line)
            continue
        measure = measures[part]
        say(f"{part}: {getattr(measure, 'func', measure).__doc__}")
        for name, value in measure().items():
            say(f"  {name:<52}{f'{value:.4g}' if isinstance(value, float) else value}")
