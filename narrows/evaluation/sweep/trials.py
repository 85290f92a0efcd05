"""One trial: a scene, a controller, a planner and a seed; and the row that it gives."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any

from narrows.evaluation.sweep import barn
from narrows.evaluation.sweep.faults import fault_columns
from narrows.evaluation.sweep.fingerprints import code_digest, scene_digest
from narrows.evaluation.sweep.suites import Case
from narrows.evaluation.sweep.user_files import user_files
from narrows.graph.spec.dataflow import Graph
from narrows.params import Params
from narrows.params.loading import overlay
from narrows.params.rigs import RIGS
from narrows.params.simulation import InjectedFault
from narrows.params.tree import check_faults
from narrows.robot.lookup import description_of
from narrows.runs.result import Result
from narrows.simulation.engines.choice import engine_name
from narrows.support.cache import digest

Row = dict[str, Any]
"""One line of trials.csv. None is a value that does not exist, such as the time of a trial that did not arrive."""


@dataclass(frozen=True)
class Trial:
    """All that is needed to run one trial, here or on another machine."""

    case: Case
    params: Params
    seed: int
    graph: Graph
    record: bool
    """Whether to write a recording and a report."""
    fault: InjectedFault | None = None
    """The one that a sweep of faults has added to `params`."""
    files: tuple[Path, ...] = ()
    """The user's own files that the trial reads."""

    @property
    def place(self) -> Path:
        """The trial's folder within the benchmark's."""
        variant = f"{_slug(self.params.nmpc.controller)}_{self.params.planner.name}_{self.seed}"
        variant += f"_{self.fault.kind}_{self.fault.time}" if self.fault else ""
        return Path("trials", self.case.suite, self.case.name, variant)

    @cached_property
    def settings(self) -> dict[str, str]:
        """A digest of each thing that decides the result."""
        return {
            "scene": scene_digest(self.case.scene, self.case.reference_length),
            "parameters": digest(self.params.model_dump_json(exclude={"hardware"})),
            "code": code_digest(self.graph, self.files),
        }

    def row(self, result: Result) -> Row:
        """The trial's line, from its result.json."""
        case, outcome, reason, time_taken = self.case, result.outcome, result.reason, None
        if outcome == "arrived" and result.goal_times_s:
            reached, moved = result.goal_times_s[-1], result.first_motion_s
            time_taken = 0.0 if moved is None else round(max(reached - moved, 0.0), 6)
        if case.reference_length and time_taken is not None and time_taken >= barn.TIME_LIMIT:
            outcome, reason, time_taken = "timeout", f"It took {time_taken:.1f} s, which is over BARN's limit.", None
        return {
            "suite": case.suite,
            "scene": case.name,
            "controller": self.params.nmpc.controller,
            "planner": self.params.planner.name,
            "seed": self.seed,
            "outcome": outcome,
            "travel_time_s": time_taken,
            **{key: getattr(result, key) for key in ("min_clearance_m", "path_length_m", "time_s", "wall_time_s")},
            "barn_score": barn.score(time_taken, case.reference_length) if case.reference_length else None,
            "reason": reason,
            "folder": self.place.as_posix(),
            **(fault_columns(self.fault, result) if self.fault else {}),
            "robot": Path(self.params.robot.urdf).stem or description_of(self.params.robot).name,
            "sensors": _rig_name(self.params),
        }


def plan_trials(
    cases: Sequence[Case],
    variants: Sequence[Params],
    seeds: Sequence[int],
    graph: Graph,
    record: bool,
    *,
    simulation: Mapping[str, Any] | None = None,
    faults: Sequence[InjectedFault] = (),
    data: Sequence[Path] = (),
) -> list[Trial]:
    """Every case with every variant of the parameters, every seed and each of the `faults` in turn, each once.

    `simulation` holds parameters that win over a scene's own. `data` are the files and folders that the user's own
    code reads. Raises `InputError`.
    """
    trials: dict[Path, Trial] = {}
    for case, variant in product(cases, variants):
        healthy = overlay(variant, {"simulation": case.scene.simulation | dict(simulation or {})}, case.name)
        healthy = healthy.updated({"simulation": {"engine": engine_name(healthy.simulation)}})  # the same on any worker
        check_faults(healthy, case.name)
        files = user_files(graph, healthy, tuple(data))
        for fault in faults or (None,):
            params = _with_fault(healthy, fault) if fault else healthy
            repeats = [Trial(case, params, seed, graph, record, fault, files) for seed in seeds]
            trials |= {trial.place: trial for trial in repeats}
    return list(trials.values())


def passed(row: Row) -> bool:
    """Whether a trial went as it should. Under a fault, the robot may also miss, or stop for the right reason."""
    if "fault" in row and row["outcome"] in ("missed", "stopped"):
        return row["outcome"] == "missed" or (row["rightly_named"] and row["fault_began"])
    return row["outcome"] == "arrived"


def _with_fault(params: Params, fault: InjectedFault) -> Params:
    return params.updated({"simulation": {"faults": [it.model_dump() for it in (*params.simulation.faults, fault)]}})


def _rig_name(params: Params) -> str:
    """A built-in rig's name, or else the names of the sensors."""
    sensors = params.rig.sensors
    return next((name for name, rig in RIGS.items() if rig == sensors), "+".join(it.name for it in sensors))


def _slug(controller: str) -> str:
    """A controller as part of a folder's name. A user's is `path/file.py:Class`."""
    if re.fullmatch(r"[\w-]+", controller):
        return controller
    return f"{re.split(r'[^0-9A-Za-z_]', controller)[-1]}-{digest(os.fsencode(controller))[:6]}"
