"""The next motion: many velocities are tried with the robot's true outline and inertia, and the best is kept.

The grid of values knows neither, but it knows what comes after.
"""

import math
from typing import NamedTuple

import numpy as np

from narrows.navigation.traffic.ground import BLOCKED, Ground, Room, is_unseen, nearest_cell, nudged, tight_rate
from narrows.navigation.traffic.risk import Crowd, risk
from narrows.navigation.traffic.values import LAYER, METRE_COST, Task, delay_rate, strain, value_at
from narrows.support.arrays import Array
from narrows.support.jit import kernel

X, Y, YAW, VX, VY = range(5)
"""A state's entries, in the world."""
STEP, STEPS = 0.1, 8
"""A motion holds one wished velocity for so many steps of this length [s]."""
LAYERS = round(STEP * STEPS / LAYER)
"""Of the values, that one motion spans."""
_ACCELERATION, _BRAKING, _YAW_RATE = 1.2, 1.8, 0.7  # [m/s², m/s², rad/s]
_UNSEEN_RATE = 30.0  # only a likely contact is worse than stepping where no sensor has looked
_HEADING_COST = 1.0  # of ending a radian off the cell's heading [s]
_CHANGE_COST = 0.6  # of a wish 1 m/s from the last, so that the robot does not dither [s]
_MOST_CREDIT = 4.0  # [s]
_TRIED, _REFINED = 4, 2  # wishes on each side of the middle, in the first search and the second


class Outlook(NamedTuple):
    """All that a motion is judged by. `tight` is the speed at the margin [m/s], and what clearance adds [1/s]."""

    room: Room
    ground: Ground
    crowd: Crowd
    task: Task
    values: Array
    tight: tuple[float, float]


@kernel
def _rate(outlook: Outlook, state: Array, time: float) -> float:
    """Of all but the map."""
    x, y, cos, sin = state[X], state[Y], math.cos(state[YAW]), math.sin(state[YAW])
    effort = strain(outlook.task.easy, cos * state[VX] + sin * state[VY], cos * state[VY] - sin * state[VX]) ** 2
    effort += METRE_COST * math.hypot(state[VX], state[VY])
    contact, turning = risk(outlook.crowd, x, y, state[YAW], time)
    lane = outlook.ground.lanes[nearest_cell(outlook.ground.frame, x, y)]
    return effort + contact + turning + delay_rate(outlook.task, x, y, lane)


@kernel
def _turn_wanted(ground: Ground, x: float, y: float, yaw: float) -> float:
    i, j = nearest_cell(ground.frame, x, y)
    cos, sin = ground.poses[i, j, 2], ground.poses[i, j, 3]
    return math.atan2(sin * math.cos(yaw) - cos * math.sin(yaw), cos * math.cos(yaw) + sin * math.sin(yaw))


@kernel
def _value_after(outlook: Outlook, state: Array, layer: int) -> float:
    """The values take any speed to be reached at once, so speed that is already gained is credited with its run-up.

    Otherwise a robot at rest would put off starting for ever.
    """
    ground, final, x, y = outlook.ground, outlook.values[-1], state[X], state[Y]
    lead = math.hypot(state[VX], state[VY]) / (2 * _ACCELERATION)
    gain = value_at(ground, final, x, y) - value_at(ground, final, x + lead * state[VX], y + lead * state[VY])
    gain -= METRE_COST * lead * math.hypot(state[VX], state[VY])
    return value_at(ground, outlook.values[layer], x, y) - min(max(gain, 0.0), _MOST_CREDIT)


@kernel
def _roll_out(outlook: Outlook, states: Array, wish_x: float, wish_y: float, turns: bool, layer: int) -> float:
    """Fill (STEPS + 1, 5) `states` after the first, which is at the time of `layer`, and return the cost to go."""
    room, ground, cost = outlook.room, outlook.ground, 0.0
    for k in range(1, STEPS + 1):
        last, state = states[k - 1], states[k]
        is_braking = (wish_x - last[VX]) * last[VX] + (wish_y - last[VY]) * last[VY] < 0
        most = STEP * (_BRAKING if is_braking else _ACCELERATION)
        share = min(most / (math.hypot(wish_x - last[VX], wish_y - last[VY]) + 1e-9), 1.0)
        vx, vy = last[VX] + share * (wish_x - last[VX]), last[VY] + share * (wish_y - last[VY])
        x, y = last[X] + STEP * (last[VX] + vx) / 2, last[Y] + STEP * (last[VY] + vy) / 2
        yaw = last[YAW] + turns * min(max(_turn_wanted(ground, x, y, last[YAW]), -_YAW_RATE * STEP), _YAW_RATE * STEP)
        x, y, gap = nudged(room, x, y, yaw, 0.02)
        allowed = outlook.tight[0] + outlook.tight[1] * max(gap - room.margin, 0.0)
        excess = max(math.hypot(vx, vy) / allowed, 1.0)
        state[X], state[Y], state[YAW], state[VX], state[VY] = x, y, yaw, vx / excess, vy / excess
        rate = tight_rate(room, gap) + _UNSEEN_RATE * is_unseen(room, x, y, yaw, 1)
        cost += STEP * (rate + _rate(outlook, state, layer * LAYER + k * STEP))
    x, y, yaw = states[STEPS, X], states[STEPS, Y], states[STEPS, YAW]
    cost += _HEADING_COST * abs(_turn_wanted(ground, x, y, yaw))
    return cost + _value_after(outlook, states[STEPS], layer + LAYERS)


@kernel
def best_motion(outlook: Outlook, start: Array, last_wish: Array, layer: int) -> tuple[Array, Array, float]:
    """The (STEPS + 1, 5) states from `start` at the time of `layer`, their (2,) wished velocity, and the cost to go."""
    fastest, cos, sin = outlook.task.fastest, math.cos(start[YAW]), math.sin(start[YAW])
    states, best, wish, least = np.empty((STEPS + 1, 5)), np.zeros((STEPS + 1, 5)), np.zeros(2), math.inf
    states[0], chosen, change = start, (0.0, 0.0), 0.0
    for count, spacing in ((_TRIED, 1 / _TRIED), (_REFINED, 1 / _TRIED / (_REFINED + 1))):
        middle = chosen
        for a in range(-count, count + 1):
            for b in range(-count, count + 1):
                forward, left = middle[0] + a * spacing * fastest.forward, middle[1] + b * spacing * fastest.sideways
                excess = strain(fastest, forward, left)
                if excess > 1.15:
                    continue
                forward, left = forward / max(excess, 1.0), left / max(excess, 1.0)
                x, y = cos * forward - sin * left, sin * forward + cos * left
                own = _CHANGE_COST * math.hypot(x - last_wish[0], y - last_wish[1])
                for turns in (True, False):
                    cost = own + _roll_out(outlook, states, x, y, turns, layer)
                    if cost < least:
                        least, chosen, change, wish[0], wish[1] = cost, (forward, left), own, x, y
                        best[:] = states
                    if abs(states[STEPS, YAW] - start[YAW]) < 0.02:
                        break
    return best, wish, least - change


@kernel
def cost_of(outlook: Outlook, poses: Array) -> float:
    """The cost to go by way of (STEPS + 1, 3) poses from time 0, which are known to be clear of the map."""
    state, cost = np.empty(5), 0.0
    for k in range(1, STEPS + 1):
        state[X], state[Y], state[YAW] = poses[k, 0], poses[k, 1], poses[k, 2]
        state[VX], state[VY] = (poses[k, 0] - poses[k - 1, 0]) / STEP, (poses[k, 1] - poses[k - 1, 1]) / STEP
        gap = nudged(outlook.room, state[X], state[Y], state[YAW], 0.0)[2]
        cost += STEP * (tight_rate(outlook.room, max(gap, outlook.room.margin)) + _rate(outlook, state, k * STEP))
    return min(cost + _value_after(outlook, state, LAYERS), BLOCKED)
