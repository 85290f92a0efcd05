"""Flat-shaded triangles under a parallel projection: enough to draw a robot with no GPU and no display."""

import math

import numpy as np

from narrows.support.arrays import Array
from narrows.support.jit import kernel
from narrows.views.solids import Mesh

LIGHT = np.array([-0.35, -0.25, 0.9])
"""Towards the light."""
_AMBIENT = 0.55


class Lens:
    """Looks down at `elevation` [rad] and sees the direction `yaw` [rad] pointing right, at `scale` pixels a metre."""

    def __init__(self, yaw: float, elevation: float, scale: float) -> None:
        right, away = np.array([math.cos(yaw), math.sin(yaw), 0]), np.array([-math.sin(yaw), math.cos(yaw), 0])
        forward = math.cos(elevation) * away - [0, 0, math.sin(elevation)]
        self._axes, self.scale = np.array([right, np.cross(forward, right), forward]), scale
        self.corner = np.zeros(2)
        """Where the picture's top left corner lies in the projection [px]."""

    def project(self, points: Array) -> Array:
        """(..., 3) column, row and depth of points in the world [px]."""
        return points @ self._axes.T * self.scale - np.append(self.corner, 0)


class Layer:
    """The nearest surface at each pixel: `colors` (h, w, 3), and `depths` (h, w), infinite where there is none."""

    def __init__(self, width: int, height: int) -> None:
        self.colors = np.zeros((height, width, 3), dtype=np.uint8)
        self.depths = np.full((height, width), np.inf, dtype=np.float32)

    def draw(self, lens: Lens, mesh: Mesh, color: tuple[int, int, int]) -> None:
        """Add a mesh, lit by `LIGHT`."""
        corners = mesh.vertices[mesh.faces]
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        facing = normals @ LIGHT / np.maximum(np.linalg.norm(normals, axis=1), 1e-12)
        shades = np.outer(_AMBIENT + 0.75 * np.maximum(facing + 0.3, 0) / 1.3, color)
        _fill(
            lens.project(mesh.vertices)[mesh.faces], np.minimum(shades, 255).astype(np.uint8), self.colors, self.depths
        )


def shadow(mesh: Mesh) -> Mesh:
    """A mesh flattened onto the floor along the light."""
    return Mesh(mesh.vertices - np.outer(mesh.vertices[:, 2] / LIGHT[2], LIGHT), mesh.faces)


@kernel
def _fill(triangles: Array, shades: Array, colors: Array, depths: Array) -> None:
    """Paint (n, 3, 3) projected triangles in their (n, 3) shades, wherever they are the nearest so far."""
    for index in range(len(triangles)):
        (ax, ay, az), (bx, by, bz), (cx, cy, cz) = triangles[index, 0], triangles[index, 1], triangles[index, 2]
        area = (bx - ax) * (cy - ay) - (by - ay) * (cx - ax)
        if abs(area) < 1e-9:
            continue
        for y in range(max(math.ceil(min(ay, by, cy)), 0), min(math.floor(max(ay, by, cy)) + 1, depths.shape[0])):
            for x in range(max(math.ceil(min(ax, bx, cx)), 0), min(math.floor(max(ax, bx, cx)) + 1, depths.shape[1])):
                share_b = ((x - ax) * (cy - ay) - (y - ay) * (cx - ax)) / area
                share_c = ((bx - ax) * (y - ay) - (by - ay) * (x - ax)) / area
                depth = az + share_b * (bz - az) + share_c * (cz - az)
                if min(share_b, share_c, 1 - share_b - share_c) >= -1e-9 and depth < depths[y, x]:
                    depths[y, x] = depth
                    for channel in range(3):
                        colors[y, x, channel] = shades[index, channel]
