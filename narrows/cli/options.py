"""The options that several commands share, and what they come to."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from narrows.errors import InputError

if TYPE_CHECKING:
    from narrows.params import Params

HOST, PORT = "127.0.0.1", 8080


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
    _option("--controller", "NAME", "duality-dcbf (default), duality, euclidean-dcbf, euclidean, or FILE.py:CLASS."),
]
Planner = Annotated[str | None, _option("--planner", "NAME", "lattice (default) or dijkstra.")]
Speed = Annotated[float | None, _option("--speed", "M_PER_S", "Cruise speed, 0.5 by default.")]
Seed = Annotated[int, typer.Option("--seed", metavar="N", min=0, help="Sensor noise. One seed gives one run.")]
Config = Annotated[Path | None, _option("--config", "FILE", "YAML that overrides any default parameter.")]
Preset = Annotated[str, _option("--preset", "NAME", "The parameters to start from: default or paper.")]
GraphFile = Annotated[Path | None, _option("--graph", "FILE", "Another dataflow.")]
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


def parse_pose(text: str, option: str) -> tuple[float, float, float]:
    """`X,Y[,YAW_DEG]` as x, y and yaw [m, rad]. A yaw that is left out is NaN."""
    try:
        numbers = [float(word) for word in text.strip("()[] ").replace("\N{MINUS SIGN}", "-").split(",")]
    except ValueError:
        numbers = []
    if len(numbers) not in (2, 3) or not all(map(math.isfinite, numbers)):
        raise InputError(f"{option}: should be X,Y or X,Y,YAW_DEG in finite numbers, as in 1.5,-2,90, not {text!r}")
    return numbers[0], numbers[1], math.radians(numbers[2]) if len(numbers) == 3 else math.nan


def resolve_params(
    config: Path | None = None,
    preset: str = "default",
    controller: str | None = None,
    planner: str | None = None,
    speed: float | None = None,
) -> "Params":
    """The parameters that the options ask for, checked. Raises `InputError`."""
    from narrows.params.loading import load_params

    return adjust_params(load_params(preset=preset), config, controller, planner, speed)


def adjust_params(
    params: "Params", config: Path | None, controller: str | None, planner: str | None, speed: float | None = None
) -> "Params":
    """As `resolve_params`, from any parameters."""
    from narrows.params.loading import overlay, read_config

    before = params.nmpc.controller
    if config is not None:
        params = overlay(params, read_config(config), config)
    if controller is not None:
        named = str(Path(controller).absolute()) if ".py:" in controller else controller.lower()
        params = overlay(params, {"nmpc": {"controller": named}}, "--controller")
    if planner is not None:
        params = overlay(params, {"planner": {"name": planner}}, "--planner")
    if speed is not None:
        params = overlay(params, {"mission": {"speed": speed}}, "--speed")
    if params.nmpc.controller != before:
        _check_controller(params.nmpc.controller, str(config) if controller is None else "--controller")
    return params


def _check_controller(name: str, source: str) -> None:
    from narrows.nmpc.constraints import find_controller

    try:
        find_controller(name)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def view_options(host: str, port: int) -> list[str]:
    """The viewer node's arguments. Raises `InputError` if it could not listen there."""
    from narrows.views.live import check_address

    check_address(host, port)
    return ["--host", host, "--port", str(port)]
