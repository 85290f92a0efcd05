"""What the options of a run come to. The imports are inside the functions, so that `--help` stays quick."""

import math
import os
from collections.abc import Iterable, Mapping, Set
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from narrows.errors import ArgumentError, InputError

if TYPE_CHECKING:
    from narrows.params import Params

HOST, PORT = "127.0.0.1", 8080


class Overrides(NamedTuple):
    """Nested values of parameters, and what an error calls them."""

    values: dict[str, Any]
    source: str


def parse_pose(given: Any, option: str) -> tuple[float, float, float]:
    """`X,Y[,YAW_DEG]`, as text or as numbers, in x, y and yaw [m, rad]. A yaw that is left out is NaN."""
    words = given.strip("()[] ").replace("\N{MINUS SIGN}", "-").split(",") if isinstance(given, str) else given
    try:
        numbers = [] if isinstance(words, Mapping | Set | bytes) else [float(word) for word in words]
    except (TypeError, ValueError, OverflowError):
        numbers = []
    if len(numbers) not in (2, 3) or not all(map(math.isfinite, numbers)):
        raise ArgumentError(
            f"{option}: should be X,Y or X,Y,YAW_DEG in finite numbers, as in 1.5,-2,90, not {given!r:.80}"
        )
    return numbers[0], numbers[1], math.radians(numbers[2]) if len(numbers) == 3 else math.nan


def parse_goals(given: Any) -> list[tuple[float, float, float]]:
    """No goal, one, or a list of them, each as for `parse_pose`."""
    if given is None:
        return []
    items = list(given) if isinstance(given, Iterable) and not isinstance(given, str | Mapping) else [given]
    is_one = any(isinstance(item, Real) for item in items)
    return [parse_pose(item, "--goal") for item in ([given] if is_one else items)]


def resolve_params(
    config: Any = None,
    preset: str = "default",
    controller: str | None = None,
    planner: str | None = None,
    speed: float | None = None,
    sensors: Any = None,
    robot: Any = None,
    locomotion: str | None = None,
) -> "Params":
    """The parameters that the options ask for. Raises `InputError`.

    `config` is a file, a mapping or a `Params`, or a list of those to apply in order.
    """
    from narrows.params.loading import load_params, overlay
    from narrows.params.rigs import read_rig

    params = load_params(preset=preset)
    if robot is None:
        params = adjust_params(params, config, controller, planner, speed)
    else:
        from narrows.robot.fitting.choice import is_built_in, robot_overrides

        chosen = robot_overrides(robot)
        params = params if is_built_in(robot) else overlay(params, chosen, robot)
        params = adjust_params(params, config, controller, planner, speed)
        if any("urdf" in _overrides(it).values.get("robot", {}) for it in _layers(config)):  # another robot's values
            params = overlay(params, chosen, robot)
    if locomotion is not None:
        params = overlay(params, {"locomotion": {"name": locomotion}}, "--locomotion")
    if controller is not None and params.locomotion.is_kinematic:
        raise ArgumentError("--controller: chooses a part of the NMPC, and a kinematic robot has no NMPC")
    return params if sensors is None else overlay(params, {"rig": read_rig(sensors)}, "--sensors")


def adjust_params(
    params: "Params", config: Any, controller: str | None, planner: str | None, speed: float | None = None
) -> "Params":
    """As `resolve_params`, from any parameters."""
    from narrows.params.loading import overlay

    before = params.nmpc.controller
    for layer in _layers(config):
        params = overlay(params, *_with_robot(*_overrides(layer)))
    if controller is not None:
        named = str(Path(controller).absolute()) if ".py:" in controller else controller.lower()
        params = overlay(params, {"nmpc": {"controller": named}}, "--controller")
    if planner is not None and not planner_path(planner):
        params = overlay(params, {"planner": {"name": planner}}, "--planner")
    if speed is not None:
        params = overlay(params, {"mission": {"speed": speed}}, "--speed")
    if params.nmpc.controller != before:
        _check_controller(params.nmpc.controller, config_source(config) if controller is None else "--controller")
    return params


def planner_path(planner: str | None) -> Path | None:
    """The operator's file, if `--planner` names one and not a built-in search."""
    return Path(planner).absolute() if planner and planner.endswith(".py") else None


def config_source(config: Any) -> str:
    """What an error calls `config`. It is empty if there is none."""
    return " or ".join(
        str(it) if isinstance(it, str | os.PathLike) else getattr(it, "source", "config") for it in _layers(config)
    )


def choose_simulation(params: "Params", engine: str | None, reality: str | None) -> "Params":
    """The parameters with `--engine` and `--reality`. Raises `InputError`, also if the engine is not installed."""
    from narrows.params.loading import overlay
    from narrows.simulation.engines.choice import engine_name

    for name, value in (("engine", engine), ("reality", reality)):
        if value is not None:
            params = overlay(params, {"simulation": {name: value}}, f"--{name}")
    engine_name(params.simulation)
    return params


def _layers(config: Any) -> list[Any]:
    return [] if config is None else list(config) if type(config) in (list, tuple) else [config]


def _overrides(config: Any) -> Overrides:
    from narrows.params import Params
    from narrows.params.loading import read_config

    if isinstance(config, str | os.PathLike):
        return Overrides(read_config(Path(config)), str(config))
    config, source = config if isinstance(config, Overrides) else (config, "config")
    if not isinstance(config, Mapping | Params):
        raise ArgumentError(f"config: should be a file, a mapping or a Params, not {type(config).__name__}")
    overrides = config.model_dump() if isinstance(config, Params) else _plain(config)
    match overrides:  # the nodes that dora starts work in the run's folder
        case {"nmpc": {"controller": str(controller)}} if ".py:" in controller:
            overrides["nmpc"]["controller"] = str(Path(controller).absolute())
    match overrides:
        case {"robot": {"urdf": str(urdf)}} if urdf:
            overrides["robot"]["urdf"] = str(Path(urdf).absolute())
    return Overrides(overrides, source)


def _with_robot(overrides: dict[str, Any], source: str) -> tuple[dict[str, Any], str]:
    """Overrides that name a URDF, and do not yet describe it, are completed as a robot file is."""
    match overrides:
        case {"robot": {"urdf": str(urdf), **others}} if urdf and not others.get("description"):
            from narrows.params import Params
            from narrows.robot.fitting.choice import completed
            from narrows.support.files.validation import tidy

            return completed(tidy(Params, overrides, source), source)[1], source
    return overrides, source


def _plain(value: Any) -> Any:
    """A copy in the types that a YAML file would give."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.tolist() if hasattr(value, "tolist") else value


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
