"""The occupancy map: a dense window that follows the robot, and tiles for the rest of what it has seen."""

import itertools
import math
import zlib
from collections import deque

import numpy as np

from narrows.errors import InputError
from narrows.messages import FREE, OCCUPIED, UNKNOWN, Grid, Scan, Tracks
from narrows.messages.faults import UNNAMED
from narrows.params import Params
from narrows.perception.ingest import depth_noise
from narrows.perception.movers.association import TRIAL
from narrows.perception.movers.masking import are_of_movers
from narrows.perception.registration import register
from narrows.perception.roofs import roofed_cells, undersides
from narrows.perception.voxels import CHANNELS, MEAN_X, SEEN_AT, SIGMA, Window, clear, forget_hits, mark, newly_hit
from narrows.robot.crouch import crouch_of
from narrows.support.arrays import Array

_TILE = 32  # cells along a tile's edge
_LINGERING = 4.0  # [m]
_ROCKING = 0.016  # a roof is entered only if it leaves the lowest crouch this much more than the least margin [m]
_COMMITTED = 0.012  # once the robot is under it, noise may make it this much lower before it turns into a wall [m]
_TRUNK = 1.25  # the upper half of a crouching trunk, in heights of its base
_ROOF_AHEAD = 0.5  # a roof this near in front of a camera may give no reading, and so pass for the sky [m]


class VoxelMap:
    """Covers the heights from the floor to the robot's: what is above that is no obstacle."""

    def __init__(self, params: Params) -> None:
        self._params, self._resolution = params.map, params.map.resolution
        self._sensor = params.ingest.max_range, depth_noise(params.ingest.inverse_depth_noise)
        self._layers = math.ceil(params.robot.height / self._resolution)
        if self._layers > 63:
            raise InputError("map.resolution: robot.height must be at most 63 voxels")
        reach = params.ingest.max_range + max(math.hypot(*sensor.mount.position) for sensor in params.sensors)
        self._half = math.ceil(reach / (_TILE * self._resolution) - 1e-9)
        self._window = self._empty_window()
        self._hits = np.zeros(self._window.cells.shape, np.uint64)
        self._corner: tuple[int, int] | None = None  # in tiles
        self._origin = np.zeros(2)  # the same corner [m]
        self._tiles: dict[tuple[int, int], list[bytes]] = {}
        self._base_position, self._stamp = np.zeros(2), 0.0
        self._odometer, self._drift = 0.0, params.estimator.drift * params.map.registration
        self._fault, self._faulty_camera = 0, UNNAMED
        crouch, robot = crouch_of(params), params.robot
        lowest = crouch.lowest + crouch.top + params.nmpc.barrier.alpha + _ROCKING if params.map.overhangs else math.inf
        self._lowest_roof, self._upright = lowest, robot.height - robot.headroom / 2 - self._resolution / 2
        self._trunk_layer = min(int(_TRUNK * crouch.lowest / self._resolution), self._layers - 1)
        self._nose = float(np.abs(robot.outline)[:, 0].min())
        self._overhangs = self._roofs = np.zeros((0, 2))  # of the last grid, in the world
        self._recent: deque[tuple[float, Array]] = (
            deque()
        )  # each scan's stamp, and what `newly_hit` found, in the world
        self._last_track = 0

    def take_back(self, tracks: Tracks) -> None:
        """Undo the marks that each new track left before it was confirmed. What was mapped before them stays.

        No sensor could clear them, if the thing has since moved on over them or stands in front of them.
        """
        is_new = tracks.numbers > self._last_track
        if not is_new.any():
            return
        self._last_track, window = tracks.numbers.max(), self._window
        names = "numbers", "positions", "velocities", "radii", "spreads"
        new = tracks.replace(**{name: getattr(tracks, name)[is_new] for name in names})
        for stamp, marks in self._recent:
            own = marks[are_of_movers(marks[:, :2], marks[:, 2], stamp, new)]
            cells = np.floor((own[:, :2] - self._origin) / self._resolution).astype(int)
            is_inside = ((cells >= 0) & (cells < len(window.cells))).all(axis=1)
            (i, j), before = cells[is_inside].T, own[is_inside, 3]
            is_marked = window.cells[i, j] == OCCUPIED
            i, j, before = i[is_marked], j[is_marked], before[is_marked]
            window.cells[i, j], window.layers[i, j] = before, 0
            window.log_odds[i, j] = np.minimum(window.log_odds[i, j], np.where(before == FREE, -1, 0)[:, None])

    def integrate(self, scan: Scan) -> None:
        """Mark what a scan hit, and clear what it saw through."""
        self._odometer += math.dist(scan.base_position, self._base_position) if self._corner else 0.0
        self._fault, self._faulty_camera = scan.fault, scan.sensor
        self._base_position, self._stamp = scan.base_position, min(scan.stamp, scan.oldest_view)
        self._follow(scan.base_position)
        params, window, pose = self._params, self._window, np.array(scan.world_from_camera)
        points, sigmas = scan.points.astype(float), scan.sigmas.astype(float)
        for axis, corner in enumerate(self._origin.tolist()):
            pose[axis, 3] -= corner
            points[:, axis] -= corner
        if self._drift:
            register(window, points, sigmas, pose[:2, 3], self._odometer, self._drift, self._resolution)
        hits, view = self._hits, (pose[0, 3], pose[1, 3], self._odometer)
        self._recent.append((scan.stamp, newly_hit(window, points, sigmas, self._resolution, self._origin)))
        while self._recent[0][0] < scan.stamp - TRIAL:
            self._recent.popleft()
        mark(window, points, sigmas, self._resolution, params.hit, params.limit, view, hits)
        image, intrinsics = np.array(scan.free_depth), np.array(scan.intrinsics)
        offsets = self._overhangs - scan.world_from_camera[:2, 3]
        is_open = not len(offsets) or not ((np.hypot(*offsets.T) < _ROOF_AHEAD) & (offsets @ pose[:2, 2] > 0)).any()
        clear(
            window,
            image,
            intrinsics,
            pose,
            self._sensor,
            self._resolution,
            params.miss,
            hits,
            image.max(axis=0, initial=0),
            is_open,
            self._trunk_layer,
        )
        forget_hits(points, self._resolution, hits)

    def grid(self) -> Grid:
        """The window, seen from above."""
        window = self._window
        occupied = np.flatnonzero(window.cells == OCCUPIED)
        surface = window.surface.reshape(-1, CHANNELS).take(occupied, axis=0)
        columns, points = np.empty((len(occupied), 2), np.intp), np.empty((len(occupied), 2))
        for axis, cells in enumerate(np.divmod(occupied, len(window.cells))):  # NumPy is slow along a short last axis
            columns[:, axis] = cells
            points[:, axis] = self._origin[axis] + cells * self._resolution + surface[:, MEAN_X + axis]
        is_under = len(self._roofs) and (np.hypot(*(self._roofs - self._base_position).T) < self._nose).any()
        bottoms = undersides(window, columns, self._lowest_roof - _COMMITTED * is_under, self._resolution)
        self._overhangs, (roofs, ceilings) = points.compress(bottoms > 0, axis=0), self._find_roofs(columns, bottoms)
        return Grid(
            stamp=self._stamp,
            cells=window.cells,
            origin=self._origin,
            resolution=self._resolution,
            points=points,
            sigmas=surface[:, SIGMA],
            layers=window.layers.take(occupied),
            base_position=self._base_position,
            walked=self._odometer - surface[:, SEEN_AT],
            fault=self._fault,
            sensor=self._faulty_camera,
            bottoms=bottoms,
            roofs=roofs,
            ceilings=ceilings,
        )

    def _find_roofs(self, columns: Array, bottoms: Array) -> tuple[Array, Array]:
        """`roofed_cells`, which are remembered for the next time."""
        roofs, ceilings = np.zeros((0, 2), np.int16), np.zeros(0)
        if bottoms.any() or not self._stamp:  # the first call loads the kernel
            places = np.vstack([self._base_position, self._roofs])
            cells = np.floor((places - self._origin) / self._resolution).astype(int)
            was_roofed = np.zeros(self._window.cells.shape, np.bool_)
            was_roofed[tuple(cells[1:][((cells[1:] >= 0) & (cells[1:] < len(was_roofed))).all(axis=1)].T)] = True
            roofs, ceilings = roofed_cells(
                self._window, columns, bottoms, was_roofed, cells[0], self._upright, self._resolution
            )
        self._roofs = self._origin + (roofs + 0.5) * self._resolution
        return roofs, ceilings

    def _empty_window(self) -> Window:
        shape = (_TILE * (2 * self._half + 1),) * 2
        return Window(
            np.zeros((*shape, self._layers), np.int8),
            np.zeros((*shape, CHANNELS), np.float32),
            np.zeros(shape, np.uint64),
            np.full(shape, UNKNOWN, np.int8),
        )

    def _follow(self, position: Array) -> None:
        """Keep the robot in the window's middle tile. A tile that leaves it is stored, if anything was seen there.

        Tiles are forgotten beyond `map.memory`, a little later than the planner forgets that they were seen.
        """
        x, y = (math.floor(value / (_TILE * self._resolution)) - self._half for value in position.tolist())
        if (x, y) == self._corner:
            return
        old, self._window = self._window, self._empty_window()
        leaving, entering = self._places(self._corner) if self._corner else {}, self._places((x, y))
        for tile, place in leaving.items():
            if tile in entering:
                for array, source in zip(self._window, old, strict=True):
                    array[entering[tile]] = source[place]
            elif (old.cells[place] != UNKNOWN).any():
                self._tiles[tile] = [zlib.compress(array[place].tobytes(), 1) for array in old]
        for tile, place in entering.items():
            for array, stored in zip(self._window, self._tiles.pop(tile, ()), strict=False):
                array[place] = np.frombuffer(zlib.decompress(stored), array.dtype).reshape(array[place].shape)
        reach = (self._params.memory + _LINGERING) / (_TILE * self._resolution) + self._half + 1
        self._tiles = {(i, j): it for (i, j), it in self._tiles.items() if max(abs(i - x), abs(j - y)) <= reach}
        self._corner, self._origin = (x, y), np.array((x, y)) * _TILE * self._resolution

    def _places(self, corner: tuple[int, int]) -> dict[tuple[int, int], tuple[slice, slice]]:
        """Where each of its tiles lies in a window."""
        return {
            (corner[0] + i, corner[1] + j): np.s_[i * _TILE : (i + 1) * _TILE, j * _TILE : (j + 1) * _TILE]
            for i, j in itertools.product(range(2 * self._half + 1), repeat=2)
        }
