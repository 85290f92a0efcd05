"""Which height of a world is its floor, and what only looks as if it could be walked on."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import shapely

from narrows.scene.gazebo.solids import FLAT, UPRIGHT, Solid
from narrows.scene.surface import area_normals
from narrows.support.arrays import Array

MAX_SLAB_HEIGHT = 0.25
"""A floor slab's top is at most this far above the ground. No robot could start under one [m]."""
MIN_SLAB_AREA = 4.0
"""A smaller level surface is a step, not a floor [m²]."""

_MAX_SLAB_DEPTH = 1.0
"""In a world with no ground plane, a floor is looked for down to this depth [m]."""
_MIN_TREAD_AREA = 0.25
"""Nobody would expect the robot to walk on a smaller slope or step [m²]."""
_STEEPEST_RAMP = math.cos(math.radians(40))
_RAMP_FOOT = 0.15
"""A ramp comes at least this near to the floor's height [m]."""


def floor_height(solids: Sequence[Solid], ground: float | None, start: tuple[float, float] | None) -> float:
    """The height of the highest slab under the start, or else of the ground plane, or else 0 [m].

    With no start, a slab counts if most of what rises above it stands over it.
    """
    base = ground or 0.0
    lowest = -_MAX_SLAB_DEPTH if ground is None else base + FLAT
    levels: dict[int, list[Array]] = defaultdict(list)
    for solid in _perhaps_low(solids, base + MAX_SLAB_HEIGHT):
        faces = _upward(solid.triangles, UPRIGHT, 1)
        faces = faces[(faces[..., 2].min(axis=1) >= lowest) & (faces[..., 2].max(axis=1) <= base + MAX_SLAB_HEIGHT)]
        centimetres = np.rint(100 * faces[:, 0, 2]).astype(int)
        for level in set(centimetres.tolist()):
            levels[level].append(faces[centimetres == level])
    for level in sorted(levels, reverse=True):
        faces = np.concatenate(levels[level])
        if area_normals(faces)[:, 2].sum() < MIN_SLAB_AREA:
            continue
        height = float(faces[..., 2].max())
        above = [solid.triangles for solid in solids if solid.triangles[..., 2].max() > height + FLAT]
        places = np.reshape(start or [it.mean(axis=(0, 1))[:2] for it in above], (-1, 2))
        if 2 * len(_over(places, faces)) >= len(places):
            return height if abs(height - base) > FLAT / 5 else base
    return base


def ramp_slope(solid: Solid) -> float | None:
    """The slope of the solid's broad faces that rise or fall from the floor [deg], if it has any."""
    if solid.exact is not None:
        return None
    faces = _upward(solid.triangles, _STEEPEST_RAMP, math.cos(math.radians(0.1)))
    heights, normals = faces[..., 2], area_normals(faces)
    near = (heights.min(axis=1) < _RAMP_FOOT) & (heights.max(axis=1) > -_RAMP_FOOT)
    if normals[near, 2].sum() < _MIN_TREAD_AREA or np.ptp(heights[near]) < FLAT:
        return None
    slopes = np.arctan2(np.hypot(normals[near, 0], normals[near, 1]), normals[near, 2])
    return math.degrees(np.average(slopes, weights=normals[near, 2]))


def models_with_steps(solids: Sequence[Solid]) -> list[str]:
    """The models that have a broad, low, level surface with nothing of their own above it, as a shelf would have."""
    parts: dict[str, list[Array]] = {solid.name: [] for solid in _perhaps_low(solids, MAX_SLAB_HEIGHT)}
    for solid in (solid for solid in solids if solid.name in parts):
        parts[solid.name].append(solid.triangles)
    names = []
    for name, triangles in ((name, np.concatenate(own)) for name, own in parts.items()):
        treads = _upward(triangles, UPRIGHT, 1)
        treads = treads[(treads[:, 0, 2] > FLAT) & (treads[:, 0, 2] <= MAX_SLAB_HEIGHT)]
        if (areas := area_normals(treads)[:, 2]).sum() >= _MIN_TREAD_AREA:
            roofs = _upward(triangles[triangles[..., 2].max(axis=1) > MAX_SLAB_HEIGHT], 0, 1)
            covered = _over(treads.mean(axis=1)[:, :2], roofs)
            names += [name] if areas.sum() - areas[covered].sum() >= _MIN_TREAD_AREA else []
    return names


def _perhaps_low(solids: Sequence[Solid], height: float) -> list[Solid]:
    """Those that may have an upward face at or below `height`. A forest of posts need not be searched for one."""
    return [solid for solid in solids if solid.exact is None or solid.exact.top <= height]


def _over(places: Array, triangles: Array) -> Array:
    """The indices of the (n, 2) places that lie, seen from above, on one of the triangles."""
    tree = shapely.STRtree(shapely.polygons(triangles[..., :2]))
    return np.unique(tree.query(shapely.points(places), "dwithin", FLAT)[0])


def _upward(triangles: Array, least: float, most: float) -> Array:
    """The triangles whose unit normal has a z from `least` to `most`."""
    normals = area_normals(triangles)
    areas = np.linalg.norm(normals, axis=1)
    return triangles[(normals[:, 2] > least * areas) & (normals[:, 2] <= most * areas + 1e-12)]
