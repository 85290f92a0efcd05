"""`narrows run`: walk one scene in simulation."""

from typing import Annotated

import typer

from narrows.cli import options
from narrows.graph.launch.updates import HANG_LIMIT

SceneName = Annotated[
    str,
    typer.Argument(
        metavar="[SCENE]",
        help="A name that `narrows scenes` lists, a scene file, a ROS map's YAML or a Gazebo world.",
    ),
]
InProcess = Annotated[
    bool, typer.Option("--in-process", help="The same graph in one process, without dora: for debuggers and profilers.")
]
TimeLimit = Annotated[
    float | None,
    typer.Option("--time-limit", metavar="SECONDS", show_default=False, help="Replace the scene's time limit."),
]


def run(
    scene: SceneName = "straight",
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    start: options.Start = None,
    goal: options.Goals = None,
    time_limit: TimeLimit = None,
    controller: options.Controller = None,
    planner: options.Planner = None,
    speed: options.Speed = None,
    seed: options.Seed = 0,
    engine: options.Engine = None,
    reality: options.Reality = None,
    robot: options.Robot = None,
    sensors: options.Sensors = None,
    model_path: options.ModelPaths = None,
    preset: options.Preset = "default",
    config: options.Config = None,
    graph: options.GraphFile = None,
    in_process: InProcess = False,
    no_record: options.NoRecord = False,
    view: options.View = False,
    host: options.Host = options.HOST,
    port: options.Port = options.PORT,
    hang_limit: options.HangLimit = HANG_LIMIT,
    locomotion: options.Locomotion = None,
    prior: options.Prior = None,
    keep_out: options.KeepOuts = None,
) -> None:
    """Walk one scene in simulation.

    With --view the robot keeps to real time, and waits for further goals until Ctrl-C.

    Exit status: 0 arrived, 1 did not arrive, 2 bad input, 3 a node failed, 130 interrupted.
    """
    given = dict(locals())
    from narrows.api.launch import prepare, read_keywords
    from narrows.cli.progress import walk

    launch = prepare(given.pop("scene"), read_keywords(given, "narrows run"))
    walk(launch.run, launch.finish, launch.writes_report)
