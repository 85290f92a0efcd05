"""The robot from its right side, with all that lies in its lane: a picture of how much room it has overhead."""

from collections.abc import Iterable, Iterator

import numpy as np
import shapely
from PIL import Image, ImageDraw

from narrows.messages import Plan, Polytopes
from narrows.robot.kinematics import rotation_of
from narrows.runs.definition import Run
from narrows.support.angles import planar_rotation
from narrows.support.arrays import Array
from narrows.views.legend import COLORS
from narrows.views.solids import RobotShape, footprint, still_obstacles

_ACROSS, _UP = 4.6, 1.3  # of the picture, in the robot's heights
_BEHIND = 0.4  # share of the picture that lies behind the base
_FINER = 2  # it is drawn this many times larger, to smooth its edges


class SideView:
    """True obstacles are grey, the perceived polytopes have an orange outline, and the base's plan is purple."""

    def __init__(self, run: Run, shape: RobotShape, width: int) -> None:
        robot, self._shape = run.params.robot, shape
        self._size = width, round(width * _UP / _ACROSS)
        self._length, self._height = _ACROSS * robot.height, _UP * robot.height
        self._half_width = float(np.abs(robot.outline)[:, 1].max())
        self._obstacles = [(footprint(it), it.bottom, it.top) for it in still_obstacles(run.scene)]
        self._index = shapely.STRtree([shapely.multipoints(polygon) for polygon, _, _ in self._obstacles])

    def draw(self, configuration: Array, polytopes: Polytopes | None, plan: Plan | None) -> Image.Image:
        """For the robot in a finite (19,) configuration."""
        image = Image.new("RGB", (_FINER * self._size[0], _FINER * self._size[1]), "white")
        pen, forward = ImageDraw.Draw(image), rotation_of(configuration[3:7])[:, 0]
        origin, axes = configuration[:2], planar_rotation(np.arctan2(forward[1], forward[0]))
        scale = image.width / self._length

        def pixels(along: Array, up: Array) -> list[float]:
            return (
                np.column_stack([scale * along + _BEHIND * image.width, image.height - 1 - scale * up]).ravel().tolist()
            )

        levels = np.arange(0, self._height - 0.03, 0.1)
        for level in levels:
            pen.line(pixels(np.array([-self._length, self._length]), np.full(2, level)), COLORS["grid"], _FINER)
        near = self._index.query(shapely.box(*(origin - self._length), *(origin + self._length)))
        for box in self._in_lane((self._obstacles[i] for i in near), origin, axes):
            pen.polygon(pixels(*box), COLORS["obstacle"])
        seen = zip(polytopes.polygons, *polytopes.spans.T, strict=True) if polytopes else ()
        boxes = [shapely.Polygon(np.transpose(box)) for box in self._in_lane(seen, origin, axes)]
        for border in shapely.get_rings(shapely.get_parts(shapely.union_all(shapely.buffer(boxes, 1e-4)))):
            pen.line(pixels(*shapely.get_coordinates(border).T), COLORS["polytope"], 2 * _FINER)
        for corners, color in self._silhouettes(configuration, axes):
            pen.polygon(pixels(*corners.T), color)
        if plan and len(plan.poses) == len(plan.heights) > 1 and np.isfinite(plan.poses.sum() + plan.heights.sum()):
            pen.line(pixels((plan.poses[:, :2] - origin) @ axes[:, 0], plan.heights), COLORS["prediction"], 3 * _FINER)
        for level in levels[1:]:
            pen.text((4, image.height - scale * level), f"{level:.1f} m", "#495057", anchor="lb", font_size=11 * _FINER)
        return image.reduce(_FINER)

    def _in_lane(
        self, prisms: Iterable[tuple[Array, float, float]], origin: Array, axes: Array
    ) -> Iterator[tuple[Array, Array]]:
        """The distances ahead and the heights of the corners of each prism's part in the robot's lane [m]."""
        for polygon, bottom, top in prisms:
            if len(polygon) > 2 and np.isfinite(polygon).all() and bottom < self._height:
                outline = shapely.multipoints((polygon - origin) @ axes).convex_hull
                part = outline & shapely.box(-self._length, -self._half_width, self._length, self._half_width)
                if not part.is_empty:
                    (first, _, last, _), top = part.bounds, min(top, 2 * self._height)
                    yield np.array([first, last, last, first]), np.array([bottom, bottom, top, top])

    def _silhouettes(self, configuration: Array, axes: Array) -> list[tuple[Array, tuple[int, int, int]]]:
        """The hull and the colour of each of the robot's parts, from the furthest to the nearest."""
        parts = []
        for mesh, color, at in zip(
            self._shape.parts, self._shape.colors, self._shape.placements(configuration), strict=True
        ):
            points = mesh.vertices @ at.rotation.T + at.translation
            along, left = ((points[:, :2] - configuration[:2]) @ axes).T
            hull = shapely.get_coordinates(shapely.multipoints(np.column_stack([along, points[:, 2]])).convex_hull)
            parts += [(-left.mean(), hull, color)] if len(hull) > 2 else []
        return [(hull, color) for _, hull, color in sorted(parts, key=lambda part: part[0])]
