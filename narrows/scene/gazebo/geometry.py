"""The solid that a <geometry> describes, in the frame of its <collision>."""

import math
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import product
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from narrows.scene.gazebo.elements import WorldError, is_true, numbers, numbers_in, text_of
from narrows.scene.gazebo.resources import Resources
from narrows.scene.schema import MAX_COORDINATE, MAX_POLYGON_POINTS
from narrows.scene.shapes import simple_polygon
from narrows.scene.surface import Surface, hull, split
from narrows.support.arrays import Array
from narrows.support.files.meshes import read_mesh, transformed

MAX_TRIANGLES = 2_000_000
"""Of a world's meshes, each counted as often as it is used."""

_BULGE = 0.002
"""How far the facets that stand for a round shape may lie outside it [m], but for `_MAX_SIDES`."""
_MAX_SIDES = 96
_MIN_SIZE = 1e-9


@dataclass(frozen=True, eq=False)
class Shape:
    """One of SDF's shapes, by its tag. A primitive is centred on its origin, and `size` (3,) is its extent [m]."""

    kind: str
    size: Array
    triangles: Array | None = None
    """Of a mesh or a polyline."""

    @cached_property
    def surfaces(self) -> list[Surface]:
        """Its separate parts. A round shape has facets that enclose it."""
        if self.triangles is not None:
            return split(self.triangles)
        if self.kind == "box":
            return [hull(np.array(list(product((-0.5, 0.5), repeat=3))) * self.size)]
        # A polygon with its corners at r / cos(π / n) encloses the circle of radius r.
        half = self.size / 2
        radius = half.max() if self.kind == "ellipsoid" else half[:2].max()
        sides = min(4 * math.ceil(math.pi / math.acos(radius / (radius + _BULGE)) / 4), _MAX_SIDES)
        angles = (np.arange(sides) + 0.5) * 2 * math.pi / sides
        circle = np.column_stack([np.cos(angles), np.sin(angles)]) / math.cos(math.pi / sides)
        if self.kind in ("cylinder", "cone"):
            profile = [(1.0, -half[2]), (float(self.kind == "cylinder"), half[2])]
        else:
            cap = min(half[0], half[2]) if self.kind == "capsule" else half[2]
            profile = [(r, z * cap + math.copysign(half[2] - cap, z)) for r, z in circle if r > 0]
        return [hull(np.array([(*corner, z) for r, z in profile for corner in r * circle * half[:2]]))]


class Shapes:
    """Reads the shapes of one world. Equal shapes are one object, so that each is sliced once."""

    def __init__(self, resources: Resources) -> None:
        self.other_up_axis: dict[str, None] = {}
        """The names of the mesh files that declare another axis than z to be up."""
        self._resources, self._triangles = resources, 0
        self._known: dict[tuple[object, ...], Shape] = {}
        self._meshes: dict[tuple[Path, str], Array] = {}

    def read(self, geometry: Element, element: Element, scale: Array, file: Path) -> Shape | None:
        """The shape of `element`, which is in `geometry`, times `scale` (3,). None if its file is missing."""
        if element.tag == "mesh":
            return self._mesh(element, scale, file)
        if element.tag == "polyline":
            return self._counted(Shape("polyline", scale, _extruded(geometry.findall("polyline")) * scale))
        size = scale * _size(element)
        if size.min() < _MIN_SIZE:
            raise WorldError(f"the size of a <{element.tag}> must be positive")
        kind = "ellipsoid" if element.tag == "sphere" else element.tag
        return self._known.setdefault((kind, *size), Shape(kind, size))

    def _mesh(self, mesh: Element, scale: Array, file: Path) -> Shape | None:
        if not (uri := text_of(mesh, "uri") or text_of(mesh, "filename")):
            raise WorldError("a <mesh> has no <uri>")
        scale = scale * numbers(mesh, "scale", 3, default=[1.0] * 3)
        if np.abs(scale).min() < _MIN_SIZE:
            raise WorldError("the <scale> of a <mesh> must not be zero")
        if (path := self._resources.find(uri, file)) is None:
            return None
        submesh, centred = text_of(mesh, "submesh/name"), is_true(mesh.findtext("submesh/center"))
        if (path, submesh) not in self._meshes:
            self._meshes[path, submesh], up = read_mesh(path, submesh)
            if up != "Z":
                self.other_up_axis[path.name] = None
        if (key := (path, submesh, centred, *scale)) not in self._known:
            triangles = self._meshes[path, submesh]
            if centred:
                triangles = triangles - (triangles.min(axis=(0, 1)) + triangles.max(axis=(0, 1))) / 2
            triangles = transformed(triangles, np.diag([*scale, 1.0]))
            if np.abs(triangles).max() > MAX_COORDINATE:
                raise WorldError(f"the mesh {uri!r} reaches beyond {MAX_COORDINATE:g} m: check its <scale>")
            self._known[key] = Shape("mesh", scale, triangles)
        return self._counted(self._known[key])

    def _counted(self, shape: Shape) -> Shape:
        self._triangles += 0 if shape.triangles is None else len(shape.triangles)
        if self._triangles > MAX_TRIANGLES:
            raise WorldError(f"the world's meshes have more than the limit of {MAX_TRIANGLES:,} triangles in all")
        return shape


def _size(element: Element) -> Array:
    match element.tag:
        case "box":
            return np.array(numbers(element, "size", 3))
        case "ellipsoid":
            return 2 * np.array(numbers(element, "radii", 3))
        case "sphere":
            return 2 * np.array(3 * numbers(element, "radius", 1))
        case "cylinder" | "cone" | "capsule":
            width, length = 2 * numbers(element, "radius", 1)[0], numbers(element, "length", 1)[0]
            return np.array([width, width, length + (width if element.tag == "capsule" and length >= 0 else 0)])
        case "heightmap":
            raise WorldError("a <heightmap> is not supported: the robot walks only on a level floor")
    raise WorldError(f"<{element.tag}> is not supported as a <geometry>")


def _extruded(polylines: list[Element]) -> Array:
    """The triangles of outlines that rise from z = 0. An outline inside another is a hole in it."""
    if not 3 * len(polylines) <= sum(len(line.findall("point")) for line in polylines) <= MAX_POLYGON_POINTS:
        raise WorldError(f"a <polyline> needs from 3 to {MAX_POLYGON_POINTS:,} points")
    try:
        loops = [[tuple(numbers_in(it, "point", 2)) for it in line.findall("point")] for line in polylines]
        area = reduce(shapely.symmetric_difference, [simple_polygon(loop) for loop in loops])  # type: ignore[arg-type]
    except ValueError as error:
        raise WorldError(f"<polyline>: {error}") from None
    (height,) = numbers(polylines[0], "height", 1, default=[1.0])
    if height < _MIN_SIZE or area.is_empty:
        raise WorldError("the size of a <polyline> must be positive")
    triangles = []
    for face in shapely.orient_polygons(shapely.get_parts(shapely.constrained_delaunay_triangles(area))):
        corners = face.exterior.coords[:3]
        triangles += [[(*it, height) for it in corners], [(*it, 0.0) for it in corners[::-1]]]
    for ring in shapely.get_rings(shapely.get_parts(shapely.orient_polygons(area))):
        for a, b in zip(ring.coords[:-1], ring.coords[1:], strict=True):
            triangles += [[(*a, 0.0), (*b, 0.0), (*b, height)], [(*a, 0.0), (*b, height), (*a, height)]]
    return np.array(triangles)
