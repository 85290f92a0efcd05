"""The page's 3D view: the robot in its scene, with what it perceives and plans."""

from collections.abc import Sequence

import numpy as np
import shapely
import viser

from narrows.messages import Grid, Polytopes, State, Truth
from narrows.robot.kinematics import quaternion_of
from narrows.runs.definition import Run
from narrows.scene.model import Obstacle, Prism
from narrows.support.arrays import Array
from narrows.views.legend import goal_mark, rgb, strokes
from narrows.views.solids import RobotShape, footprint, obstacle_mesh, still_obstacles
from narrows.views.timeline import Timeline

LAYERS = {
    "obstacle": "Obstacles",
    "voxel": "Voxels",
    "polytope": "Polytopes",
    "tracked": "Tracks",
    "path": "Planned path",
    "prediction": "Prediction",
    "separator": "Separators",
}
_THICKNESS = {"polytope": 2.5, "tracked": 2.5, "path": 4, "prediction": 1.5, "separator": 2.5, "goal": 4, "pointer": 2}
"""Of the lines [px]."""
_GRID_REACH, _FLOOR_REACH = 20, 500  # [m]
_OVER_THE_FLOOR = 0.01  # [m]
_VIEW_FROM = np.array([-0.15, -0.36, 0.95])
"""From what the camera looks at to the camera, for each metre that should be in view."""


class World:
    """`layers` holds the parent of each of `LAYERS`, to hide it by."""

    def __init__(self, server: viser.ViserServer, run: Run) -> None:
        self._scene, self._run = server.scene, run
        self._grid: Grid | None = None
        self._polytopes: list[Array] = []
        self.position = np.array([*run.scene.start[:2], 0.0])
        """Of the robot, as last drawn [m]."""
        self.configuration: Array | None = None
        """The same, with its orientation and its joints, unless that is unknown."""
        self.layers = {name: self._scene.add_frame(f"/{name}", show_axes=False) for name in LAYERS}
        self._strokes = {
            layer: self._scene.add_line_segments(
                f"/{layer}/all", np.empty((0, 2, 3)), rgb(layer), thickness=thickness, thickness_units="screen"
            )
            for layer, thickness in _THICKNESS.items()
        }
        self._scene.configure_default_lights(cast_shadow=False)  # shadows and reflections are dear without a GPU
        self._scene.configure_environment_map(None)
        self._scene.add_light_ambient("/light", intensity=1.5)
        self.floor = self._add_floor()
        self._movers = [
            (
                it.moves,
                self._scene.add_mesh_simple(f"/obstacle/{n}", *obstacle_mesh([it]), color=rgb("mover"), opacity=0.6),
            )
            for n, it in enumerate(run.scene.obstacles)
            if it.moves
        ]
        self._add_still("all", "obstacle", [it for it in still_obstacles(run.scene) if not it.transparent])
        self._add_still("glass", "glass", [it for it in still_obstacles(run.scene) if it.transparent])
        self._add_still("keep-out", "keep-out", [Prism(it, 0.0, _OVER_THE_FLOOR / 2) for it in run.scene.keep_outs])
        self.shape = RobotShape(run.params.robot)
        self._robot = self._scene.add_frame("/robot", show_axes=False, visible=False)
        self._parts = [
            self._scene.add_mesh_simple(f"/robot/{number}", *part, color=color, flat_shading=True)
            for number, (part, color) in enumerate(zip(self.shape.parts, self.shape.colors, strict=True))
        ]
        visited = np.array([run.scene.start, *run.scene.goals])[:, :2]
        centre = np.append((visited.min(axis=0) + visited.max(axis=0)) / 2, 0)
        server.initial_camera.look_at = centre
        server.initial_camera.position = centre + _VIEW_FROM * max(np.ptp(visited, axis=0).max() + 0.5, 3)

    def draw(self, timeline: Timeline, time: float) -> None:
        """Show the run as it was at `time` [s]. viser sends the browser only what has changed."""
        self._draw_robot(timeline.latest("truth", time) or timeline.latest("odometry", time))
        for motion, mesh in self._movers:
            mesh.position = (*motion.offset(time), 0.0)
        if (grid := timeline.latest("grid", time)) is not self._grid:
            self._grid = grid
            self._draw_voxels(grid)
        layers = strokes(timeline, time, self._run.params.robot.outline)
        self._polytopes = layers["polytope"]
        for layer, lines in layers.items():
            self._lines(layer, lines, self._levels(timeline.latest("polytopes", time)) if layer == "polytope" else None)

    def distance_to_obstacles(self, point: Array) -> float:
        """From a point of the floor to the scene's still obstacles and, on a real robot, to what it has mapped [m]."""
        run, grid = self._run, self._grid
        shapes = [footprint(each) for each in still_obstacles(run.scene) if each.bottom < run.params.robot.height]
        if run.wall_clock:
            shapes += [*self._polytopes, *(grid.points[:, None] if grid else ())]
        hulls = shapely.convex_hull([shapely.multipoints(shape) for shape in shapes if np.isfinite(shape).all()])
        return float(np.nanmin(shapely.distance(shapely.Point(point), hulls), initial=np.inf))

    def draw_pointer(self, pose: Array | None) -> None:
        """Show the goal that a person is aiming, or none."""
        self._lines("pointer", [] if pose is None else goal_mark(pose, self._run.scene.goal_tolerance))

    def look_at_robot(self, camera: viser.CameraHandle) -> None:
        """Move one browser's camera."""
        camera.position = self.position + _VIEW_FROM * 2
        camera.look_at = self.position

    def _add_still(self, name: str, color: str, shapes: Sequence[Obstacle]) -> None:
        if shapes:
            mesh = obstacle_mesh(shapes)
            self._scene.add_mesh_simple(f"/obstacle/{name}", *mesh, color=rgb(color), opacity=0.45, flat_shading=True)

    def _add_floor(self) -> viser.MeshHandle:
        """A grid of one metre to see, and an unseen square for the pointer to hit."""
        centre, offsets = np.rint(self.position), np.arange(-_GRID_REACH, _GRID_REACH + 1)
        lines = np.array([[[x, y, 0], [x, y + 1, 0]] for x in offsets for y in offsets[:-1]])  # long lines flicker
        lines = np.concatenate([lines, lines[..., [1, 0, 2]]]) + centre
        self._scene.add_line_segments("/grid", lines, rgb("grid"), thickness=1, thickness_units="screen")
        corners = np.array([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]]) * _FLOOR_REACH + centre
        return self._scene.add_mesh_simple(
            "/floor", corners, np.array([[0, 1, 2], [0, 2, 3]]), wireframe=True, opacity=0
        )

    def _draw_robot(self, state: State | Truth | None) -> None:
        self._robot.visible, self.configuration = state is not None, None
        if state is None:
            return
        configuration = np.concatenate([state.position_in_world, state.orientation_xyzw, state.joint_angles])
        if np.isfinite(configuration).all():
            self.position, self.configuration = state.position_in_world, configuration
            for part, placement in zip(self._parts, self.shape.placements(configuration), strict=True):
                part.position, part.wxyz = placement.translation, np.roll(quaternion_of(placement.rotation), 1)

    def _draw_voxels(self, grid: Grid | None) -> None:
        points, size = (voxel_centres(grid), grid.resolution) if grid else (np.empty((0, 3)), 1.0)
        self._scene.add_point_cloud(
            "/voxel/all", points, rgb("voxel"), point_size=0.25 * size, precision="float32", point_shading="flat"
        )

    def _levels(self, seen: Polytopes | None) -> Array:
        """(n, 2) heights at which each polytope is outlined: its bottom, and its top as far as the robot minds [m]."""
        return np.clip(seen.spans if seen else np.empty((0, 2)), _OVER_THE_FLOOR, self._run.params.robot.height + 0.03)

    def _lines(self, layer: str, lines: Sequence[Array], levels: Array | None = None) -> None:
        """Replace a layer by (n, 2) lines. Each is drawn on the floor, or at the heights in its row of `levels`."""
        rows = np.full((len(lines), 1), _OVER_THE_FLOOR) if levels is None else levels
        raised = [np.insert(line, 2, z, axis=1) for zs in rows.T for line, z in zip(lines, zs, strict=True)]
        segments = np.concatenate([np.empty((0, 2, 3)), *(np.stack([s[:-1], s[1:]], axis=1) for s in raised)])
        self._strokes[layer].points = segments[np.isfinite(segments).all(axis=(1, 2))].astype(np.float32)


def voxel_centres(grid: Grid) -> Array:
    """(n, 3): each occupied voxel, at the measured point of its column [m]."""
    bits = np.unpackbits(grid.layers.astype("<u8").view(np.uint8), bitorder="little").reshape(-1, 64)
    columns, levels = np.nonzero(bits)
    return np.column_stack([grid.points[columns], (levels + 0.5) * grid.resolution])
