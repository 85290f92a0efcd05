"""A rig: the list of the sensors that see obstacles."""

import re
from typing import Literal, Self

from pydantic import field_validator, model_validator

from narrows.params.base import Section, param
from narrows.params.robot import Mount

MAX_OFFSET = 2.0
"""No sensor is further from the base along any axis [m]."""
_NAME = re.compile(r"[a-z][a-z0-9_]{0,31}")
_WIDEST_IMAGE = 150.0  # [deg]


class Sensor(Section):
    """A depth camera, or a lidar or other source of point clouds."""

    name: str = param(..., "Names it in the graph, in faults and in the calibration")
    kind: Literal["depth", "cloud"] = param(..., "Whether it sends depth images or point clouds")
    mount: Mount | None = param(None, "Where it is. A sensor named as a built-in one has that one's place by default")
    horizontal_fov_deg: float | None = param(
        None, "Field of view; by default a D435's, or all round for a cloud [deg]", gt=10, le=360
    )
    elevation_deg: tuple[float, float] = param((-7.0, 52.0), "A cloud's lowest and highest rays in its own frame [deg]")
    range_noise: float = param(0.025, "Standard deviation that is assumed of a cloud's ranges [m]", gt=0, le=0.1)
    serial: str = param("", "Serial number, if it is a RealSense depth camera")
    driver: str = param("", "The program of your own node that sends its data on the real robot")

    @field_validator("name")
    @classmethod
    def _can_name_a_port(cls, name: str) -> str:
        if not _NAME.fullmatch(word := name.strip().lower()):
            raise ValueError(f"should be a letter and up to 31 more letters, digits or '_', not {name[:80]!r}")
        return word

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if not -90 <= self.elevation_deg[0] < self.elevation_deg[1] <= 90:
            raise ValueError("elevation_deg should be the lowest and then the highest angle, from -90 to 90")
        if self.kind == "depth" and (self.horizontal_fov_deg or 0) >= _WIDEST_IMAGE:
            raise ValueError(f"horizontal_fov_deg of a depth camera should be less than {_WIDEST_IMAGE:g}")
        if self.serial and (self.kind != "depth" or self.driver):
            raise ValueError("serial is only for a RealSense depth camera, which needs no driver")
        if self.mount and max(map(abs, self.mount.position)) > MAX_OFFSET:
            raise ValueError(f"mount.position should be within {MAX_OFFSET:g} m of the base: give it in metres")
        return self

    @property
    def port(self) -> str:
        """The name of the output that carries its data, and of the input that takes it."""
        return f"{self.kind}_{self.name}"

    @property
    def label(self) -> str:
        """What a sentence calls it, after "the"."""
        noun = "camera" if self.kind == "depth" else "lidar"
        return self.name if self.name.endswith(noun) else f"{self.name} {noun}"


class MountedSensor(Sensor):
    """A sensor whose place on the robot is known."""

    mount: Mount = param(..., "Where it is")
