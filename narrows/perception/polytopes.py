"""The map's surface points near the robot, covered by tight convex polygons."""

from itertools import pairwise

import numpy as np

from narrows.geometry.hull import enclosing_polygon
from narrows.messages import Grid, Polytopes
from narrows.params.navigation import PolytopeParams
from narrows.perception.clusters import euclidean_clusters
from narrows.perception.ingest import LEAST_SIGMA
from narrows.perception.pockets import split_clusters
from narrows.perception.roof_polytopes import cover_roofs
from narrows.perception.uncertainty import least_nearby
from narrows.support.arrays import Array
from narrows.support.jit import kernel

_ROOF_UNCERTAINTY = 0.006  # its height is the least that was measured, and no drift changes it [m]


def find_polytopes(grid: Grid, params: PolytopeParams, drift: float = 0.0) -> Polytopes:
    """Polytopes that together hold every occupied point and every roof within `params.radius` of the robot."""
    points, sigmas = near_points(grid, params)
    pieces = convex_pieces(grid, points, sigmas, euclidean_clusters(points, params.cluster_distance), params)
    polygons = [enclosing_polygon(piece, params.max_vertices) for piece in pieces]
    return with_roofs(polytopes_of(grid, polygons, drift), grid, params)


def with_roofs(solids: Polytopes, grid: Grid, params: PolytopeParams) -> Polytopes:
    """The message for the solid obstacles, with their tops, and with the grid's roofs after them."""
    roofs, count = cover_roofs(grid, params.radius), len(solids.counts)
    both = Polytopes.of([*solids.polygons, *(roof.polygon for roof in roofs)]) if roofs else solids
    known = solids.uncertainties if len(solids.uncertainties) == count else np.full(count, np.nan)
    uncertainties = np.append(known, np.full(len(roofs), _ROOF_UNCERTAINTY))
    return solids.replace(
        vertices=both.vertices,
        counts=both.counts,
        uncertainties=() if np.isnan(known).any() else uncertainties,
        bottoms=np.append(np.zeros(count), [roof.bottom for roof in roofs]),
        tops=np.append(_tops(solids, grid), np.full(len(roofs), np.inf)),
    )


def _tops(solids: Polytopes, grid: Grid) -> Array:
    """The top of the highest occupied voxel within each polygon's bounding box [m]."""
    if not len(solids.counts) or len(grid.layers) != len(grid.points):
        return np.full(len(solids.counts), np.inf)
    starts = np.cumsum(solids.counts) - solids.counts
    lower, upper = (extreme.reduceat(solids.vertices, starts) for extreme in (np.minimum, np.maximum))
    return np.ceil(np.log2(_layers_within(grid.points, grid.layers, lower, upper) + 1.0)) * grid.resolution


@kernel
def _layers_within(points: Array, layers: Array, lower: Array, upper: Array) -> Array:
    found = np.zeros(len(lower), np.uint64)
    for box in range(len(lower)):
        for p in range(len(points)):
            if lower[box, 0] <= points[p, 0] <= upper[box, 0] and lower[box, 1] <= points[p, 1] <= upper[box, 1]:
                found[box] |= layers[p]
    return found


def polytopes_of(grid: Grid, polygons: list[Array], drift: float) -> Polytopes:
    """The message for polygons found in a grid. It passes on the grid's stamp and the health of the cameras.

    A polygon is uncertain by twice its surface's sigma, and by `drift` [m/m] of the way walked since that was seen.
    """
    message = Polytopes.of(polygons, grid.stamp)
    each = np.hypot(2 * grid.sigmas, drift * grid.walked) if len(grid.walked) == len(grid.points) else None
    view = grid.base_position, grid.points, 2 * grid.resolution
    uncertainties = () if each is None else least_nearby(message.vertices, message.counts, *view, each)
    return message.replace(fault=grid.fault, sensor=grid.sensor, uncertainties=uncertainties)


def near_points(grid: Grid, params: PolytopeParams) -> tuple[Array, Array]:
    """The (n, 2) solid surface points to cover, and their (n,) standard deviations [m]."""
    near = (np.hypot(*(grid.points - grid.base_position).T) <= params.radius) & grid.is_solid
    return grid.points[near].astype(float), grid.sigmas[near].astype(float)


def convex_pieces(grid: Grid, points: Array, sigmas: Array, labels: Array, params: PolytopeParams) -> list[Array]:
    """Labelled points, split until no piece's hull swallows more free space than the tolerance and the noise."""
    order = np.argsort(labels, kind="stable")
    in_cells = (points[order] - grid.origin) / grid.resolution
    allowances = (params.tolerance + 2 * np.maximum(sigmas[order] - LEAST_SIGMA, 0)) / grid.resolution
    ends = split_clusters(in_cells, allowances, np.array(grid.cells), np.cumsum(np.bincount(labels)))
    placed = grid.origin + in_cells * grid.resolution
    return [placed[start:end] for start, end in pairwise([0, *ends.tolist()])]
