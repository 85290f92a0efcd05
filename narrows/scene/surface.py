"""The surface of a solid as triangles, and its separate parts. Published meshes are often not closed."""

from dataclasses import dataclass

import numpy as np

from narrows.support.arrays import Array

_WELD = 1e-5
"""Corners that round to the same multiple of this are one [m]."""
_OFF_EDGES = np.array([1.31e-6, 0.73e-6, 0])
"""Moves a ray off the edges between triangles, on which a symmetric shape would put it [m]."""


@dataclass(frozen=True, eq=False)
class Surface:
    """(n, 3, 3) `triangles` [m], each counter-clockwise as seen from outside."""

    triangles: Array
    is_closed: bool = False
    is_convex: bool = False

    @property
    def is_stepped(self) -> bool:
        """Whether it is closed and has only level and upright faces, so that it changes only at its level edges."""
        normals = area_normals(self.triangles)
        leaning = np.minimum(np.abs(normals[:, 2]), np.hypot(normals[:, 0], normals[:, 1]))
        return self.is_closed and bool((leaning <= 1e-4 * np.linalg.norm(normals, axis=1)).all())

    def encloses(self, point: tuple[float, ...]) -> bool:
        """Whether a ray straight up from the point leaves through more faces than it enters by."""
        corners = self.triangles - (np.array(point) + _OFF_EDGES)
        a, b = np.roll(corners, -1, axis=1), np.roll(corners, -2, axis=1)
        weights = a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]  # barycentric, times twice the signed area
        facing = (weights > 0).all(axis=1).astype(int) - (weights < 0).all(axis=1)
        return bool(facing[facing * (weights * corners[..., 2]).sum(axis=1) > 0].sum() > 0)


def area_normals(triangles: Array) -> Array:
    """(n, 3) outward normals, each as long as its triangle's area [m²]."""
    return np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]) / 2


def split(triangles: Array) -> list[Surface]:
    """Each closed part of a mesh by itself, and then all the rest as one. A mesh with a cavity stays whole."""
    from scipy.sparse import coo_array  # slow to import, and only meshes need it
    from scipy.sparse.csgraph import connected_components

    points, corners = np.unique(np.rint(triangles.reshape(-1, 3) / _WELD), axis=0, return_inverse=True)
    starts = corners.ravel()
    ends = np.roll(starts.reshape(-1, 3), -1, axis=1).ravel()
    edges = coo_array((np.ones(len(starts)), (starts, ends)), shape=(len(points),) * 2).tocsr()
    count, part_of_point = connected_components(edges, directed=False)
    closed = np.ones(count, bool)
    closed[part_of_point[(edges - edges.T).nonzero()[0]]] = False  # a closed surface runs along each edge both ways

    part = part_of_point[starts[::3]]
    cones = np.einsum("ij,ij->i", triangles[:, 0] - triangles[0, 0], area_normals(triangles)) / 3
    volumes = np.bincount(part, cones, count)
    if (closed & (volumes < -(_WELD**2))).any():
        return [Surface(triangles, is_closed=bool(closed.all()))]
    solid = closed & (volumes > _WELD**2)
    order = np.argsort(part, kind="stable")
    bounds = np.searchsorted(part[order], np.arange(count + 1))
    parts = [(triangles[order[bounds[i] : bounds[i + 1]]], volumes[i]) for i in np.flatnonzero(solid)]
    rest = [] if solid.all() else [Surface(triangles[~solid[part]])]
    return [Surface(own, True, _fills_its_hull(own, volume)) for own, volume in parts] + rest


def hull(points: Array) -> Surface:
    """The convex hull of (n, 3) points that do not lie in one plane."""
    from scipy.spatial import ConvexHull

    size = np.ptp(points, axis=0)
    faces = ConvexHull(points / size)  # so that a thin plate is not flat to within rounding
    triangles = points[faces.simplices]
    inward = np.einsum("ij,ij->i", area_normals(triangles / size), faces.equations[:, :3]) < 0
    return Surface(np.where(inward[:, None, None], triangles[:, ::-1], triangles), is_closed=True, is_convex=True)


def _fills_its_hull(triangles: Array, volume: float) -> bool:
    """To within a cubic centimetre."""
    from scipy.spatial import ConvexHull, QhullError

    try:
        return bool(ConvexHull(triangles.reshape(-1, 3)).volume - volume < 1e-6)
    except QhullError:
        return False
