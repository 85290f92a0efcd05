"""What the options of a run come to. The imports are inside the functions, so that `--help` stays quick."""

import math
from pathlib import Path
from typing import TYPE_CHECKING

from narrows.errors import InputError

if TYPE_CHECKING:
    from narrows.params import Params

HOST, PORT = "127.0.0.1", 8080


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
