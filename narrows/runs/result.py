"""How a run ended: the content of result.json."""

import html
import json
from contextlib import suppress
from pathlib import Path
from typing import Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from narrows.errors import InputError
from narrows.runs.folder import RESULT_FILE
from narrows.support.files.text import MEGABYTE, read_text

KINEMATIC = "kinematic: no legs, physics or barrier"
"""Said beside every figure of such a run."""


class Verdict(NamedTuple):
    """An outcome, and one sentence that explains it."""

    outcome: str
    reason: str


class _Record(BaseModel):
    """Keys that this version does not know are kept."""

    model_config = ConfigDict(extra="allow", frozen=True, defer_build=True)


class Durations(_Record):
    """The spread of some durations [ms]."""

    median: float
    p99: float
    max: float


class HardwareRecord(_Record):
    """Why and when the A1's driver switched the motors to damping for good, and how its link did."""

    cause: str
    armed_at_s: float | None
    latched_at_s: float
    clock_rate: float
    packets: dict[str, int]
    tick_jitter_ms: Durations | None


class EmulatorRecord(_Record):
    """When the emulated motors were first driven and last released, and the trunk's height at the end."""

    woke_at_s: float | None
    damped_at_s: float | None
    final_height_m: float


class NoticedFault(_Record):
    """A fault that the robot noticed. `fault` is the name of a `Fault`, in lower case."""

    time_s: float
    fault: str
    explanation: str


class GoalRecord(_Record):
    """Whether a goal was `reached`, `skipped` or `dropped`, when and why. `name` is empty if it has none."""

    name: str
    status: str
    time_s: float
    reason: str


class Measurements(_Record):
    """What was measured of a run. None is a value that nobody could measure."""

    time_s: float | None = None
    wall_time_s: float | None = None
    path_length_m: float | None = None
    min_clearance_m: float | None = None
    first_motion_s: float | None = None
    goal_times_s: list[float] = Field(default_factory=list)
    engine: str | None = None
    reality: str | None = None
    robot: str | None = None
    hardware: HardwareRecord | None = None
    emulator: EmulatorRecord | None = None
    locomotion: str | None = None
    rms_acceleration_m_s2: float | None = None
    clearance_overestimate_m: float | None = None


class Result(Measurements):
    """The keys of result.json, which docs/graph.md explains, and the `folder` that holds it."""

    format: Literal[1] = 1
    outcome: str
    reason: str = ""
    scene: str = ""
    seed: int = 0
    timing_ms: dict[str, Durations] = Field(default_factory=dict)
    notices: list[str] = Field(default_factory=list)
    faults: list[NoticedFault] = Field(default_factory=list)
    failed_node: str | None = None
    goals: list[GoalRecord] = Field(default_factory=list)
    folder: Path = Field(default=Path(), exclude=True)

    def to_json(self) -> str:
        """The text of result.json. It begins with the verdict, and leaves out the parts that do not apply."""
        optional = "engine", "reality", "robot", "hardware", "emulator", "locomotion", "failed_node"
        absent = {name for name in optional if getattr(self, name) is None}
        first = dict.fromkeys(("format", "outcome", "reason", "scene", "seed"))
        return json.dumps(first | self.model_dump(exclude=absent), indent=2) + "\n"

    def _repr_html_(self) -> str:
        """A table for a notebook. All text is escaped, and dollar signs too, which Jupyter would read as TeX."""
        clearance = self.min_clearance_m
        rows = {
            "outcome": self.outcome,
            "reason": self.reason,
            "scene": f"{self.scene}, seed {self.seed}",
            "locomotion": KINEMATIC if self.locomotion == "kinematic" else None,
            "time": None if self.time_s is None else f"{self.time_s:.1f} s",
            "path length": None if self.path_length_m is None else f"{self.path_length_m:.2f} m",
            "least clearance": None if clearance is None else f"{100 * clearance:.1f} cm",
            "notices": " ".join(self.notices),
            "folder": str(self.folder),
        }
        shown = {name: html.escape(text).replace("$", "<span>$</span>") for name, text in rows.items() if text}
        cells = [f'<tr><th>{name}</th><td style="text-align: left">{text}</td></tr>' for name, text in shown.items()]
        return f"<table>{''.join(cells)}</table>"


def read_result(folder: Path) -> Result:
    """The result in a run's folder. Raises `InputError` if it is missing or damaged."""
    path = folder / RESULT_FILE
    try:
        result = Result.model_validate(json.loads(read_text(path, 16 * MEGABYTE)))
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(": ".join([str(path), *map(str, first["loc"]), first["msg"]])) from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not JSON: {error}") from None
    return result.model_copy(update={"folder": folder})


def find_result(folder: Path) -> Result | None:
    """The result in a run's folder, or None if there is none that can be read."""
    with suppress(InputError):
        return read_result(folder)
    return None
