"""The page: the 3D view, and beside it what the robot is doing, its controls, its sensors and its timing."""

import html
import math
from collections.abc import Sequence

import numpy as np
import viser
from matplotlib import colormaps

from narrows.messages import Action, DepthImage, PointCloud
from narrows.params.rigs import RigParams
from narrows.params.robot import Mount
from narrows.perception.clouds.body import base_from_sensor
from narrows.runs.definition import Run
from narrows.support.arrays import Array
from narrows.views.legend import COLORS, fault_words, mode_words
from narrows.views.live.server import PageServer
from narrows.views.live.world import LAYERS, World
from narrows.views.side_view import SideView
from narrows.views.timeline import Timeline

FRAME_PERIOD = 0.05
"""Between redrawings [s]."""
CALL_WINDOW = 1.0
"""Operator times are those of this last stretch of the run [s]."""
_PANEL_PERIOD = 0.2  # of the run [s]
_DEPTH_RANGE = 3.0  # [m]
_DEPTH_WIDTH = 212  # a wider image is thinned to about this [px]
_CLOUD_SIDE, _SIDE_WIDTH = 120, 360  # [px]


class Page:
    """Add the controls within `with page.controls:`, and they stand at the top of the panel."""

    def __init__(self, server: PageServer, run: Run) -> None:
        self.server, self.run, self.world = server, run, World(server, run)
        self._sensors = run.params.sensors
        gui, server.state.title = server.gui, run.scene.name[:200]
        gui.configure_theme(show_logo=False, show_share_button=False)
        gui.main_panel.dock_right()
        gui.add_html(_block(f"<b>{_text(run.scene.name[:200])}</b>"))
        self.controls = gui.add_folder(None)
        self._readout = gui.add_html(_block("Starting…"))
        with gui.add_folder(f"Sensors: {', '.join(sensor.name for sensor in self._sensors)}"):
            self._depth = gui.add_image(side_by_side([]), format="jpeg")
        self._side_view = SideView(run, self.world.shape, _SIDE_WIDTH)
        with gui.add_folder("From the side"):
            self._side = gui.add_image(side_by_side([]), format="png")
        gui.add_html(_block(" ".join(_swatch(name, label) for name, label in LAYERS.items())))
        with gui.add_folder("Operator times"):
            self._times = gui.add_html("")
        with gui.add_folder("Show"):
            for name, label in LAYERS.items():
                self._add_switch(label, self.world.layers[name])
            gui.add_button("Look at the robot", color="gray").on_click(self._look_at_robot)
        self._panel_time = -math.inf

    def draw(self, timeline: Timeline, time: float, still: bool = False) -> None:
        """Show the run as it was at `time` [s]. The panel changes slowly enough to read, unless this is a `still`."""
        with self.server.atomic():
            self.world.draw(timeline, time)
        if still or abs(time - self._panel_time) >= _PANEL_PERIOD:
            self._panel_time = time
            self._readout.content = _block(readout(timeline, time, self.run.params.rig))
            self._depth.image = side_by_side(
                [sensor_picture(timeline.latest(it.port, time), it.mount) for it in self._sensors]
            )
            if (configuration := self.world.configuration) is not None:
                seen, plan = timeline.latest("polytopes", time), timeline.latest("plan", time)
                self._side.image = np.asarray(self._side_view.draw(configuration, seen, plan))
            calls = timeline.call_durations(time - CALL_WINDOW, time)
            rows = [(name, f"{np.median(ms):.2f}", f"{ms.max():.2f}") for name, ms in calls.items()]
            self._times.content = _block(_table([("ms", "median", "max"), *rows]))

    def _add_switch(self, label: str, layer: viser.FrameHandle) -> None:
        @self.server.gui.add_checkbox(label, True).on_update
        async def _(event: viser.GuiEvent) -> None:
            layer.visible = event.target.value

    async def _look_at_robot(self, event: viser.GuiEvent) -> None:
        if event.client:
            self.world.look_at_robot(event.client.camera)


def readout(timeline: Timeline, time: float, rig: RigParams) -> str:
    """HTML: the mode, why it is so, and the figures of the moment."""
    status, goal, progress, plan, truth, state = (
        timeline.latest(topic, time) for topic in ("status", "goal", "progress", "plan", "truth", "odometry")
    )
    mode, why = mode_words(status.mode).capitalize() if status else "Starting…", progress.reason if progress else ""
    if goal and goal.is_driven:
        forward, left, yaw_rate = goal.velocity
        why = f"Steered at {forward:z.2f} m/s forward, {left:z.2f} m/s left and {math.degrees(yaw_rate):z.0f}°/s."
    elif goal and goal.action == Action.WALK:
        heading = f", facing {math.degrees(goal.pose[2]):z.0f}°" if math.isfinite(goal.pose[2]) else ""
        why = f"The goal is at ({goal.pose[0]:z.2f}, {goal.pose[1]:z.2f}){heading}."
    fault = f"Fault: {fault_words(status.fault, status.sensor, rig)}." if status and status.fault else ""
    if truth and truth.clearance <= 0:
        fault = "The robot touches an obstacle."
    rows = [("Time", f"{time:.1f} s")]
    if state:
        x, y, yaw = state.pose
        rows.append(("Position", f"({x:z.2f}, {y:z.2f}) m, {math.degrees(yaw):z.0f}°"))
        rows.append(("Height of the base", f"{state.position_in_world[2]:.2f} m"))
        rows.append(("Speed", f"{math.hypot(*state.velocity_in_world[:2]):.2f} m/s"))
    for label, source in (("Clearance, perceived", plan), ("Clearance, true", truth)):
        if source:
            rows.append((label, f"{source.clearance * 100:.1f} cm" if math.isfinite(source.clearance) else "–"))
    return (
        f'<div id="mode" style="font-size: 1.4em; font-weight: 600">{mode}</div>'
        f'<div id="why" style="min-height: 1.6em">{_text(why)}</div>'
        f'<div style="color: {COLORS["failure"]}; font-weight: 600">{fault}</div>{_table(rows)}'
    )


def sensor_picture(frame: DepthImage | PointCloud | None, mount: Mount) -> Array:
    """(h, w, 3) bytes, from yellow when near to blue when far, and black with no reading.

    A cloud is shown from above, with the robot in the middle and facing up.
    """
    if isinstance(frame, PointCloud):
        rotation, origin = base_from_sensor(mount)
        points = (frame.points[np.isfinite(frame.points).all(axis=1)] @ rotation.T + origin)[:, :2]
        points, depth = points[np.abs(points).max(axis=1) < _DEPTH_RANGE], np.zeros((_CLOUD_SIDE + 1,) * 2)
        depth[*np.rint((1 - points.T / _DEPTH_RANGE) * _CLOUD_SIDE / 2).astype(int)] = np.hypot(*points.T)
    elif frame and frame.depth.size:
        step = max(frame.depth.shape[1] // _DEPTH_WIDTH, 1)
        depth = frame.depth[::step, ::step] * frame.depth_scale
    else:
        return np.empty((0, 0, 3), np.uint8)
    return colormaps["viridis_r"](np.ma.masked_equal(depth, 0) / _DEPTH_RANGE, bytes=True)[..., :3]


def side_by_side(pictures: list[Array]) -> Array:
    """(h, w, 3) bytes: those of the pictures that are not empty, in a row."""
    tiles = [picture for picture in pictures if picture.size]
    height = max((len(tile) for tile in tiles), default=1)
    padded = [np.pad(tile, ((0, height - len(tile)), (2, 2), (0, 0)), constant_values=255) for tile in tiles]
    return np.concatenate(padded, axis=1) if tiles else np.full((1, _DEPTH_WIDTH, 3), 255, dtype=np.uint8)


def _text(text: str) -> str:
    return html.escape(text.encode(errors="replace").decode())


def _block(content: str) -> str:
    return f'<div style="padding: 0 0.85em 0.5em; font-size: 0.85em; overflow-wrap: anywhere">{content}</div>'


def _swatch(layer: str, label: str) -> str:
    return f'<span style="display: inline-block; width: 48%"><b style="color: {COLORS[layer]}">■</b> {label}</span>'


def _table(rows: Sequence[tuple[str, ...]]) -> str:
    lines = [
        f"<tr><td>{_text(label)}</td>{''.join(f'<td align=right>{_text(value)}</td>' for value in values)}</tr>"
        for label, *values in rows
    ]
    return f'<table style="width: 100%; line-height: 1.25; font-variant-numeric: tabular-nums">{"".join(lines)}</table>'
