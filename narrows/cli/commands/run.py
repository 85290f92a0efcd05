"""`narrows run`: walk one scene in simulation."""

from typing import Annotated

import typer

from narrows.cli import options
from narrows.errors import InputError
from narrows.graph.launch.updates import HANG_LIMIT

SceneName = Annotated[
    str,
    typer.Argument(
        metavar="[SCENE]",
        help="straight, l-shape, v-shape, random or single; a scene file; a ROS map's YAML; or a Gazebo world.",
    ),
]
InProcess = Annotated[
    bool, typer.Option("--in-process", help="The same graph in one process, without dora: for debuggers and profilers.")
]


def run(
    scene: SceneName = "straight",
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    start: options.Start = None,
    goal: options.Goals = None,
    controller: options.Controller = None,
    planner: options.Planner = None,
    speed: options.Speed = None,
    seed: options.Seed = 0,
    preset: options.Preset = "default",
    config: options.Config = None,
    graph: options.GraphFile = None,
    in_process: InProcess = False,
    no_record: options.NoRecord = False,
    view: options.View = False,
    host: options.Host = options.HOST,
    port: options.Port = options.PORT,
    hang_limit: options.HangLimit = HANG_LIMIT,
) -> None:
    """Walk one scene in simulation.

    With --view the robot keeps to real time, and waits for further goals until Ctrl-C.

    Exit status: 0 arrived, 1 did not arrive, 2 bad input, 3 a node failed, 130 interrupted.
    """
    from narrows.cli.progress import walk
    from narrows.graph.launch.in_process import check_in_process, run_in_process
    from narrows.graph.launch.with_dora import run_with_dora
    from narrows.graph.spec.dataflow import read_graph
    from narrows.graph.spec.preparation import prepare_graph
    from narrows.params.loading import overlay
    from narrows.runs.definition import Run
    from narrows.runs.folder import claim_folder
    from narrows.scene import load_scene

    if view and in_process:
        raise InputError("--view adds a node to the graph, so it needs dora: leave out --in-process")
    first = None if start is None else options.parse_pose(start, "--start")
    goals = [options.parse_pose(text, "--goal") for text in goal or ()]
    params = options.resolve_params(config, preset, controller, planner, speed)
    course = load_scene(scene, first, goals, params.robot)
    params = overlay(params, {"simulation": course.simulation}, scene)
    dataflow, record = read_graph(graph), not no_record
    if in_process:
        check_in_process(dataflow)
    else:
        dataflow = prepare_graph(
            dataflow, record, view, options.view_options(host, port) if view else (), simulated=True
        )

    this = Run(claim_folder(out, course.name, overwrite), course, params, seed, interactive=view)
    if in_process:
        walk(this, lambda watch: run_in_process(this, dataflow, record, watch=watch))
    walk(this, lambda watch: run_with_dora(this, dataflow, record, watch=watch, hang_limit=hang_limit))
