"""A simulated run that the calling program advances and steers."""

import math
import weakref
from numbers import Real
from pathlib import Path
from typing import Any, Self, cast

import numpy as np

from narrows.api.launch import SceneSource, prepare, read_keywords
from narrows.errors import ArgumentError, InputError
from narrows.graph.launch.in_process import InProcess
from narrows.messages import Progress, Request
from narrows.messages.delivery import NANOSECONDS
from narrows.messages.topics import port_of
from narrows.runs.result import Result
from narrows.scene import Scene
from narrows.scene.loading import checked_pose
from narrows.support.files.validation import suggest


class Simulation:
    """A run that advances only in `step`. It follows the scene's goals until it is given a goal or a velocity.

    It takes the arguments of `narrows.run`. Use it in a `with` block, or call `close`, to complete its folder.
    """

    def __init__(self, scene: SceneSource = "straight", **options: Any) -> None:
        keywords = read_keywords(options, "narrows.Simulation")
        if keywords.needs_dora or keywords.view:
            raise ArgumentError(
                "a Simulation runs in the calling process, so it takes neither view nor in_process=False"
            )
        launch = prepare(scene, keywords)
        self.folder: Path = launch.run.folder
        """The run's folder."""
        self.scene: Scene = launch.run.scene
        """The scene, with the options applied."""
        self._walk = InProcess(launch.run, launch.graph, not keywords.no_record)
        self._abandon = weakref.finalize(self, self._walk.close, interrupted=True)
        self._writes_report = launch.writes_report
        self._result: Result | None = None
        self._until_ns, self._ordered_at, self._driven = 0, 0.0, False
        self._progress_topic = next((topic for topic in self._walk.latest if port_of(topic) == "progress"), "")
        try:
            self._walk.start()
        except BaseException:
            self._abandon()
            raise
        if self._walk.takes_requests:
            self._walk.request(Request(keep_open=True))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        if error is None:
            self.close()
        elif self._result is None:
            self._result = self._abandon()

    @property
    def time(self) -> float:
        """The simulated time so far [s]."""
        return min(self._until_ns, self._walk.time_ns) / NANOSECONDS

    @property
    def done(self) -> bool:
        """Whether the run has ended, or the robot has reached or given up its goals and has no other order."""
        return self._result is not None or self._walk.finished or self._is_idle()

    @property
    def result(self) -> Result | None:
        """How the run ended, or None until it is `done`. Reading it then closes the simulation."""
        return self.close() if self.done else None

    def step(self, seconds: float = 0.1) -> None:
        """Advance by some simulated seconds, or by less if the simulation is `done` sooner."""
        if _finite("step", seconds=seconds)[0] < 0:
            raise ArgumentError(f"step: seconds: should be 0 or more, not {seconds:g}")
        self._require_open()
        self._until_ns = min(self._until_ns, self._walk.time_ns) + round(min(float(seconds), 1e9) * NANOSECONDS)
        self._walk.advance(self._until_ns, pause=self._is_idle)

    def command_velocity(self, forward: float, left: float = 0.0, yaw_rate: float = 0.0) -> None:
        """Drop every goal, and follow this velocity as nearly as is safe for the next 0.5 s [m/s, m/s, rad/s]."""
        velocity = _finite("command_velocity", forward=forward, left=left, yaw_rate=yaw_rate)
        self._order(Request(velocity=np.array(velocity)), driven=True)

    def go_to(self, x: float, y: float, yaw: float | None = None) -> None:
        """Replace every goal with this one in the world [m, m, rad]. With no `yaw`, any heading will do."""
        x, y = _finite("go_to", x=x, y=y)
        pose = checked_pose((x, y, math.nan if yaw is None else _finite("go_to", yaw=yaw)[0]), "goal")
        self._order(Request(goal=np.array(pose)), driven=False)

    def latest(self, topic: str) -> Any:
        """The newest message of a topic, such as "odometry" or "control/odometry". None before the first."""
        known = self._walk.latest
        found = [name for name in known if isinstance(topic, str) and topic in (name, port_of(name))]
        if len(found) != 1:
            names = found or dict.fromkeys(map(port_of, known))
            problem = "several nodes send" if found else "there is no topic"
            raise ArgumentError(f"latest: {problem} {topic!r}: {suggest(str(topic), names)}")
        return known[found[0]]

    def close(self) -> Result:
        """Bring the robot to rest, complete the run's folder and return the result. It may be called again."""
        from narrows.views.report import try_report

        if self._result is None:
            try:
                if self._walk.takes_requests and not self._walk.finished:
                    self._walk.request(Request(finish=True))
                    self._walk.advance()
            except BaseException:
                self._result = self._abandon()
                raise
            self._abandon.detach()
            self._result = self._walk.close(interrupted=not self._walk.finished)
            if self._writes_report:
                try_report(self.folder)
        return self._result

    def _is_idle(self) -> bool:
        progress = self._walk.latest.get(self._progress_topic)
        waits = isinstance(progress, Progress) and progress.provisional != "" and progress.stamp >= self._ordered_at
        return waits and not self._driven

    def _order(self, request: Request, driven: bool) -> None:
        self._require_open()
        if not self._walk.finished:
            if not self._walk.takes_requests:
                raise InputError("this graph has no mission that could take an order from Python")
            self._ordered_at, self._driven = self._walk.time_ns / NANOSECONDS, driven
            self._walk.request(request)

    def _require_open(self) -> None:
        if self._result is not None:
            raise InputError("the simulation has been closed: make a new one")


def _finite(caller: str, **arguments: Any) -> list[float]:
    for name, value in arguments.items():
        if isinstance(value, bool) or not isinstance(value, Real) or not -1e300 < cast(float, value) < 1e300:
            raise ArgumentError(f"{caller}: {name}: should be a finite number, not {value!r:.80}")
    return [float(value) for value in arguments.values()]
