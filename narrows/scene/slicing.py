"""Any solid, given by the triangles of its surface, as a few upright convex obstacles that cover it.

The solid is cut into horizontal layers. Layers whose shadows on the floor nearly agree are stacked into one, and each
stack's outline is split into convex pieces. So a doorway stays open, and so does the space under a table.
"""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from narrows.scene.model import Cylinder, Obstacle, Prism
from narrows.scene.shapes import convex_pieces
from narrows.scene.surface import Surface
from narrows.support.arrays import Array

DETAIL_HEIGHT = 1.0
"""The cover is tight up to here, which is above the back of any common quadruped [m]."""
LAYER = 0.02
"""Thickness of a layer below `DETAIL_HEIGHT` [m]. Above it, each layer is a quarter of its own height thick."""
TOLERANCE, HIGH_TOLERANCE = 0.015, 0.2
"""How far a stack may reach beyond each of its layers, below and above `DETAIL_HEIGHT` [m]."""

_ROUNDING = 0.004
"""A curved outline is grown by this much, so that it can lose most of its corners [m]."""
_SKIN = 0.001
"""Gives a sheet a thickness, and seals the cracks between triangles [m]."""
_MAX_LEDGES = 24
"""Of one surface, only so many heights with the most level edges are cut exactly."""
_SMALL_HOLE = 0.25
"""No robot fits in an enclosed space with less area, so it is filled [m²]."""
_GRID = np.concatenate([np.arange(0, DETAIL_HEIGHT, LAYER), DETAIL_HEIGHT * 1.25 ** np.arange(50)])


@dataclass
class _Stack:
    outline: shapely.Polygon
    allowed: shapely.Geometry
    """What is within the tolerance of every layer so far."""
    bottom: float
    top: float

    def absorb(self, layer: "_Stack") -> bool:
        """Take in the layer above, if their outlines agree or both together are no thicker than a layer may be."""
        if self.allowed.covers(layer.outline) and layer.allowed.covers(self.outline):
            self.allowed &= layer.allowed
        elif layer.top - self.bottom <= (LAYER if self.bottom < DETAIL_HEIGHT else self.bottom / 4):
            self.allowed |= layer.allowed
        else:
            return False
        self.outline, self.top = self.outline | layer.outline, layer.top
        return True


def cut_heights(surface: Surface, lowest: float) -> Array:
    """The rising heights between which the surface has its layers [m]. Empty if it is all below `lowest`."""
    heights = surface.triangles[..., 2]
    bottom, top = max(heights.min(), lowest), heights.max()
    if top <= lowest:
        return np.empty(0)
    if top - bottom < _SKIN:
        return np.array([bottom - _SKIN, top + _SKIN])
    edges = np.roll(surface.triangles, -1, axis=1) - surface.triangles
    level = np.abs(edges[..., 2]) < _SKIN / 2
    ledges, owner = np.unique(np.rint(heights[level] / _SKIN), return_inverse=True)
    lengths = np.bincount(owner, np.linalg.norm(edges[level], axis=1))
    ledges = _SKIN * ledges[np.argsort(-lengths, kind="stable")[:_MAX_LEDGES]]
    cuts = np.concatenate([ledges - _SKIN, ledges + _SKIN, [] if surface.is_stepped else _GRID])
    cuts = np.unique(cuts.round(6))
    return np.concatenate([[bottom], cuts[(cuts > bottom + 2 * _SKIN) & (cuts < top - 2 * _SKIN)], [top]])


def count_fragments(surface: Surface, cuts: Array) -> int:
    """How many outlines `cover` will have to join: its time is in proportion."""
    if surface.is_convex:
        return len(cuts)
    layers = np.searchsorted(cuts, surface.triangles[..., 2])
    return int((np.ptp(layers, axis=1) + 1).sum())


@np.errstate(divide="ignore", invalid="ignore")  # GEOS divides by zero, harmlessly, at the corners of slivers
def cover(surface: Surface, cuts: Array) -> list[Obstacle]:
    """Obstacles that hold all of the solid between the first and the last of `cuts`."""
    stacks: list[_Stack] = []
    growing: list[_Stack] = []
    for bottom, top in zip(cuts[:-1].tolist(), cuts[1:].tolist(), strict=True):
        below, growing = growing, []
        tree = shapely.STRtree([stack.outline for stack in below])
        for outline in shapely.get_parts(_shadow(surface, bottom, top)):
            touching = (below[index] for index in sorted(tree.query(outline, "intersects")))
            stack = _Stack(outline, _widened(outline, bottom), bottom, top)
            if (base := next((it for it in touching if it.top == bottom and it.absorb(stack)), None)) is None:
                stacks.append(stack)
            growing.append(base or stack)
    return _joined([obstacle for stack in stacks for obstacle in _obstacles(stack)])


def _widened(outline: shapely.Polygon, height: float) -> shapely.Geometry:
    return outline.buffer(TOLERANCE if height < DETAIL_HEIGHT else HIGH_TOLERANCE, quad_segs=2)


def _joined(obstacles: list[Obstacle]) -> list[Obstacle]:
    """Equal prisms that stand on each other, as one: a window need not cut every wall of its house in three."""
    joined: dict[object, Obstacle] = {}
    for index, obstacle in enumerate(obstacles):
        corners = frozenset(map(tuple, obstacle.vertices.round(4))) if isinstance(obstacle, Prism) else index
        below = joined.pop((corners, obstacle.bottom), obstacle)
        joined[corners, obstacle.top] = replace(obstacle, bottom=below.bottom)
    return list(joined.values())


def _shadow(surface: Surface, bottom: float, top: float) -> shapely.Geometry:
    """The outline, seen from above, of the solid between two heights."""
    heights = surface.triangles[..., 2]
    starts = surface.triangles[(heights.max(axis=1) >= bottom) & (heights.min(axis=1) <= top)]
    if not len(starts):
        return shapely.MultiPolygon()
    ends = np.roll(starts, -1, axis=1)
    inside = (np.maximum(starts, ends)[..., 2] >= bottom) & (np.minimum(starts, ends)[..., 2] <= top)
    owners, starts, steps = np.nonzero(inside)[0], starts[inside], (ends - starts)[inside]
    # Each edge is start + t step, for the t that keep it in the layer.
    t = np.tile([0.0, 1.0], (len(starts), 1))
    reach = np.clip(starts[:, 2:] + t * steps[:, 2:], bottom, top) - starts[:, 2:]
    np.divide(reach, steps[:, 2:], out=t, where=np.abs(steps[:, 2:]) > 1e-12)
    points = (starts[:, None, :2] + t[..., None] * steps[:, None, :2]).reshape(-1, 2)

    groups = np.zeros(len(points), int) if surface.is_convex else owners.repeat(2)
    fragments = shapely.convex_hull(shapely.linestrings(points, indices=groups))
    skin = shapely.union_all(shapely.buffer(fragments, _SKIN, cap_style="square", join_style="mitre", mitre_limit=1.5))
    if not shapely.get_num_interior_rings(shapely.get_parts(skin)).any():
        return skin.simplify(_SKIN / 2)
    # No surface crosses a hole of the skin, so each hole is all inside the solid or all outside.
    outer = shapely.union_all(shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(skin))))
    holes = [hole for hole in shapely.get_parts(outer - skin) if hole.area >= _SMALL_HOLE]
    rooms = [hole for hole in holes if not surface.encloses((*hole.representative_point().coords[0], bottom))]
    return (outer - shapely.union_all(rooms)).simplify(_SKIN / 2)


def _obstacles(stack: _Stack) -> list[Obstacle]:
    outline = stack.outline
    if stack.allowed.covers(outline.convex_hull):
        outline = outline.convex_hull
    if shapely.get_num_coordinates(outline) > 10:
        circle, radius = shapely.minimum_bounding_circle(outline), shapely.minimum_bounding_radius(outline)
        if outline.buffer(_ROUNDING).covers(circle):
            return [Cylinder((circle.centroid.x, circle.centroid.y), float(radius), stack.bottom, stack.top)]
    rounded = outline.buffer(_ROUNDING, join_style="mitre", mitre_limit=1.5).simplify(_ROUNDING)
    outline = min(outline.simplify(_SKIN / 2), rounded, key=shapely.get_num_coordinates)
    pieces = [piece for part in shapely.get_parts(outline) if part.area > 0 for piece in convex_pieces(part)]
    return [Prism(piece, stack.bottom, stack.top) for piece in pieces]
