"""walk.gif: the robot in its scene, with its path, its polytopes and its prediction on the floor."""

import io
import math
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from narrows.errors import InputError
from narrows.messages import Action
from narrows.support.arrays import Array
from narrows.views.legend import closed, goal_mark, predicted_outlines, rgb
from narrows.views.report.evidence import Evidence, read_evidence
from narrows.views.report.page import replace_file
from narrows.views.report.raster import Layer, Lens, shadow
from narrows.views.solids import Mesh, RobotShape, obstacle_mesh

GIF_FILE = "walk.gif"
_SIZE, _OVERSAMPLING = np.array([720, 380]), 2  # [px]
_FRAME_PERIOD, _LAST_FRAME, _MAX_FRAMES = 0.07, 1.5, 200  # a longer run is shown faster [s]
_MAX_BYTES = 1_450_000
_ELEVATION, _SKEW = math.radians(62), math.radians(-18)
_SCALES = (120, 190)  # a walk too long to fit at the first is followed [px/m]
_MARGIN = 0.65  # [m]
_FLOOR, _GRID, _SHADOW, _INK = (250, 250, 251), (214, 218, 224), (208, 212, 218), (60, 66, 74)
_OPACITY = 0.55  # of an obstacle, so that the robot shows within a gap


def write_gif(folder: Path | str) -> Path:
    """Write walk.gif into a run's folder, and return its path. Raises `InputError`."""
    evidence = read_evidence(Path(folder), whole=True)
    if not len(evidence.track.times):
        raise InputError(f"{folder}: has no motion to animate: neither trajectory.csv nor the recording holds any")
    start, end = evidence.track.times[[0, -1]]
    rate = max(math.ceil((end - start) / (_FRAME_PERIOD * _MAX_FRAMES) * 2) / 2, 1)
    studio = _Studio(evidence, rate)
    frames = [studio.frame(time) for time in [*np.arange(start, end, _FRAME_PERIOD * rate), end]]
    stride = 1
    while len(content := _encode(frames[::-stride][::-1], _FRAME_PERIOD * stride)) > _MAX_BYTES:
        stride += 1
    replace_file(Path(folder, GIF_FILE), content)
    return Path(folder, GIF_FILE)


def _encode(frames: list[Image.Image], period: float) -> bytes:
    """All frames share one palette, so that only what moves is stored."""
    samples = Image.fromarray(np.concatenate([np.asarray(frame) for frame in frames[:: -max(len(frames) // 8, 1)]]))
    palette = samples.quantize(127, Image.Quantize.MAXCOVERAGE, kmeans=2)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    durations = [round(period * 1000)] * len(rest) + [round(_LAST_FRAME * 1000)]
    file = io.BytesIO()
    first.save(file, "GIF", save_all=True, append_images=rest, duration=durations if rest else durations[0], loop=0)
    return file.getvalue()


class _Studio:
    def __init__(self, evidence: Evidence, rate: float) -> None:
        self._evidence, self._rate, run = evidence, rate, evidence.run
        self._shape, self._obstacles = RobotShape(run.params.robot), obstacle_mesh(run.scene.obstacles)
        self._size, self._font = _SIZE * _OVERSAMPLING, ImageFont.load_default(15)
        walk = evidence.track.configurations[:, :3]
        dx, dy, _ = walk[np.linalg.norm(walk - walk[0], axis=1).argmax()] - walk[0]
        self._lens = Lens(math.atan2(dy, dx) + _SKEW, _ELEVATION, scale=1)
        seen = self._lens.project(walk)[:, :2]
        lower, upper = seen.min(axis=0) - _MARGIN, seen.max(axis=0) + _MARGIN
        self._lens.scale = np.clip((_SIZE / (upper - lower)).min(), *_SCALES) * _OVERSAMPLING
        middle = (lower + upper) / 2 * self._lens.scale
        play = np.maximum((upper - lower) * self._lens.scale - self._size, 0) / 2
        self._centres = np.clip(seen * self._lens.scale, middle - play, middle + play)

    def frame(self, time: float) -> Image.Image:
        """The picture at `time` [s]."""
        track, lens = self._evidence.track, self._lens
        index = track.index(time)
        corner = np.rint((self._centres[index] - self._size / 2) / _OVERSAMPLING) * _OVERSAMPLING
        if index == 0 or (corner != lens.corner).any():
            lens.corner, self._walls = corner, Layer(*self._size)
            self._walls.draw(lens, self._obstacles, rgb("obstacle"))
        robot, shade = Layer(*self._size), Layer(*self._size)
        placements = self._shape.placements(track.configurations[index])
        for part, color, placed in zip(self._shape.parts, self._shape.colors, placements, strict=True):
            mesh = Mesh(part.vertices @ placed.rotation.T + placed.translation, part.faces)
            robot.draw(lens, mesh, color)
            shade.draw(lens, shadow(mesh), _SHADOW)

        picture = self._floor(track.configurations[index, :2])
        picture.paste(_SHADOW, mask=Image.fromarray(np.isfinite(shade.depths)))
        self._draw_plans(picture, time)
        picture.paste(Image.fromarray(robot.colors), mask=Image.fromarray(np.isfinite(robot.depths)))
        in_front = (self._walls.depths < robot.depths) * np.uint8(255 * _OPACITY)
        picture.paste(Image.fromarray(self._walls.colors), mask=Image.fromarray(in_front))
        return self._captioned(picture.reduce(_OVERSAMPLING), time)

    def _floor(self, position: Array) -> Image.Image:
        picture = Image.new("RGB", tuple(self._size), _FLOOR)
        lines = np.array([[[offset, -8], [offset, 8]] for offset in np.arange(-8, 8.1, 0.5)])
        self._stroke(picture, np.concatenate([lines, lines[..., ::-1]]) + np.rint(position), _GRID, 1)
        return picture

    def _draw_plans(self, picture: Image.Image, time: float) -> None:
        run, timeline = self._evidence.run, self._evidence.timeline
        goal = timeline.latest("goal", time)
        goals = [*np.array(run.scene.goals), *([goal.pose] if goal and goal.action == Action.WALK else [])]
        self._stroke(picture, (s for pose in goals for s in goal_mark(pose, run.scene.goal_tolerance)), rgb("goal"), 2)
        if polytopes := timeline.latest("polytopes", time):
            self._stroke(picture, map(closed, polytopes.polygons), rgb("polytope"), 2)
        if path := timeline.latest("path", time):
            self._stroke(picture, [path.poses[:, :2]], rgb("path"), 2)
        if plan := timeline.latest("plan", time):
            outlines = predicted_outlines(np.array(run.params.robot.outline), plan.poses)
            self._stroke(picture, map(closed, outlines[::2]), rgb("prediction"), 1)

    def _stroke(self, picture: Image.Image, strokes: Iterable[Array], color: tuple[int, int, int], width: int) -> None:
        pen = ImageDraw.Draw(picture)
        for stroke in strokes:
            points = self._lens.project(np.insert(stroke.astype(float), 2, 0, axis=1))[:, :2]
            pen.line(points[np.isfinite(points).all(axis=1)].ravel().tolist(), color, width * _OVERSAMPLING)

    def _captioned(self, picture: Image.Image, time: float) -> Image.Image:
        evidence, pen, (width, height) = self._evidence, ImageDraw.Draw(picture), picture.size
        pen.rectangle((0, height - 26, width, height), _FLOOR)
        words = [f"{time:.1f} s", *([f"{self._rate:g}x speed"] if self._rate > 1 else [])]
        if time >= evidence.track.times[-1]:
            words.append(evidence.result.outcome[:20].replace("_", " "))
        pen.text((10, height - 22), "   ".join(words), _INK, self._font)
        for column, layer in enumerate(("polytope", "path", "prediction") if len(evidence.estimate.times) else ()):
            left = width - (290, 185, 110)[column]
            pen.line((left, height - 13, left + 16, height - 13), rgb(layer), 3)
            pen.text((left + 22, height - 22), layer, _INK, self._font)
        return picture
