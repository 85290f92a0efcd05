"""The live page's controls, which turn a person's clicks and steering into requests to the mission.

The callbacks are `async` because viser runs those in the order of the clicks: a goal never overtakes a later Stop.
"""

import math
from collections import deque

import numpy as np
import shapely
import viser

from narrows.messages import Request
from narrows.support.arrays import Array
from narrows.views.live.page import Page
from narrows.views.live.steering import Steering

_SHORTEST_ARROW = 0.05
"""A shorter drag gives no heading [m]."""
_LEAST_DIP = math.sin(math.radians(3))
"""Nearer the horizon than this, a click says little about where on the floor it is."""
_NOTICE_TIME = 8.0  # [s]


class Controls:
    """`requests` holds the orders that have not been sent yet, oldest first."""

    def __init__(self, page: Page) -> None:
        self.requests: deque[Request] = deque()
        self._world, gui, run = page.world, page.server.gui, page.run
        with page.controls:
            stop = gui.add_button("Stop", color="red", hint="Drop every goal and stand")
            self._pointing = gui.add_checkbox("Set goals", not run.wall_clock)  # a stray click must not move a robot
            gui.add_markdown("<small>Click the floor for a goal; Shift-drag adds a heading.</small>")
            steer = gui.add_checkbox("Steer", not run.wall_clock)
            gui.add_markdown(
                "<small>Hold W or S to walk, A or D to sidestep, Q or E to turn; or use a gamepad.</small>"
            )
            speed = gui.add_slider("Speed, m/s", 0.05, 1.0, 0.05, run.params.mission.speed)
            finish = gui.add_button("Lie down and end the run", color="gray")
        steering = Steering(self.requests.append, lambda: speed.value * steer.value)
        page.server.steer, page.server.state.steering = steering.serve, steer.value
        # Within this distance of an obstacle, no place near enough to a goal has room for the body [m].
        half_width = shapely.LinearRing(run.params.robot.outline).distance(shapely.Point(0, 0))
        self._least_room = max(half_width - run.scene.goal_tolerance, 0)

        @steer.on_update
        async def _(_: viser.GuiEvent) -> None:
            page.server.state.steering = steer.value

        @stop.on_click
        async def _(_: viser.GuiEvent) -> None:
            steering.overrule()
            self.requests.append(Request(stop=True))

        @finish.on_click
        async def _(_: viser.GuiEvent) -> None:
            steering.overrule()
            self.requests.append(Request(lie_down=True))

        @speed.on_update
        async def _(_: viser.GuiEvent) -> None:
            self.requests.append(Request(speed=speed.value))

        page.server.scene.on_click()(self._click)  # type: ignore[arg-type]
        page.world.floor.on_drag("left", modifier="shift")(self._drag)

    async def _click(self, event: viser.SceneClickEvent) -> None:
        point = floor_point(np.array(event.ray_origin), np.array(event.ray_direction))
        if self._pointing.value and point is not None:
            self._set_goal(np.append(point, math.nan), event.client)

    async def _drag(self, event: viser.SceneNodeDragEvent) -> None:
        eye = event.client.camera.position
        tail, head = (floor_point(eye, np.array(seen) - eye) for seen in (event.start_position, event.end_position))
        pose = aimed_pose(tail, head) if self._pointing.value and tail is not None else None
        self._world.draw_pointer(None if event.phase == "end" else pose)
        if event.phase == "end" and pose is not None:
            self._set_goal(pose, event.client)

    def _set_goal(self, pose: Array, client: viser.ClientHandle) -> None:
        distance = self._world.distance_to_obstacles(pose[:2])
        if distance > self._least_room:
            self.requests.append(Request(goal=pose))
            return
        where = "is too near an obstacle for the robot to fit" if distance else "lies inside an obstacle"
        words = f"({pose[0]:z.2f}, {pose[1]:z.2f}) {where}."
        client.add_notification("The goal is refused", words, color="red", auto_close_seconds=_NOTICE_TIME)


def floor_point(origin: Array, direction: Array) -> Array | None:
    """(2,) where a ray from above meets the floor [m], or None if it does not clearly do so."""
    if not (np.isfinite([origin, direction]).all() and origin[2] > 0):
        return None
    if -direction[2] <= _LEAST_DIP * np.linalg.norm(direction):
        return None
    return origin[:2] - direction[:2] * origin[2] / direction[2]


def aimed_pose(tail: Array, head: Array | None) -> Array:
    """x, y and yaw of an arrow on the floor. The yaw is NaN if the arrow has no length."""
    if head is None or math.dist(tail, head) < _SHORTEST_ARROW:
        return np.append(tail, math.nan)
    return np.append(tail, math.atan2(head[1] - tail[1], head[0] - tail[0]))
