"""walk.gif: the robot in its scene, with its path, its polytopes, its tracks and its prediction on the floor."""

import io
import math
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import LightSource
from matplotlib.figure import Figure
from PIL import Image
from scipy.spatial.transform import Rotation

from narrows.errors import InputError
from narrows.support.arrays import Array
from narrows.views.legend import COLORS, goal_mark, rgb, strokes
from narrows.views.report.evidence import Evidence, read_evidence
from narrows.views.report.page import replace_file
from narrows.views.solids import RobotShape, movers_at, obstacle_mesh, still_obstacles

_SIZE = np.array([720, 380])  # [px]
_FRAME_PERIOD, _LAST_FRAME, _MAX_FRAMES = 0.07, 1.5, 200  # a longer run is shown faster [s]
_MAX_BYTES = 1_450_000
_TILT, _SKEW = math.radians(28), math.radians(-18)  # of the view: from straight down, and from along the walk
_SCALES = (120, 190)  # a walk too long to fit at the first is followed [px/m]
_MARGIN, _DETAIL = 0.65, 0.012  # shown round the walk; the robot's finest feature, about two pixels [m]
_LIGHT = LightSource(azdeg=235, altdeg=65)
_LINE_WIDTHS = {"grid": 0.5, "goal": 1.4, "polytope": 1.4, "tracked": 1.0, "path": 1.4, "prediction": 0.7}
_OPACITY = 0.5  # of an obstacle, so that the robot shows within a gap


def write_gif(folder: Path) -> Path:
    """Write walk.gif into a run's folder, and return its path. Raises `InputError`."""
    evidence = read_evidence(folder, whole=True)
    if not len(evidence.track.times):
        raise InputError(f"{folder}: has no motion to animate: neither trajectory.csv nor the recording holds any")
    start, end = evidence.track.times[[0, -1]]
    rate = max(math.ceil((end - start) / (_FRAME_PERIOD * _MAX_FRAMES) * 2) / 2, 1)
    camera, note = _Camera(evidence), f"{rate:g}× speed" if rate > 1 else ""
    frames = [camera.frame(time, note) for time in np.arange(start, end, _FRAME_PERIOD * rate)]
    frames.append(camera.frame(end, evidence.result.outcome[:20].replace("_", " ")))
    stride = 1
    while len(content := _encode(frames[::-stride][::-1], _FRAME_PERIOD * stride)) > _MAX_BYTES:
        stride += 1
    return replace_file(folder / "walk.gif", content)


def _encode(frames: list[Image.Image], period: float) -> bytes:
    """All frames share one palette, so that only what moves is stored."""
    samples = Image.fromarray(np.concatenate([np.asarray(frame) for frame in frames[:: -max(len(frames) // 8, 1)]]))
    palette, file = samples.quantize(127, Image.Quantize.MAXCOVERAGE, kmeans=2), io.BytesIO()
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    durations = [round(period * 1000)] * len(rest) + [round(_LAST_FRAME * 1000)]
    first.save(file, "GIF", save_all=True, append_images=rest, duration=durations if rest else durations[0], loop=0)
    return file.getvalue()


class _Camera:
    """A parallel projection. In the view's frame x points right, y up and z at the viewer."""

    def __init__(self, evidence: Evidence) -> None:
        self._evidence, self._shape = evidence, RobotShape(evidence.run.params.robot, _DETAIL)
        walls, walk = obstacle_mesh(still_obstacles(evidence.run.scene)), evidence.track.configurations[:, :3]
        dx, dy, _ = walk[np.linalg.norm(walk - walk[0], axis=1).argmax()] - walk[0]
        self._world_from_view = Rotation.from_euler("ZX", [math.atan2(dy, dx) + _SKEW, _TILT]).as_matrix()
        self._walls, seen = walls.vertices[walls.faces], walk @ self._world_from_view[:, :2]
        lower, upper = seen.min(axis=0) - _MARGIN, seen.max(axis=0) + _MARGIN
        self._pixel = 1 / np.clip((_SIZE / (upper - lower)).min(), *_SCALES)
        middle, play = (lower + upper) / 2, np.maximum(upper - lower - _SIZE * self._pixel, 0) / 2
        self._corners = np.rint(np.clip(seen, middle - play, middle + play) / self._pixel - _SIZE / 2) * self._pixel
        self._canvas = FigureCanvasAgg(Figure(_SIZE / 100, dpi=100))
        self._axes = self._canvas.figure.add_axes((0, 0, 1, 1), frameon=False, xticks=[], yticks=[])
        self._caption = self._axes.figure.text(0.015, 0.03, "", backgroundcolor="white", parse_math=False)
        has_movers = any(obstacle.moves for obstacle in evidence.run.scene.obstacles)
        named = ["polytope", *["tracked"] * has_movers, "path", "prediction"]
        for layer in named if len(evidence.estimate.times) else ():
            self._axes.plot([], color=COLORS[layer], label=layer)
            self._axes.legend(loc="lower right", ncols=len(named), framealpha=1, edgecolor="white")

    def frame(self, time: float, note: str) -> Image.Image:
        """The picture at `time` [s]."""
        run, track, axes = self._evidence.run, self._evidence.track, self._axes
        corner, configuration = self._corners[track.index(time)], track.configurations[track.index(time)]
        for collection in list(axes.collections):
            collection.remove()
        grid = np.array([[[offset, -8], [offset, 8]] for offset in np.arange(-8, 8.1, 0.5)])
        layers = {"grid": list(np.concatenate([grid, grid[..., ::-1]]) + np.rint(configuration[:2]))}
        layers |= strokes(self._evidence.timeline, time, run.params.robot.outline)
        layers["goal"] += [line for goal in run.scene.goals for line in goal_mark(goal, run.scene.goal_tolerance)]
        for layer, width in _LINE_WIDTHS.items():
            on_the_floor = [line @ self._world_from_view[:2, :2] for line in layers[layer]]
            axes.add_collection(LineCollection(on_the_floor, color=COLORS[layer], lw=width, zorder=0), autolim=False)
        movers = obstacle_mesh(movers_at(run.scene, time))
        faces = np.concatenate([self._walls, movers.vertices[movers.faces]])
        colors = np.repeat([rgb("obstacle"), rgb("mover")], [len(self._walls), len(movers.faces)], axis=0)
        before_the_robot = np.sum(_normals(faces) * (configuration[:3] - faces[:, 0]), axis=1) < 0
        self._paint(faces[~before_the_robot], colors[~before_the_robot], _OPACITY)
        self._paint(*self._shape.triangles(configuration), opacity=1)
        self._paint(faces[before_the_robot], colors[before_the_robot], _OPACITY)
        axes.axis(np.transpose([corner, corner + _SIZE * self._pixel]).ravel().tolist())
        self._caption.set_text(f"{time:.1f} s   {note}")
        self._canvas.draw()
        return Image.fromarray(np.asarray(self._canvas.buffer_rgba())).convert("RGB")

    def _paint(self, triangles: Array, colors: Array, opacity: float) -> None:
        """Add those of the (n, 3, 3) triangles that face the viewer, the furthest first."""
        normals, seen = _normals(triangles), triangles @ self._world_from_view
        shades = np.minimum((0.7 + 0.6 * np.maximum(normals @ _LIGHT.direction, 0))[:, None] * colors / 255, 1)
        order = np.argsort(seen[..., 2].sum(axis=1))
        order = order[normals[order] @ self._world_from_view[:, 2] > 0]
        faces = PolyCollection(seen[order, :, :2], color=shades[order], alpha=opacity, lw=0.4 if opacity == 1 else 0)
        self._axes.add_collection(faces, autolim=False)  # the edges of opaque faces hide the seams between them


def _normals(triangles: Array) -> Array:
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    return normals / np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-12)
