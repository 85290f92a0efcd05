"""The options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

from narrows.api.options import (  # noqa: F401
    HOST,
    PORT,
    adjust_params,
    config_source,
    parse_pose,
    planner_path,
    resolve_params,
    view_options,
)


def _option(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, show_default=False)


def _long_enough(seconds: float) -> float:
    if not seconds >= 1:
        raise typer.BadParameter("should be at least 1")
    return seconds


Out = Annotated[Path | None, _option("--out", "DIR", "The run's folder. The default is a new one under runs/.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace an earlier run in the folder of --out.")]
Start = Annotated[str | None, _option("--start", "X,Y,YAW_DEG", "Replace the scene's start.")]
Goals = Annotated[list[str] | None, _option("--goal", "X,Y[,YAW_DEG]", "A goal, in place of the scene's. May repeat.")]
Controller = Annotated[
    str | None,
    _option(
        "--controller", "NAME", "duality-dcbf (default), duality, euclidean-dcbf, euclidean, none or FILE.py:CLASS."
    ),
]
Planner = Annotated[
    str | None, _option("--planner", "NAME_OR_FILE", "lattice (default), dijkstra, or your operator's FILE.py.")
]
Locomotion = Annotated[
    str | None, _option("--locomotion", "NAME", "nmpc (default), or kinematic: no legs, in simulation only.")
]
Engine = Annotated[str | None, _option("--engine", "NAME", "pybullet or mujoco. The default is the first installed.")]
Reality = Annotated[str | None, _option("--reality", "NAME", "How imperfect the robot is: ideal, typical or harsh.")]
Robot = Annotated[
    str | None,
    _option("--robot", "NAME_OR_FILE", "a1 (default), a scaled copy such as a1x1.5, a URDF or a robot file."),
]
Sensors = Annotated[
    str | None, _option("--sensors", "NAME_OR_FILE", "The rig of sensors: paper (default), front, lidar or a file.")
]
ModelPaths = Annotated[
    list[Path] | None, _option("--model-path", "DIR", "Where a Gazebo world's models and meshes are. May repeat.")
]
Prior = Annotated[
    str | None, _option("--prior", "FILE", "The ROS map that the robot is given, in place of the scene's; or none.")
]
KeepOuts = Annotated[
    list[Path] | None, _option("--keep-out", "FILE", "A ROS map whose occupied cells are forbidden. May repeat.")
]
Speed = Annotated[float | None, _option("--speed", "M_PER_S", "Cruise speed, 0.5 by default.")]
Seed = Annotated[int, typer.Option("--seed", metavar="N", min=0, help="Draws the noise and the robot's errors.")]
Config = Annotated[
    list[Path] | None, _option("--config", "FILE", "YAML that overrides any default parameter. Several apply in order.")
]
Preset = Annotated[str, _option("--preset", "NAME", "The parameters to start from: default or paper.")]
GraphFile = Annotated[Path | None, _option("--graph", "FILE", "A graph of your own, in place of dataflow.yml.")]
NoRecord = Annotated[bool, typer.Option("--no-record", help="Write no run.mcap.")]
View = Annotated[bool, typer.Option("--view", help="Serve the live page.")]
Host = Annotated[str, typer.Option("--host", metavar="ADDRESS", help="Where the live page listens.")]
Port = Annotated[int, typer.Option("--port", metavar="N", min=0, max=65535, help="The live page's port.")]
HangLimit = Annotated[
    float,
    typer.Option(
        "--hang-limit", metavar="SECONDS", callback=_long_enough, help="A node silent this long fails the run."
    ),
]
