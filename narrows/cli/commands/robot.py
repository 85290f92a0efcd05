"""`narrows robot`: the hardware graph, on a real A1 or on the emulator."""

import math
import sys
from contextlib import closing
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

from narrows.cli import options
from narrows.cli.terminal import say
from narrows.errors import InputError

if TYPE_CHECKING:
    from narrows.params import Params
    from narrows.scene import Scene

EMULATOR_CLOCK = 0.25

SceneName = Annotated[
    str | None,
    typer.Argument(
        metavar="[SCENE]",
        help="A scene or a ROS map, for its start, goals and prior map. With --emulate, straight by default.",
        show_default=False,
    ),
]
AddressText = Annotated[
    str | None, typer.Option("--address", metavar="IP[:PORT]", help="The robot's controller board. It has no default.")
]
Check = Annotated[bool, typer.Option("--check", help="Send only damping, and show the robot's readings until Ctrl-C.")]
T265Python = Annotated[
    str | None, typer.Option("--t265-python", metavar="PYTHON", help="An interpreter that has the T265's driver.")
]
RemoteSteering = Annotated[
    bool, typer.Option("--remote", help="Steer with the remote's sticks while R1 is held, until Ctrl-C.")
]
Emulate = Annotated[bool, typer.Option("--emulate", help="Run against the emulator, which is armed unasked.")]
Ask = Annotated[bool, typer.Option("--ask", help="Wait for Enter before arming the emulator, as for a real robot.")]
Clock = Annotated[
    float | None,
    typer.Option("--clock", metavar="RATE", help=f"The emulator's share of real time, {EMULATOR_CLOCK} by default."),
]


def robot(
    scene: SceneName = None,
    address: AddressText = None,
    check: Check = False,
    t265_python: T265Python = None,
    emulate: Emulate = False,
    ask: Ask = False,
    clock: Clock = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    start: options.Start = None,
    goal: options.Goals = None,
    controller: options.Controller = None,
    planner: options.Planner = None,
    speed: options.Speed = None,
    seed: options.Seed = 0,
    robot: options.Robot = None,
    sensors: options.Sensors = None,
    preset: options.Preset = "default",
    config: options.Config = None,
    graph: options.GraphFile = None,
    no_record: options.NoRecord = False,
    view: options.View = False,
    host: options.Host = options.HOST,
    port: options.Port = options.PORT,
    remote: RemoteSteering = False,
    locomotion: options.Locomotion = None,
    prior: options.Prior = None,
    keep_out: options.KeepOuts = None,
) -> None:
    """Run the hardware graph, on a real A1 or on the emulator.

    The robot stands up, visits its goals and lies down. With --view or --remote it waits for further orders. The first
    Ctrl-C lies it down, and the second damps its motors at once. Read docs/hardware.md before the first run.

    Exit status: 0 arrived, 1 did not arrive, 2 bad input, 3 a node failed, 130 interrupted.
    """
    from narrows.cli.arming import ArmingPrompt
    from narrows.cli.progress import walk
    from narrows.devices.a1.identity import require_a1
    from narrows.devices.a1.probe import readings
    from narrows.devices.a1.udp import Address, RobotSocket
    from narrows.graph.launch.robot import ArmUnasked, fitted_params, run_robot
    from narrows.graph.spec.dataflow import read_graph
    from narrows.graph.spec.hardware import HARDWARE_GRAPH, has_tracking, with_cameras, with_emulator, with_remote
    from narrows.graph.spec.planner import with_planner
    from narrows.graph.spec.preparation import prepare_graph
    from narrows.graph.spec.rig import fit_rig, without_unread
    from narrows.graph.spec.settings import with_operator_settings
    from narrows.params.tree import check_faults
    from narrows.runs.definition import Run
    from narrows.runs.folder import claim_folder
    from narrows.scene.briefing import Briefing

    rate = _clock_rate(address, emulate, check, clock)
    peer = None if address is None else Address.parse(address)
    params = options.resolve_params(config, preset, controller, planner, speed, sensors, robot, locomotion)
    if params.locomotion.is_kinematic:
        source = "--locomotion" if locomotion else f"{options.config_source(config)}: locomotion.name"
        raise InputError(f"{source}: kinematic has no legs, and is for simulation only: use `narrows run`")
    require_a1(params.robot)
    if peer:
        with closing(RobotSocket(peer, params.hardware.local_port)) as socket:  # opening it sends nothing
            for reading in readings(socket, params) if check else ():
                say(reading)

    course = _course(scene or ("straight" if emulate else None), start, goal or [], params)
    course = Briefing(prior, keep_out).given_in(course, params.robot)
    dataflow = with_planner(read_graph(graph or HARDWARE_GRAPH), options.planner_path(planner))
    dataflow, params = fit_rig(dataflow, fitted_params(params, course, emulate))
    check_faults(params, course.name if "faults" in course.simulation else options.config_source(config))
    params = with_operator_settings(params, dataflow, options.config_source(config))
    if emulate:
        dataflow = with_emulator(dataflow, params.hardware.emulator)
    else:
        dataflow, wanted = with_cameras(dataflow, params, t265_python), params.rig.sensors
        params = without_unread(params, dataflow, wanted)
        for sensor in (sensor for sensor in wanted if sensor not in params.rig.sensors):
            say(f"The {sensor.label} has no serial number, so the robot plans without its view.", sys.stderr)
        course = replace(course, obstacles=())  # the report would draw them as if they were there
    dataflow = prepare_graph(dataflow, not no_record, view, options.view_options(host, port) if view else ())
    dataflow = with_remote(dataflow) if remote else dataflow
    if not has_tracking(dataflow):
        say("Warning: with no tracking camera the robot runs on leg odometry, and its map drifts.", sys.stderr)

    folder = claim_folder(out, course.name, overwrite)
    run = Run(folder, course, params, seed, interactive=view or remote, wall_clock=True, clock_rate=rate)
    attendant = ArmUnasked(run) if emulate and not ask else ArmingPrompt(run.folder)
    walk(run, lambda watch: run_robot(run, dataflow, peer, attendant, watch, record=not no_record))


def _clock_rate(address: str | None, emulate: bool, check: bool, clock: float | None) -> float:
    """Also refuses any mix of the real robot's options with the emulator's."""
    if emulate and (address is not None or check):
        raise InputError(f"--{'check' if check else 'address'} is for a real robot: leave out either it or --emulate")
    if not emulate and address is None:
        raise InputError("the robot's address has no default: give --address IP, or --emulate to use the emulator")
    if not emulate and clock is not None:
        raise InputError("--clock is for the emulator: a real robot keeps to real time")
    if clock is not None and not 0.01 <= clock <= 1:
        raise InputError(f"--clock: should be from 0.01 to 1, not {clock:g}")
    return clock or (EMULATOR_CLOCK if emulate else 1.0)


def _course(name: str | None, start: str | None, goals: list[str], params: "Params") -> "Scene":
    """With no scene, goals count from where the robot lies, with x ahead of it."""
    from narrows.scene import Scene, load_scene
    from narrows.scene.loading import checked_pose

    first = None if start is None else options.parse_pose(start, "--start")
    poses = [options.parse_pose(text, "--goal") for text in goals]
    if name is not None:
        return load_scene(name, first, poses, params.robot)
    x, y, yaw = checked_pose(first or (0.0, 0.0, 0.0), "start")
    return Scene("robot", (x, y, 0.0 if math.isnan(yaw) else yaw), tuple(checked_pose(pose, "goal") for pose in poses))
