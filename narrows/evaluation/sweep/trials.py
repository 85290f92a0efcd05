"""One trial: a scene, a variant and a seed; and the row that it gives."""

import os
import re
from collections.abc import Sequence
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
from narrows.evaluation.sweep.variants import Variant
from narrows.graph.spec.dataflow import Graph
from narrows.params import Params
from narrows.params.loading import overlay
from narrows.params.rigs import RIGS
from narrows.params.simulation import InjectedFault
from narrows.params.tree import check_faults, merge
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
    variant: str = ""
    own_planner: str = ""
    """As the `name` and the `own_planner` of a `Variant`."""

    @property
    def planner(self) -> str:
        """The built-in search, or the user's file."""
        return self.own_planner or self.params.planner.name

    @property
    def place(self) -> Path:
        """The trial's folder within the benchmark's."""
        names = filter(None, (self.params.nmpc.controller, self.planner, self.variant))
        variant = "_".join([*map(_slug, names), str(self.seed)])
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
            "planner": self.planner,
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
            "variant": self.variant,
            "rms_acceleration_m_s2": result.rms_acceleration_m_s2,
            "clearance_overestimate_m": result.clearance_overestimate_m,
        }


def plan_trials(
    cases: Sequence[Case],
    variants: Sequence[Variant],
    seeds: Sequence[int],
    record: bool,
    *,
    faults: Sequence[InjectedFault] = (),
    data: Sequence[Path] = (),
) -> list[Trial]:
    """Every case with every variant, every seed and each of the `faults` in turn, each once.

    `data` are the files and folders that the user's own code reads. Raises `InputError`.
    """
    trials: dict[Path, Trial] = {}
    for case, variant in product(cases, variants):
        healthy = overlay(variant.params, {"simulation": merge(case.scene.simulation, variant.simulation)}, case.name)
        healthy = healthy.updated({"simulation": {"engine": engine_name(healthy.simulation)}})  # the same on any worker
        check_faults(healthy, case.name)
        files, names = user_files(variant.graph, healthy, tuple(data)), (variant.name, variant.own_planner)
        for fault in faults or (None,):
            params = _with_fault(healthy, fault) if fault else healthy
            repeats = [Trial(case, params, seed, variant.graph, record, fault, files, *names) for seed in seeds]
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


def _slug(name: str) -> str:
    """A name as part of a folder's. Of a user's `path/file.py:Class`, the class stays."""
    if re.fullmatch(r"[\w-]{1,40}", name):
        return name
    readable = re.sub(r"[^0-9A-Za-z_.]+", "-", name.rpartition(".py:")[2])[-40:].strip("-.")
    return f"{readable}-{digest(os.fsencode(name))[:6]}"
