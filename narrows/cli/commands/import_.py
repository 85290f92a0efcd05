"""`narrows import`: a ROS bag as a recording."""

import math
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from narrows.cli import options
from narrows.cli.terminal import say
from narrows.errors import InputError

if TYPE_CHECKING:
    from narrows.params.robot import Mount


def _option(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, show_default=False)


BagPath = Annotated[Path, typer.Argument(metavar="BAG", help="A ROS 2 bag's folder, .mcap or .db3, or a ROS 1 .bag.")]
Out = Annotated[Path | None, _option("--out", "DIR", "The recording's folder. The default is a new one under runs/.")]
Depth = Annotated[list[str] | None, _option("--depth", "TOPIC", "Depth images to use. May repeat.")]
CameraInfo = Annotated[list[str] | None, _option("--camera-info", "TOPIC", "The camera info of each --depth in turn.")]
Cloud = Annotated[list[str] | None, _option("--cloud", "TOPIC", "Point clouds to use. May repeat.")]
Odometry = Annotated[str | None, _option("--odometry", "TOPIC", "Take the poses from this topic, and not from TF.")]
Base = Annotated[str | None, _option("--base", "FRAME", "The robot's frame. The default is base_link.")]
World = Annotated[str | None, _option("--world", "FRAME", "The fixed frame, with z up. The default is odom.")]
Mounts = Annotated[
    list[str] | None,
    _option(
        "--mount", "FRAME=X,Y,Z,ROLL,PITCH,YAW", "A sensor's pose on the base [m, deg], if TF lacks it. May repeat."
    ),
]
Floor = Annotated[
    float | None, _option("--floor", "Z", "The floor's z in the fixed frame [m]. By default it is found.")
]
ArrivalTime = Annotated[bool, typer.Option("--arrival-time", help="Time messages by their arrival, not their stamps.")]


def import_(
    bag: BagPath,
    out: Out = None,
    depth: Depth = None,
    camera_info: CameraInfo = None,
    cloud: Cloud = None,
    odometry: Odometry = None,
    base: Base = None,
    world: World = None,
    mount: Mounts = None,
    floor: Floor = None,
    arrival_time: ArrivalTime = False,
    config: options.Config = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Turn a ROS bag into a recording that `narrows replay` builds a map from.

    The bag needs poses, from TF or odometry, and depth images with camera info or point clouds. Topics are found by
    their type unless they are named. This needs the extra `ros`.
    """
    from narrows.recording.ros.importing import open_importer
    from narrows.recording.ros.rig import Choices
    from narrows.runs.folder import DEFINITION, RECORDING_FILE, claim_folder

    if floor is not None and not abs(floor) < 1e5:
        raise InputError(f"--floor: should be a height in metres, not {floor}")
    if overwrite and out is not None and bag.resolve().is_relative_to(out.resolve()):
        raise InputError(f"--out: {out} holds the bag itself, which --overwrite could remove: choose another folder")
    mounts = dict(map(_parse_mount, mount or ()))
    choices = Choices(depth or (), camera_info or (), cloud or (), odometry, base, world, mounts, floor, arrival_time)
    with open_importer(bag, choices) as importer:
        params = options.adjust_params(importer.params, config, None, None)
        folder = claim_folder(out, bag.absolute().stem, overwrite)
        say("\n".join(importer.lines))
        try:
            say("\n".join(importer.write(folder, params)))
        except BaseException:  # half of a bag must not pass for all of it
            for name in (*DEFINITION, RECORDING_FILE):
                (folder / name).unlink(missing_ok=True)
            raise
    shown = shlex.quote(str(out or folder))
    say(f"Wrote {shown}." + (f" Build its map with: narrows replay {shown}" if importer.has_sensors else ""))


def _parse_mount(text: str) -> tuple[str, "Mount"]:
    from narrows.params.robot import Mount

    frame, _, numbers = text.rpartition("=")
    try:
        x, y, z, roll, pitch, yaw = values = [float(word) for word in numbers.split(",")]
        if frame and all(map(math.isfinite, values)):
            return frame, Mount(position=(x, y, z), rpy_deg=(roll, pitch, yaw))
    except ValueError:
        pass
    raise InputError(f"--mount: should be FRAME=X,Y,Z,ROLL,PITCH,YAW, as in camera_link=0.3,0,0.1,0,15,0, not {text!r}")
