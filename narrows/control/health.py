"""What the supervisor finds wrong with its inputs, most urgent first."""

import math

from narrows.messages import Fault, Goal, Plan, State
from narrows.params.control import WbcParams


def body_fault(state: State, params: WbcParams) -> Fault:
    """A fault that matters in every mode."""
    x, y = state.orientation_xyzw.tolist()[:2]
    if not 1 - 2 * (x * x + y * y) > math.cos(math.radians(params.max_tilt_deg)):  # also if it is NaN
        return Fault.TILTED
    return Fault(state.fault or Fault.TRACKING_LOST) if state.tracking_lost else Fault.NONE


def order_fault(now: float, plan: Plan | None, goal: Goal | None, params: WbcParams) -> Fault:
    """A fault that matters once the robot stands: of the NMPC, of what the NMPC was given, or of the mission."""
    if plan is None or now - plan.stamp > params.max_plan_age:
        return Fault.STALE_PLAN
    if goal is not None and now - goal.stamp > params.max_goal_age:
        return Fault.STALE_GOAL
    return Fault(plan.fault)
