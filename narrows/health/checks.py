"""The checks of messages. The monitor makes them for `Health`, and the NMPC and the supervisor on their own inputs."""

import math
from collections.abc import Collection

from narrows.messages import Fault, Goal, Grid, Path, Plan, Polytopes, State, Status
from narrows.messages.faults import UNNAMED, Event, is_of_sensor
from narrows.params import Params
from narrows.params.control import WbcParams

STALE_MAP: Event = Fault.CAMERA_LOST, UNNAMED
"""All that is known is that the map is old."""


def body_fault(state: State, params: WbcParams) -> Fault:
    """A fault that matters in every mode."""
    x, y = state.orientation_xyzw.tolist()[:2]
    if not 1 - 2 * (x * x + y * y) > math.cos(math.radians(params.max_tilt_deg)):  # also if it is NaN
        return Fault.TILTED
    return Fault(state.fault or Fault.TRACKING_LOST) if state.tracking_lost else Fault.NONE


def order_faults(now: float, plan: Plan | None, goal: Goal | None, params: WbcParams) -> list[Event]:
    """What matters once the robot stands: the faults of the NMPC, of the mission, and of what the NMPC was given."""
    if plan is None or now - plan.stamp > params.max_plan_age:
        return [(Fault.STALE_PLAN, UNNAMED)]
    return goal_faults(now, goal, params) + ([(Fault(plan.fault), plan.sensor)] if plan.fault else [])


def goal_faults(now: float, goal: Goal | None, params: WbcParams) -> list[Event]:
    """Whether the mission has fallen silent."""
    return [(Fault.STALE_GOAL, UNNAMED)] if goal is not None and now - goal.stamp > params.max_goal_age else []


def guidance_faults(now: float, path: Path | None, status: Status | None, params: Params) -> list[Event]:
    """Whether the planner or the supervisor has fallen silent."""
    found = []
    if path is not None and now - path.stamp > path.lifetime:
        found.append((Fault.STALE_PATH, UNNAMED))
    if status is not None and now - status.stamp > params.nmpc.max_status_age:
        found.append((Fault.STALE_STATUS, UNNAMED))
    return found


def map_faults(now: float, view: Grid | Polytopes | None, came_at: float, params: Params) -> list[Event]:
    """Whether the map is old, and the fault that it reports. `view` came at the time `came_at` [s].

    A map's stamp is that of its oldest view, so one failed sensor holds it back. A map that names such a sensor is
    therefore judged by when it came, which shows whether perception still runs.
    """
    if view is None:
        return [STALE_MAP]
    reported = [(Fault(view.fault), view.sensor)] if view.fault else []
    renewed_at = came_at if any(map(is_of_sensor, reported)) else view.stamp
    return [STALE_MAP, *reported] if now - renewed_at > params.nmpc.max_map_age else reported


def by_urgency(events: Collection[Event]) -> list[Event]:
    """Each event once and in the given order, except that those of single sensors, which take away least, come last."""
    return sorted(dict.fromkeys(events), key=is_of_sensor)


def allow_evading(events: Collection[Event], sensors: int) -> bool:
    """Whether an evading path may be walked: every fault is that of a named sensor, and one of the `sensors` works."""
    return not events or (all(map(is_of_sensor, events)) and len({sensor for _, sensor in events}) < sensors)
