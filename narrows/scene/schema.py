"""The scene file as it is written: metres, seconds and degrees."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from narrows.messages.visits import Stop
from narrows.params.base import Section
from narrows.params.simulation import SimulationParams
from narrows.scene.model import Cylinder, Obstacle, Pose, Prism
from narrows.scene.motion import Motion
from narrows.scene.shapes import convex_pieces, polygon_round, rectangle, simple_polygon
from narrows.support.arrays import Array

MAX_COORDINATE = 10_000.0
"""Beyond this, the single-precision points of the map are coarser than a millimetre [m]."""
MAX_SHAPES = 20_000
MAX_POLYGON_POINTS = 1_000
MAX_GOALS = 1_000
MAX_WAYPOINTS = 1_000
MAX_SPEED = 10.0
"""A faster obstacle could pass through a leg between two steps of the physics [m/s]."""
DEFAULT_HEIGHT = 0.5

Coordinate = Annotated[float, Field(ge=-MAX_COORDINATE, le=MAX_COORDINATE)]
Length = Annotated[float, Field(gt=0, le=MAX_COORDINATE)]
Point = tuple[Coordinate, Coordinate]


class Place(Section):
    """A start or a goal."""

    x: Coordinate
    y: Coordinate
    yaw_deg: float | None = None

    def pose(self) -> Pose:
        """In radians, with a NaN yaw where none is given."""
        return self.x, self.y, math.nan if self.yaw_deg is None else math.radians(self.yaw_deg)


class Destination(Place):
    """A goal."""

    name: str | None = Field(default=None, max_length=200)
    wait: float = Field(default=0.0, ge=0, le=1e6)
    optional: bool = False


class _Upright(Section):
    bottom: Coordinate = 0.0
    height: Length = DEFAULT_HEIGHT
    transparent: bool = False

    @property
    def span(self) -> tuple[float, float]:
        return self.bottom, self.bottom + self.height


class _Moves(Section):
    through: tuple[Point, ...] = Field(min_length=1, max_length=MAX_WAYPOINTS)
    speed: float = Field(gt=0, le=MAX_SPEED)
    start_time: float = Field(default=0.0, ge=0, le=1e6)


class _Movable(_Upright):
    center: Point
    moves: _Moves | None = None

    @property
    def motion(self) -> Motion | None:
        if self.moves is None:
            return None
        offsets = tuple((x - self.center[0], y - self.center[1]) for x, y in self.moves.through)
        return Motion(offsets, self.moves.speed, self.moves.start_time)


class _Box(_Movable):
    size: tuple[Length, Length]
    yaw_deg: float = 0.0

    def obstacles(self) -> list[Obstacle]:
        corners = rectangle(self.size, (*self.center, math.radians(self.yaw_deg)))
        return [Prism(corners, *self.span, self.motion, self.transparent)]


class _Cylinder(_Movable):
    radius: Length

    def obstacles(self) -> list[Obstacle]:
        return [Cylinder(self.center, self.radius, *self.span, self.motion, self.transparent)]


class _Polygon(_Upright):
    points: tuple[Point, ...] = Field(min_length=3, max_length=MAX_POLYGON_POINTS)

    @field_validator("points")
    @classmethod
    def _is_simple(cls, points: tuple[Point, ...]) -> tuple[Point, ...]:
        simple_polygon(points)
        return points

    def obstacles(self) -> list[Obstacle]:
        return [
            Prism(piece, *self.span, None, self.transparent) for piece in convex_pieces(simple_polygon(self.points))
        ]


class Shape(Section):
    """One item of `obstacles`."""

    box: _Box | None = None
    cylinder: _Cylinder | None = None
    polygon: _Polygon | None = None

    @model_validator(mode="after")
    def _is_one_shape(self) -> Self:
        if sum(shape is not None for shape in (self.box, self.cylinder, self.polygon)) != 1:
            raise ValueError("should be exactly one box, cylinder or polygon: begin each with a dash")
        return self

    def obstacles(self) -> list[Obstacle]:
        """The convex obstacles that make up the shape."""
        return [piece for shape in (self.box, self.cylinder, self.polygon) if shape for piece in shape.obstacles()]


class KeepOut(Shape):
    """One item of `keep_out`: a part of the floor."""

    @model_validator(mode="after")
    def _has_no_body(self) -> Self:
        if given := sorted(self._keys & {"moves", "transparent"}):
            raise ValueError(f"a keep-out has no body, so it does not take `{given[0]}`")
        return self

    @property
    def _keys(self) -> set[str]:
        return {key for shape in (self.box, self.cylinder, self.polygon) if shape for key in shape.model_fields_set}

    @property
    def has_heights(self) -> bool:
        """Whether it gives a `bottom` or a `height`, which mean nothing here."""
        return bool(self._keys & {"bottom", "height"})

    def polygons(self) -> list[Array]:
        """The convex (n, 2) polygons that cover it."""
        return [
            it.vertices if isinstance(it, Prism) else polygon_round(it.center, it.radius) for it in self.obstacles()
        ]


class SceneFile(Section):
    """The whole file. The start and the goals may come from the command line instead."""

    format: Literal[1] = 1
    name: str | None = Field(default=None, min_length=1, max_length=200)
    start: Place | None = None
    goals: tuple[Destination, ...] = Field(default=(), max_length=MAX_GOALS)
    time_limit: float | None = Field(default=None, gt=0, le=1e6)
    goal_tolerance: Length = 0.1
    obstacles: tuple[Shape, ...] = Field(default=(), max_length=MAX_SHAPES)
    map: str | None = Field(default=None, min_length=1)
    prior: str | None = Field(default=None, min_length=1)
    keep_out: tuple[KeepOut, ...] = Field(default=(), max_length=MAX_SHAPES)
    model_paths: tuple[str, ...] = Field(default=(), max_length=100)
    simulation: SimulationParams = SimulationParams()

    def start_pose(self) -> Pose | None:
        """In radians, if the file has a start."""
        return None if self.start is None else self.start.pose()

    def stops(self) -> tuple[Stop, ...]:
        """As in `Scene`."""
        stops = tuple(Stop(goal.name or "", goal.wait, goal.optional) for goal in self.goals)
        return stops if any(map(any, stops)) else ()
