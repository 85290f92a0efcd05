"""Gathers what every check finds into one `Health` message."""

import math

from narrows.health.checks import STALE_MAP, body_fault, by_urgency, goal_faults, guidance_faults, map_faults
from narrows.messages import Fault, Goal, Grid, Health, Path, State, Status, Tracks
from narrows.messages.faults import UNNAMED, Event, foot_faults
from narrows.params import Params

_OF_LOCOMOTION = Fault.STALE_PLAN, Fault.SOLVER_FAILED
"""All that is taken from `Status`. Its other faults may have come from `Health`, and would then never clear."""


class Monitor:
    """Set its attributes to the newest messages, and call `health`. One that is None has not come."""

    def __init__(self, params: Params) -> None:
        self._params = params
        self.state: State | None = None
        self.status: Status | None = None
        self.path: Path | None = None
        self.goal: Goal | None = None
        self.findings: Health | None = None
        """Of the rig's sensors. Without them only the one fault that the grid carries is known."""
        self.tracks: Tracks | None = None
        self.has_map = self.has_tracker = False
        """Whether the graph has them, so that they are missed if they never come."""
        self._grid: Grid | None = None
        self._grid_came_at = -math.inf

    def set_grid(self, now: float, grid: Grid) -> None:
        """Take a grid that has just come."""
        self._grid, self._grid_came_at = grid, now

    def health(self, now: float) -> Health:
        """Every fault that holds at `now` [s]."""
        params, state, status = self._params, self.state, self.status
        found: list[Event] = []
        if state is not None and (fault := body_fault(state, params.wbc)):
            found.append((fault, UNNAMED))
        if status is not None and status.fault in _OF_LOCOMOTION:
            found.append((Fault(status.fault), UNNAMED))
        found += goal_faults(now, self.goal, params.wbc) + guidance_faults(now, self.path, status, params)
        found += self._perception_faults(now)
        return Health.of(by_urgency(found) + foot_faults(0 if state is None else state.dead_feet))

    def _perception_faults(self, now: float) -> list[Event]:
        found = map_faults(now, self._grid, self._grid_came_at, self._params) if self.has_map else []
        is_silent = self.tracks is None or now - self.tracks.stamp > self._params.nmpc.max_map_age
        if self.has_tracker and is_silent and STALE_MAP not in found:  # with no scans, the tracker is not to blame
            found.append((Fault.STALE_TRACKS, UNNAMED))
        return (self.findings.events if self.findings else []) + found
