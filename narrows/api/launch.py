"""From the options of `narrows run` to a run that has been checked and has a folder, and on to its result."""

import math
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from narrows.api.keywords import Keywords
from narrows.api.options import (
    choose_simulation,
    config_source,
    parse_goals,
    parse_pose,
    planner_path,
    resolve_params,
    view_options,
)
from narrows.errors import ArgumentError
from narrows.graph.launch.in_process import check_in_process, run_in_process
from narrows.graph.launch.updates import Watcher
from narrows.graph.launch.with_dora import run_with_dora
from narrows.graph.spec.dataflow import Graph, read_graph
from narrows.graph.spec.locomotion import fit_locomotion
from narrows.graph.spec.planner import with_planner
from narrows.graph.spec.preparation import prepare_graph
from narrows.graph.spec.rig import fit_rig
from narrows.graph.spec.settings import with_operator_settings
from narrows.params import Params
from narrows.params.loading import overlay
from narrows.params.tree import check_faults
from narrows.runs.definition import Run
from narrows.runs.folder import claim_folder
from narrows.runs.result import Result
from narrows.scene import Scene, load_scene
from narrows.scene.briefing import Briefing, checked_keep_out
from narrows.scene.loading import checked_pose
from narrows.support.files.validation import validate

SceneSource = str | os.PathLike[str] | Scene


def run(scene: SceneSource = "straight", **options: Any) -> Result:
    """Walk one scene in simulation, write the run's folder, and return its result.

    `scene` is a built-in name, a file or a `Scene`. The keywords are the options of `narrows run`, such as `out`,
    `seed` and `config`. Bad input raises `InputError`. A walk that goes wrong does not raise: see `Result.outcome`.
    """
    from narrows.views.report import try_report

    launch = prepare(scene, read_keywords(options, "narrows.run"))
    result = launch.finish()
    if launch.writes_report:
        try_report(result.folder)
    return result


class Launch(NamedTuple):
    """A run that is ready to start."""

    run: Run
    graph: Graph
    options: Keywords

    @property
    def writes_report(self) -> bool:
        """A kinematic run that keeps no recording is meant to be quick, and the report would take longer than it."""
        return not (self.options.no_report or (self.options.no_record and self.run.params.locomotion.is_kinematic))

    def finish(self, watch: Watcher | None = None) -> Result:
        """Walk to the end."""
        record = not self.options.no_record
        if self.options.needs_dora:
            return run_with_dora(self.run, self.graph, record, watch, hang_limit=self.options.hang_limit)
        return run_in_process(self.run, self.graph, record, watch)


def read_keywords(options: Mapping[str, Any], caller: str) -> Keywords:
    """The checked keywords. None leaves one at its default. `caller` begins the message of an `InputError`."""
    given = {name: value for name, value in options.items() if value is not None or name not in Keywords.model_fields}
    return validate(Keywords, given, caller)


def prepare(scene: SceneSource, options: Keywords) -> Launch:
    """Check everything, and only then claim the folder. Raises `InputError`."""
    if options.view and not options.needs_dora:
        raise ArgumentError("--view adds a node to the graph, so it needs dora: leave out --in-process")
    params = resolve_params(
        options.config,
        options.preset,
        options.controller,
        options.planner,
        options.speed,
        options.sensors,
        options.robot,
        options.locomotion,
    )
    course = _course(scene, options, params)
    scene_source = course.name if isinstance(scene, Scene) else scene
    config = config_source(options.config)
    params = overlay(params, {"simulation": course.simulation}, scene_source)
    params = choose_simulation(params, options.engine, options.reality)
    graph, params = fit_rig(with_planner(read_graph(options.graph), planner_path(options.planner)), params)
    graph = fit_locomotion(graph, params)
    check_faults(params, scene_source if course.simulation.keys() & {"faults", "pushes"} else config)
    if options.needs_dora:
        listen = view_options(options.host, options.port) if options.view else ()
        graph = prepare_graph(graph, not options.no_record, options.view, listen, simulated=True)
    else:
        check_in_process(graph)
    params = with_operator_settings(params, graph, config)
    folder = claim_folder(options.out, course.name, options.overwrite)
    return Launch(Run(folder, course, params, options.seed, interactive=options.view), graph, options)


def _course(scene: SceneSource, options: Keywords, params: Params) -> Scene:
    start = None if options.start is None else parse_pose(options.start, "--start")
    goals = parse_goals(options.goal)
    if isinstance(scene, Scene):
        x, y, yaw = checked_pose(start or scene.start, "start")
        checked = tuple(checked_pose(goal, "goal") for goal in goals or scene.goals)
        keep_outs = tuple(checked_keep_out(polygon, index) for index, polygon in enumerate(scene.keep_outs))
        course = replace(scene, start=(x, y, 0.0 if math.isnan(yaw) else yaw), goals=checked, keep_outs=keep_outs)
        course = replace(course, stops=() if goals else scene.stops)
        if len(course.stops_or_plain) != len(checked):
            raise ArgumentError(f"stops: should be none, or one for each of {len(checked)} goals")
    elif isinstance(scene, str | os.PathLike):
        source = scene if isinstance(scene, str) else Path(scene)
        course = load_scene(source, start, goals, params.robot, model_paths=_folders(options.model_path))
    else:
        raise ArgumentError(f"scene: should be a name, a file or a Scene, not {type(scene).__name__}")
    course = Briefing(options.prior, options.keep_out).given_in(course, params.robot)
    return replace(course, time_limit=options.time_limit or course.time_limit)


def _folders(given: Any) -> list[Path]:
    folders = [] if given is None else given if isinstance(given, list | tuple) else [given]
    if not all(isinstance(folder, str | os.PathLike) for folder in folders):
        raise ArgumentError(f"model_path: should be a folder or a list of folders, not {given!r:.80}")
    return [Path(folder) for folder in folders]
