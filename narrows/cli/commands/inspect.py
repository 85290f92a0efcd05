"""`narrows inspect`: what was understood of a file, and what was left out."""

from pathlib import Path
from typing import Annotated

import typer

from narrows.cli import options
from narrows.cli.terminal import say

File = Annotated[
    str,
    typer.Argument(
        metavar="FILE",
        help="A scene, by name or file; a Gazebo world; a ROS map's YAML; a ROS bag; a URDF; or a robot file.",
    ),
]
Picture = Annotated[
    Path | None,
    typer.Option(
        "--out", metavar="FILE.png", help="The picture. The default is NAME-from-above.png.", show_default=False
    ),
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace a file that this command did not draw.")]


def inspect(
    file: File,
    model_path: options.ModelPaths = None,
    start: options.Start = None,
    goal: options.Goals = None,
    out: Picture = None,
    overwrite: Overwrite = False,
) -> None:
    """Say what was understood of a robot, a world, a map or a bag, and what was left out.

    All but a robot are drawn from above. The picture has axes in metres and shows where the robot has room,
    which helps to choose a start and a goal.
    """
    from narrows.api.options import parse_pose
    from narrows.views.inspect.picture import save_picture
    from narrows.views.inspect.summary import inspect_file

    first = None if start is None else parse_pose(start, "--start")
    summary = inspect_file(file, first, [parse_pose(text, "--goal") for text in goal or ()], model_path or ())
    say("\n".join(summary.lines))
    if summary.figure is not None:
        out = out or Path(f"{Path(file).absolute().stem}-from-above.png")
        save_picture(summary.figure, out, overwrite)
        say(f"Picture: {out}")
