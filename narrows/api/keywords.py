"""The options of `narrows run` as keywords, checked. The command and the Python functions both start here."""

from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, field_validator

from narrows.api.options import HOST, PORT
from narrows.graph.launch.updates import HANG_LIMIT


class Keywords(BaseModel):
    """Each has the meaning and the unit of the option of the same name. docs/python.md lists them."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    out: Path | None = None
    overwrite: bool = False
    start: Any = None
    goal: Any = None
    time_limit: float | None = Field(default=None, gt=0, le=1e6)
    controller: str | None = None
    planner: str | None = None
    speed: float | None = Field(default=None, allow_inf_nan=True)  # the parameters refuse it
    seed: int = Field(default=0, ge=0)
    engine: str | None = None
    reality: str | None = None
    robot: Any = None
    sensors: Any = None
    model_path: Any = None
    preset: str = "default"
    config: Any = None
    graph: Path | None = None
    in_process: bool | None = None
    """None means in the calling process, unless `view` needs dora."""
    no_record: bool = False
    no_report: bool = False
    view: bool = False
    host: str = HOST
    port: int = Field(default=PORT, ge=0, le=65535)
    hang_limit: float = Field(default=HANG_LIMIT, ge=1, allow_inf_nan=True)
    locomotion: str | None = None
    prior: Any = None
    keep_out: Any = None

    @field_validator("planner", mode="before")
    @classmethod
    def _as_text(cls, planner: Any) -> Any:
        return str(planner) if isinstance(planner, Path) else planner

    @property
    def needs_dora(self) -> bool:
        """Whether each node is to be a process of its own."""
        return self.view if self.in_process is None else not self.in_process
