"""The check that a plan must pass before the robot may follow it. One SQP step by itself guarantees nothing."""

import math

import numpy as np

from narrows.nmpc.clearance import least_limb_clearance
from narrows.nmpc.layout import FIRST_CONSTRAINED_NODE
from narrows.nmpc.obstacles import Obstacles
from narrows.nmpc.problem import Trajectory
from narrows.nmpc.solver.sqp import Solver
from narrows.params import Params
from narrows.robot import centroidal as c
from narrows.robot.braking import Braking
from narrows.robot.crouch import crouch_of
from narrows.robot.kinematics import GRAVITY, Robot
from narrows.support.arrays import Array
from narrows.support.jit import kernel
from narrows.support.vectors import plus, put, turned, vector

_SLACK = 0.015  # one step on a stiff penalty leaves a plan up to this much inside the margin [m]
_LEAST_FLOOR = 0.007  # whatever the margin, a plan along the path keeps this far away [m]
_LIMB_SHARE = 0.5  # of the floor, for feet and knees: they move fast, so one step places them less exactly
_SWAY = 0.002  # a robot that the map already shows in contact may come this much nearer as it retreats [m]
_DEEPEST = 0.02  # from a deeper overlap the solver would leap out and tip the robot, so it is better to stand [m]
_MAX_TILT, _MAX_SAG = 0.6, 0.5  # beyond these a prediction has diverged [rad, shares of the standing height]
_SQUAT = 0.025  # a robot that can crouch further than that may dip this far below its lowest trot [m]
_RECOVERY = 15  # a robot that has dipped further may take this many nodes to come back
_MAX_ACCELERATION = 1.5 * GRAVITY  # the friction cones are soft, so an impossible stop shows as one harder than this
_GENTLE_LIFT, _GENTLE_THRUST = (0.15, 2.0), 0.6  # of the feet together, in weights: a trot takes 0.5 to 1.5, and 0.3
_LIMB_REACH = 0.15  # no foot or knee is further than this outside the outline [m]
_STOP_SAMPLES = (0.0, 0.3, 1.0)  # shares of the stop's duration at which the feet and knees are placed


class PlanCheck:
    """`floor` [m] is the least clearance of a plan along the path. It does not depend on where the robot is."""

    def __init__(self, params: Params, robot: Robot, solver: Solver) -> None:
        self._params, self._mass, self._solver = params, robot.mass, solver
        self.floor = max(params.nmpc.barrier.alpha - _SLACK, _LEAST_FLOOR)
        self._crouch = crouch = crouch_of(params)
        self._limbs_in_base = np.array(
            [robot.leg_points(robot.upright(it))[:, :0:-1].reshape(-1, 3) for it in crouch.stances]
        )
        self._heights = min((1 - _MAX_SAG) * crouch.standing, crouch.lowest - _SQUAT), (1 + _MAX_SAG) * crouch.standing
        self._radii = np.array([params.robot.foot_radius, params.robot.knee_radius] * 4)
        self._strides = np.array([1.0, 0.5] * 4) * params.gait.period / 4  # a knee moves half as far [s]

    def passes(
        self, trajectory: Trajectory, obstacles: Obstacles, is_halting: bool, stop_height: float = math.nan
    ) -> bool:
        """Whether a prediction stays upright, is within the legs' power, and clears every obstacle, chosen or not.

        The trunk, the knees and the feet must clear them, along the plan and along the stop that would end it. A plan
        that halts is how the robot gets out of the margin, so it need only avoid contact. Stopping gives no safety from
        what moves, so the stop is checked against what stands still. It is made at `stop_height` [m], or upright.
        """
        states, params = trajectory.states, self._params
        lowest, highest, tilt = _posture(states)
        if not (tilt < _MAX_TILT and self._heights[0] < lowest and highest < self._heights[1]):
            return False
        if not params.nmpc.check_plans:
            return True
        if _efforts(trajectory.inputs)[2] > _MAX_ACCELERATION * self._mass:
            return False
        if not len(obstacles.radii):
            return True
        distances = self._solver.clearances(states, obstacles, _LIMB_REACH)[:, :, 0]
        least = distances.min(axis=0)
        if not (least >= (np.clip(distances[0] - _SWAY, -_DEEPEST, 0.0) if is_halting else self.floor)).all():
            return False
        stop = Braking(states.take(c.POSE, axis=1), params.nmpc.step, params.wbc.max_plan_age, params.wbc.braking)
        height = self._crouch.standing if math.isnan(stop_height) else stop_height
        if not (is_halting or self._stop_fits_under(stop, height, obstacles)):
            return False
        near = np.nonzero(least < _LIMB_REACH)[0]
        if not (params.nmpc.limb_constraints and len(near)):
            return True
        limbs = self._solver.limbs(states)
        floor = _LIMB_SHARE * self.floor
        if is_halting:
            floor = min(least_limb_clearance(limbs[:1], self._radii, obstacles, near, 0) - _SWAY, 0.0)
        first, still = FIRST_CONSTRAINED_NODE, near[~obstacles.drifts[near].any(axis=1)]
        return (
            least_limb_clearance(limbs[first:], self._radii, obstacles, near, first) >= floor
            and least_limb_clearance(self._limbs_in_stop(stop, height), self._radii, obstacles, still, 0) >= floor
        )

    def clearance(self, trajectory: Trajectory, obstacles: Obstacles, distances: Array) -> float:
        """The present clearance [m] of all that is constrained, given the outline's (obstacles,) `distances`."""
        least = min(distances.tolist(), default=math.inf)
        if not (self._params.nmpc.limb_constraints and len(distances)):
            return least
        limbs, near = self._solver.limbs(trajectory.states)[:1], np.nonzero(distances < least + _LIMB_REACH)[0]
        return min(least, least_limb_clearance(limbs, self._radii, obstacles, near, 0))

    def has_diverged(self, trajectory: Trajectory) -> bool:
        """Whether a prediction has the trunk on its side or under the floor, from where no step leads back."""
        lowest, _, tilt = _posture(trajectory.states)
        return not (tilt < math.pi / 2 and lowest > 0)

    def is_violent(self, trajectory: Trajectory) -> bool:
        """Whether a prediction leaps, or pushes harder than a floor holds. Following it could tip the robot."""
        least, most, thrust = (force / (self._mass * GRAVITY) for force in _efforts(trajectory.inputs))
        is_gentle = _GENTLE_LIFT[0] < least and most < _GENTLE_LIFT[1] and thrust < _GENTLE_THRUST
        return self._params.nmpc.check_plans and not is_gentle

    def _stop_fits_under(self, stop: Braking, height: float, obstacles: Obstacles) -> bool:
        """Whether a level trunk at `height` [m] clears the raised obstacles all through the stop."""
        if not obstacles.has_raised:
            return True
        states = np.zeros((len(_STOP_SAMPLES), c.STATES))
        states[:, c.POSE], states[:, c.Z] = [stop.at(share * stop.duration)[0] for share in _STOP_SAMPLES], height
        return bool(
            self._solver.clearances(states, obstacles, self.floor)[:, obstacles.is_raised, 0].min() >= self.floor
        )

    def _limbs_in_stop(self, stop: Braking, height: float) -> Array:
        """(n, 8, 3) feet and knees at both ends of their strides, in the latest stop that the supervisor would make."""
        limbs = self._limbs_in_base[np.abs(self._crouch.heights - height).argmin()]
        motions = np.array([stop.at(share * stop.duration) for share in _STOP_SAMPLES])
        return _strides(limbs, self._strides, motions, height)


@kernel
def _posture(states: Array) -> tuple[float, float, float]:
    """The base's least height once it has had time to recover, its greatest height, and its greatest tilt [m, rad]."""
    lowest, highest, tilt = math.inf, -math.inf, 0.0
    for k in range(len(states)):
        lowest, highest = min(lowest, states[k, c.Z] if k >= _RECOVERY else lowest), max(highest, states[k, c.Z])
        tilt = max(tilt, max(abs(states[k, c.PITCH]), abs(states[k, c.ROLL])))
    return lowest, highest, tilt


@kernel
def _efforts(inputs: Array) -> tuple[float, float, float]:
    """Of the feet together: the least and the greatest vertical force, and the greatest horizontal one [N]."""
    least, most, thrust = math.inf, -math.inf, 0.0
    for k in range(len(inputs)):
        x = y = z = 0.0
        for foot in range(4):
            x, y, z = x + inputs[k, 3 * foot], y + inputs[k, 3 * foot + 1], z + inputs[k, 3 * foot + 2]
        least, most, thrust = min(least, z), max(most, z), max(thrust, math.sqrt(x * x + y * y))
    return least, most, thrust


@kernel
def _strides(limbs: Array, durations: Array, motions: Array, height: float) -> Array:
    """p + r ± duration (v + ω x r) for the (8, 3) `limbs` r in the base, at each of (n, 2, 3) poses and rates."""
    places = np.empty((2 * len(motions), len(limbs), 3))
    for i in range(len(places)):
        (x, y, yaw), (vx, vy, spin) = vector(motions[i // 2, 0], 0), vector(motions[i // 2, 1], 0)
        for limb in range(len(limbs)):
            arm = turned(vector(limbs[limb], 0), (0.0, 0.0, 1.0), math.cos(yaw), math.sin(yaw))
            velocity, duration = (vx - spin * arm[1], vy + spin * arm[0], 0.0), (1 - i % 2 * 2) * durations[limb]
            put(places[i, limb], 0, plus(plus((x, y, height), 1.0, arm), duration, velocity))
    return places
