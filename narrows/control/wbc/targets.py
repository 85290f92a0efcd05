"""Where the WBC's target comes from: the NMPC's plan, or once that has failed, the stop that was checked with it."""

import math

import numpy as np

from narrows.messages import Plan, State
from narrows.params import Params
from narrows.robot import centroidal as c
from narrows.robot.braking import Braking
from narrows.robot.crouch import crouch_of
from narrows.robot.gait import swing_lift, swing_progress_at
from narrows.robot.kinematics import GRAVITY, Robot, generalized
from narrows.support.angles import planar_rotation
from narrows.support.arrays import Array
from narrows.support.jit import kernel

_CAPTURE_GAIN = 0.3  # a foot lands further by what unwanted speed covers in this share of a gait period
_RETURN_RATE = 2.0  # how quickly a body that has left the stop's path returns to it [1/s]
_MAX_LAG = 0.05  # a body that was pushed further is not drawn back harder, since that would tip it [m]
_MAX_LEAN = 0.75  # the feet are placed for at most this much of the stop's deceleration: more tips a trot [m/s²]
_STRAIGHT_LEG = 0.01  # keeps the joint velocities finite where a leg is singular [m]
_REACH_SHARE = 0.6  # a foot aims to be over its landing place within this share of the swing that is left
_LEAST_REACH_TIME = 0.04  # and never sooner, which would ask for unbounded speed at touchdown [s]
_JOINT_VELOCITIES, _FOOT_VELOCITIES, _CONTACTS = c.JOINT_VELOCITIES.start, c.FOOT_VELOCITIES.start, c.CONTACTS.start


def planned_target(plan: Plan, now: float) -> tuple[Array, Array]:
    """The (76,) target at `now`, and the (12,) accelerations of the feet [m/s²]."""
    return _interpolated(plan.targets, (now - plan.stamp) / plan.step, plan.step)


@kernel
def _interpolated(targets: Array, position: float, step: float) -> tuple[Array, Array]:
    """Forces and contacts hold until the next node. So do a leg's velocities, which jump at lift-off and touchdown."""
    position = min(max(position, 0.0), len(targets) - 1.001)
    this, following = targets[int(position)], targets[int(position) + 1]
    target, accelerations = np.empty(c.TARGETS), np.zeros(12)
    for i in range(c.TARGETS):
        change, foot = float(following[i] - this[i]), _CONTACTS + i % 12 // 3
        is_velocity = _JOINT_VELOCITIES <= i < _JOINT_VELOCITIES + 12 or _FOOT_VELOCITIES <= i < _CONTACTS
        if c.STATES <= i < _JOINT_VELOCITIES or i >= _CONTACTS or (is_velocity and this[foot] != following[foot]):
            change = 0.0
        target[i] = this[i] + position % 1 * change
        if _FOOT_VELOCITIES <= i < _CONTACTS:
            accelerations[i - _FOOT_VELOCITIES] = change / step
    return target, accelerations


class Balance:
    """Brakes along the last good `plan`, placing the feet by Raibert's rule, and holds the pose at which the trot ends.

    With no plan, it stays where the robot is. It keeps the base at `height` [m], or upright if that is NaN.
    """

    def __init__(self, state: State, plan: Plan | None, params: Params, robot: Robot, height: float = math.nan) -> None:
        self._params, self._robot, self._began, self._pose = params, robot, state.stamp, state.pose
        self._height = params.robot.stand_height if math.isnan(height) else height
        self._swing_share = 1.0 if math.isnan(height) else float(crouch_of(params).swing_share(height))
        if plan is None or len(plan.poses) < 2:
            self._stop = Braking(np.array([state.pose] * 2), 1.0, 0.0, params.wbc.braking)
        else:
            poses = np.column_stack([plan.poses[:, :2], np.unwrap(plan.poses[:, 2])])
            self._stop = Braking(poses, plan.step, state.stamp - plan.stamp, params.wbc.braking)
        # The estimate may have been corrected since the plan was made, so the stop starts from where it is now.
        self._shift = state.pose - self._stop.at(0.0)[0]
        self._feet_in_base = robot.leg_points(robot.upright(robot.stance))[:, 2, :2]
        self._yaw_inertia = robot.yaw_inertia / robot.mass

    def target(self, state: State, now: float, trot_start: float, trot_end: float) -> tuple[Array, Array]:
        """The same as `planned_target`."""
        params = self._params
        progress = np.array(swing_progress_at(now, trot_start, trot_end, params.gait))
        target = np.zeros(c.TARGETS)
        target[c.CONTACTS] = progress < 0
        target[c.FORCES] = c.supporting_forces(target[c.CONTACTS], self._robot.mass * GRAVITY)
        target[c.JOINT_ANGLES] = state.joint_angles
        accelerations = np.zeros(12)
        if progress.max() >= 0:
            pose, rate = self._stop.at(now - self._began)
            self._pose = pose + self._shift
            lag = self._pose[:2] - state.position_in_world[:2]
            lag *= _MAX_LAG / max(math.hypot(*lag), _MAX_LAG)
            self._pose[:2] = state.position_in_world[:2] + lag
            target[:2] = rate[:2] + _RETURN_RATE * lag
            target[5] = self._yaw_inertia * rate[2]
            target[c.JOINT_VELOCITIES] = state.joint_velocities
            accelerations[2::3] = self._swing(state, now, progress, target)
        target[c.POSE], target[c.Z] = self._pose, self._height
        return target, accelerations

    def _swing(self, state: State, now: float, progress: Array, target: Array) -> Array:
        """Fill in the feet's targets, and return their (4,) vertical accelerations [m/s²]."""
        gait, velocity = self._params.gait, state.velocity_in_world[:2]
        q, v, _ = generalized(state)
        self._robot.place(q)
        feet = self._robot.foot_positions()
        remaining = (1 - progress.max()) * gait.period / 2
        landing = state.position_in_world[:2] + self._feet_in_base @ planar_rotation(self._pose[2]).T
        landing += velocity * remaining + gait.period * (target[:2] / 4 + _CAPTURE_GAIN * (velocity - target[:2]))
        touchdown = now - self._began + remaining
        step = gait.period / 2
        acceleration = (self._stop.at(touchdown + step)[1][:2] - self._stop.at(touchdown)[1][:2]) / step
        acceleration *= _MAX_LEAN / max(math.hypot(*acceleration), _MAX_LEAN)
        landing -= self._height / GRAVITY * acceleration  # a = g (centre - foot) / height
        lift, lift_rate = (self._swing_share * it for it in swing_lift(progress, gait))
        target[c.FOOT_POSITIONS] = np.column_stack([feet[:, :2], self._params.robot.foot_radius + lift]).ravel()
        approach = (landing - feet[:, :2]) / max(_REACH_SHARE * remaining, _LEAST_REACH_TIME)
        target[c.FOOT_VELOCITIES] = np.column_stack([approach, lift_rate]).ravel()
        # The motors damp towards these joint velocities, which moves a foot even if its leg is heavier than modelled.
        jacobian, swinging = self._robot.foot_jacobian(), np.repeat(progress >= 0, 3)
        wanted = target[c.FOOT_VELOCITIES] - jacobian[:, :6] @ v[:6]
        legs = jacobian[swinging, 6:][:, swinging]
        damped = legs.T @ legs + _STRAIGHT_LEG**2 * np.eye(len(legs))
        target[c.JOINT_VELOCITIES][swinging] = np.linalg.solve(damped, legs.T @ wanted[swinging])
        return (self._swing_share * gait.swing_height / 2 - lift) * (4 * np.pi / gait.period) ** 2
