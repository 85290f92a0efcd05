"""Shapes at their poses, and the obstacles that stand for them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from narrows.scene.gazebo.elements import WorldError
from narrows.scene.gazebo.geometry import Shape
from narrows.scene.model import Cylinder, Obstacle, Pose, Prism
from narrows.scene.shapes import placed, rectangle
from narrows.scene.slicing import count_fragments, cover, cut_heights
from narrows.scene.surface import Surface
from narrows.support.arrays import Array
from narrows.support.files.meshes import transformed

UPRIGHT = math.cos(math.radians(0.5))
"""Bodies that a simulation has let settle are never exactly upright."""
FLAT = 0.025
"""What rises less than this above the floor is floor. The cameras cannot tell it from the floor either [m]."""
MAX_FRAGMENTS = 1_000_000
"""Pieces into which the layers cut a world's triangles."""


@dataclass(frozen=True, eq=False)
class Solid:
    """One <collision> of the model `name`. `pose` is 4 x 4, in the world."""

    name: str
    shape: Shape
    pose: Array

    @cached_property
    def triangles(self) -> Array:
        """(n, 3, 3), in the world [m]."""
        own = self.shape.triangles
        return transformed(self.shape.surfaces[0].triangles if own is None else own, self.pose)

    @cached_property
    def exact(self) -> Obstacle | None:
        """An upright box or cylinder as it is, cut off at the floor. None for any other solid."""
        kind, size, rotation, (x, y, z) = self.shape.kind, self.shape.size, self.pose[:3, :3], self.pose[:3, 3].tolist()
        up = int(np.argmax(np.abs(rotation[2])))
        if abs(rotation[2, up]) < UPRIGHT or not (kind == "box" or (kind == "cylinder" and up == 2)):
            return None
        if math.sqrt(max(1 - rotation[2, up] ** 2, 0)) * size.max() > FLAT:  # so long that even this tilt shows
            return None
        span = max(z - float(size[up]) / 2, 0.0), z + float(size[up]) / 2
        if kind == "cylinder":
            return Cylinder((x, y), float(size[:2].max()) / 2, *span)
        along, across = (axis for axis in range(3) if axis != up)
        yaw = math.atan2(rotation[1, along], rotation[0, along])
        return Prism(rectangle((size[along], size[across]), (x, y, yaw)), *span)

    def lowered(self, height: float) -> "Solid":
        """The same solid, `height` lower [m]."""
        pose = self.pose.copy()
        pose[2, 3] -= height
        return replace(self, pose=pose)


def obstacles_of(solids: Sequence[Solid]) -> Iterator[list[Obstacle]]:
    """What each solid has above the floor. Copies that differ only in x, y and yaw are sliced once."""
    places: dict[Solid, tuple[Pose, tuple[object, ...]]] = {}
    plans: dict[tuple[object, ...], list[tuple[Surface, Array]]] = {}
    fragments = 0
    for solid in (solid for solid in solids if solid.exact is None):
        place, rest = _stance(solid.pose)
        key = solid.shape, *rest.round(9).ravel()
        places[solid] = place, key
        if key not in plans:
            surfaces = [replace(it, triangles=transformed(it.triangles, rest)) for it in solid.shape.surfaces]
            plans[key] = [(surface, cut_heights(surface, FLAT)) for surface in surfaces]
            fragments += sum(count_fragments(*plan) for plan in plans[key])
            if fragments > MAX_FRAGMENTS:
                raise WorldError(
                    f"at model {solid.name!r}, slicing the meshes makes more than the limit of {MAX_FRAGMENTS:,} "
                    "fragments: use simpler collision meshes"
                )

    covers: dict[tuple[object, ...], list[Obstacle]] = {}
    for solid in solids:
        if solid.exact is not None:
            yield [solid.exact] if solid.exact.top > FLAT else []
            continue
        place, key = places[solid]
        if key not in covers:
            covers[key] = [piece for plan in plans[key] for piece in cover(*plan)]
        yield [_moved(piece, place) for piece in covers[key]]


def _stance(pose: Array) -> tuple[Pose, Array]:
    """A pose as x, y and yaw, and the 4 x 4 height and tilt that remain."""
    axis = int(abs(pose[2, 0]) > 0.9)  # one that is not near the vertical
    yaw = math.atan2(pose[1, axis], pose[0, axis])
    rest = pose.copy()
    rest[:2, :3], rest[:2, 3] = placed(pose[:2, :3].T, (0, 0, -yaw)).T, 0
    return (float(pose[0, 3]), float(pose[1, 3]), yaw), rest


def _moved(piece: Obstacle, place: Pose) -> Obstacle:
    """A slice at its place. One that begins where slicing did reaches down to the floor."""
    bottom = 0.0 if piece.bottom <= FLAT else piece.bottom
    if isinstance(piece, Prism):
        return Prism(placed(piece.vertices, place), bottom, piece.top)
    x, y = placed(np.array(piece.center), place).tolist()
    return Cylinder((x, y), piece.radius, bottom, piece.top)
