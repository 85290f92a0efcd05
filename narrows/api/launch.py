"""From the options of `narrows run` to a run that has been checked and has a folder."""

from collections.abc import Callable
from functools import partial
from typing import Any

from narrows.api.options import parse_pose, resolve_params, view_options
from narrows.errors import InputError
from narrows.graph.launch.in_process import check_in_process, run_in_process
from narrows.graph.launch.updates import Watcher
from narrows.graph.launch.with_dora import run_with_dora
from narrows.graph.spec.dataflow import read_graph
from narrows.graph.spec.preparation import prepare_graph
from narrows.params.loading import overlay
from narrows.runs.definition import Run
from narrows.runs.folder import claim_folder
from narrows.runs.result import Result
from narrows.scene import load_scene


def prepare(scene: str, view: bool, **options: Any) -> tuple[Run, Callable[[Watcher], Result]]:
    """Check everything, and only then claim the folder. Raises `InputError`."""
    if view and options["in_process"]:
        raise InputError("--view adds a node to the graph, so it needs dora: leave out --in-process")
    start = None if options["start"] is None else parse_pose(options["start"], "--start")
    goals = [parse_pose(text, "--goal") for text in options["goal"] or ()]
    params = resolve_params(*(options[name] for name in ("config", "preset", "controller", "planner", "speed")))
    course = load_scene(scene, start, goals, params.robot)
    params = overlay(params, {"simulation": course.simulation}, scene)
    graph, record = read_graph(options["graph"]), not options["no_record"]
    if options["in_process"]:
        check_in_process(graph)
    else:
        listen = view_options(options["host"], options["port"]) if view else ()
        graph = prepare_graph(graph, record, view, listen, simulated=True)
    run = Run(claim_folder(options["out"], course.name, options["overwrite"]), course, params, options["seed"], view)
    runner = run_in_process if options["in_process"] else partial(run_with_dora, hang_limit=options["hang_limit"])
    return run, partial(runner, run, graph, record)
