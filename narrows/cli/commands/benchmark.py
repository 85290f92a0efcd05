"""`narrows benchmark`: the speed of each stage beside its peer, and of the whole graph."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Annotated, Any

import typer

from narrows.cli.terminal import say
from narrows.errors import InputError

_USUAL = ("control", "map", "tracker", "polytopes", "planner", "graph")
_SLOW = ("compiled-peers", "agreement", "cold-start", "long-walk", "faults", "hardware")

Parts = Annotated[
    list[str] | None,
    typer.Argument(metavar="[PART]...", help=f"By default {', '.join(_USUAL)}. On request {', '.join(_SLOW)}."),
]
Clutter = Annotated[str, typer.Option(metavar="SCENE", help="The scene in which the polytopes are timed.")]
Prior = Annotated[
    str | None, typer.Option(metavar="SCENE", help="A scene with a ROS map, for the time of a first plan.")
]


def benchmark(parts: Parts = None, clutter: Clutter = "random", prior: Prior = None) -> None:
    """Time each stage on recorded inputs beside its peer, and the whole graph.

    It wants a quiet machine. The peers of perception need the extras `octomap` and `open3d`.
    """
    from narrows.evaluation.speed import agreement, control, graph, hardware, perception, planning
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
        if part not in measures:
            raise InputError(f"there is no benchmark {part!r}: {suggest(part, measures)}")
    for part in parts or _USUAL:
        measure = measures[part]
        say(f"{part}: {getattr(measure, 'func', measure).__doc__}")
        for name, value in measure().items():
            say(f"  {name:<52}{f'{value:.4g}' if isinstance(value, float) else value}")
