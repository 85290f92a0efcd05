"""The supervisor: it owns the mode and the gait's schedule, and chooses who drives the motors."""

import math

import numpy as np

from narrows.control.modes import Situation, next_mode
from narrows.control.wbc.barrier import NO_LINES, obstacle_lines
from narrows.control.wbc.controller import WholeBodyController
from narrows.control.wbc.targets import Balance, planned_target
from narrows.errors import SolverError
from narrows.health.checks import allow_evading, body_fault, by_urgency, order_faults
from narrows.messages import Action, Fault, Goal, Health, Mode, MotorCommand, Plan, State, Status
from narrows.messages.faults import QUIET_TIME, UNNAMED, Event
from narrows.params import Params
from narrows.robot.centroidal import TARGETS
from narrows.robot.description import for_all_legs
from narrows.robot.gait import next_touchdown
from narrows.support.arrays import Array

_NOTICE = 0.15  # the NMPC hears of a change of gait this long before it happens [s]
_SETTLE = 0.2  # rest on four feet after rising, and after the last step [s]
_LAST_STEPS = 0.6  # gait periods after braking, so that both pairs of feet land under the hips
_LINES_LAST = 0.6  # long enough for the two steps that catch a push [s]
_CROUCHED, _CREEPING = 0.03, 0.45  # below the standing height, and the speed that four feet stop at once [m, m/s]
_ON_ITS_FEET = Mode.STANDING, Mode.WALKING, Mode.STOPPING
_FOUND_HERE = Fault.STALE_PLAN, Fault.SOLVER_FAILED, Fault.TILTED, Fault.TRACKING_LOST, Fault.TRACKING_WRONG
_MAX_WBC_FAILURES = 10  # ticks in a row


class Supervisor:
    """Call `tick` at the control rate."""

    def __init__(self, params: Params) -> None:
        self._params = params
        self._wbc = WholeBodyController(params)
        self.mode, self.fault = Mode.PASSIVE, Fault.NONE
        self._trot_start = self._trot_end = math.inf
        self._entered, self._done_at = 0.0, 0.0
        self._faulted_at = self._barred_at = -math.inf  # of any fault, and of one that forbids even evading
        self._sensors = len(params.sensors)
        self._heeded: tuple[Health | None, list[Event]] = None, []
        self._angles_on_entry = np.zeros(12)
        self._balance: Balance | None = None
        self._lines: tuple[Plan | None, Array] = None, NO_LINES
        self._followed: Plan | None = None
        self._stop_height, self._clearance = math.nan, (math.inf, math.nan)
        self._wbc_failures, self._sensor, self._dead_feet = 0, UNNAMED, 0
        self._checked: tuple[Plan | None, bool] = None, True
        trial = Plan(stamp=0, step=1, targets=np.zeros((2, TARGETS)), poses=np.eye(3), separators=np.eye(3))
        planned_target(trial, 0.0)  # load the kernels
        obstacle_lines(trial, self._wbc.guarded.outline)

    def status(self) -> Status:
        """What the other stages need to know."""
        return Status(
            mode=self.mode,
            fault=self.fault,
            trot_start=self._trot_start,
            trot_end=self._trot_end,
            sensor=self._sensor,
            dead_feet=self._dead_feet,
            extra_mass=self._wbc.extra_mass,
            clearance=self._clearance[0],
            clearance_stamp=self._clearance[1],
        )

    def tick(
        self, now: float, state: State, plan: Plan | None, goal: Goal | None, health: Health | None = None
    ) -> MotorCommand:
        """Update the mode, and return this tick's command."""
        if self.mode != Mode.DAMPING:
            self._note_faults(now, self._find_faults(now, state, plan, goal, health), health is not None)
        self._dead_feet = state.dead_feet
        usable = plan if plan is not None and self._is_usable(plan, now) else None
        if usable is not None and not usable.creeping:
            self._clearance = usable.clearance, usable.stamp
        held_at = self._barred_at if usable is not None and usable.evading else self._faulted_at
        can_walk = usable is not None and usable.has_path and now - held_at > QUIET_TIME
        can_resume = self._balance is None and now + _NOTICE <= self._trot_end
        action, done = self._action(now, goal), now >= self._done_at
        mode = next_mode(self.mode, Situation(state.armed, action, self.fault, can_walk, done, can_resume))
        if mode != self.mode:
            self._enter(mode, now, state)

        robot = self._params.robot
        match self.mode:
            case Mode.PASSIVE | Mode.DAMPING:
                return self._joint_command(np.zeros(12), 0, self._params.wbc.damping)
            case Mode.STANDING_UP | Mode.LYING_DOWN:
                return self._move_to(robot.stance if self.mode == Mode.STANDING_UP else robot.lying, now)
        return self._whole_body(now, state, usable)

    def _is_usable(self, plan: Plan, now: float) -> bool:
        """A plan that only reports a fault of its inputs is sound, and the NMPC makes the stop."""
        fresh = now - plan.stamp <= self._params.wbc.max_plan_age
        return fresh and len(plan.targets) > 1 and not self._wbc_failures and self._is_finite(plan)

    def _is_finite(self, plan: Plan) -> bool:
        if plan is not self._checked[0]:  # one plan serves many ticks
            self._checked = plan, math.isfinite(plan.targets.sum() + plan.poses.sum())
        return self._checked[1]

    def _action(self, now: float, goal: Goal | None) -> Action:
        """With the mission gone for good, nobody else would tell the robot to lie down."""
        if goal is None or now - goal.stamp > self._params.wbc.max_goal_age + self._params.mission.patience:
            return Action.LIE
        return Action(goal.action)

    def _find_faults(
        self, now: float, state: State, plan: Plan | None, goal: Goal | None, health: Health | None
    ) -> list[Event]:
        if fault := body_fault(state, self._params.wbc):
            return [(fault, UNNAMED)]
        if self.mode not in _ON_ITS_FEET:
            return []
        if self._wbc_failures or (plan is not None and not self._is_finite(plan)):
            return [(Fault.SOLVER_FAILED, UNNAMED)]
        return order_faults(now, plan, goal, self._params.wbc) + self._news_in(now, health)

    def _news_in(self, now: float, health: Health | None) -> list[Event]:
        """The faults in `Health`, but for those that the supervisor has itself found, and knows sooner to be over."""
        if health is None:
            return []
        if now - health.stamp > self._params.wbc.max_goal_age:
            return [(Fault.STALE_HEALTH, UNNAMED)]
        if health is not self._heeded[0]:  # one message serves many ticks
            self._heeded = health, [event for event in health.stopping if event[0] not in _FOUND_HERE]
        return self._heeded[1]

    def _note_faults(self, now: float, faults: list[Event], knows_all: bool) -> None:
        """A plan names one sensor at most, so only with `Health` is it known that another still works."""
        self.fault, self._sensor = by_urgency(faults)[0] if faults else (Fault.NONE, UNNAMED)
        if faults:
            self._faulted_at = now
            if not (knows_all and allow_evading(faults, self._sensors)):
                self._barred_at = now

    def _enter(self, mode: Mode, now: float, state: State) -> None:
        was_stopping = self.mode == Mode.STOPPING
        self.mode, self._entered, self._angles_on_entry = mode, now, state.joint_angles
        self._followed = self._followed if mode == Mode.STOPPING else None
        if mode == Mode.WALKING and was_stopping:
            self._trot_end = math.inf  # the trot goes on, in step
        elif mode == Mode.WALKING:
            self._trot_start, self._balance = now + _NOTICE, None
        elif mode == Mode.STOPPING:
            braking_time = math.hypot(*state.velocity_in_world[:2]) / self._params.nmpc.acceleration
            last_step = now + braking_time + self._params.gait.period * _LAST_STEPS
            self._trot_end = next_touchdown(last_step, self._trot_start, self._params.gait)
            self._done_at = self._trot_end + _SETTLE
        else:
            self._trot_start = self._trot_end = math.inf
            rest = 0.0 if was_stopping else _SETTLE  # a stop ends with its own
            self._done_at = now + (rest if mode == Mode.STANDING else self._params.wbc.rise_time)

    def _whole_body(self, now: float, state: State, plan: Plan | None) -> MotorCommand:
        """Follow the plan. Once it fails, make the stop that was checked with the last good one, and stand."""
        self._stop_height = self._stop_height if plan is None else plan.stop_height
        if plan is not None and self._balance is None and self.mode != Mode.STANDING:
            target, self._followed = planned_target(plan, now), plan
        else:
            self._balance = self._balance or self._begin_balance(now, state)
            self._followed = None
            target = self._balance.target(state, now, self._trot_start, self._trot_end)
        try:
            command = self._wbc.command(state, *target, self._lines_at(now, plan))
        except SolverError:
            self._wbc_failures += 1
            if self._wbc_failures > _MAX_WBC_FAILURES:
                self.fault = Fault.SOLVER_FAILED
                self._enter(Mode.DAMPING, now, state)
            return self._joint_command(state.joint_angles, *self._params.wbc.posture_gains)
        self._wbc_failures = 0
        return command

    def _begin_balance(self, now: float, state: State) -> Balance:
        """Steps without the NMPC rock the trunk, and a slow, crouching robot needs none: it brakes on four feet."""
        is_low = self._stop_height < self._params.robot.stand_height - _CROUCHED
        if is_low and self.mode == Mode.STOPPING and math.hypot(*state.velocity_in_world[:2]) < _CREEPING:
            self._trot_end = min(self._trot_end, next_touchdown(now, self._trot_start, self._params.gait))
        return Balance(state, self._followed, self._params, self._wbc.robot, self._stop_height)

    def _lines_at(self, now: float, plan: Plan | None) -> Array:
        """The barrier's lines, from the last good plan. They hold only near where they were found.

        A stop without the NMPC keeps those of the plan that it was checked with. Its steps heed no later plan, so that
        plan's lines would push the trunk off its feet.
        """
        source, lines = self._lines
        is_on_its_own = self._balance is not None and self.mode == Mode.STOPPING
        if plan is not None and plan is not source and not is_on_its_own and self._params.wbc.barrier:
            source, lines = self._lines = plan, obstacle_lines(plan, self._wbc.guarded.outline)
        return lines if source is not None and now - source.stamp < _LINES_LAST else NO_LINES

    def _move_to(self, posture: tuple[float, ...], now: float) -> MotorCommand:
        """Ease the joints from where this mode found them to a posture."""
        self._balance, self._stop_height = None, math.nan
        share = (1 - math.cos(math.pi * min((now - self._entered) / self._params.wbc.rise_time, 1))) / 2
        angles = self._angles_on_entry + share * (for_all_legs(posture) - self._angles_on_entry)
        return self._joint_command(angles, *self._params.wbc.posture_gains)

    def _joint_command(self, angles: Array, kp: float, kd: float) -> MotorCommand:
        return MotorCommand(torques=np.zeros(12), joint_angles=angles, joint_velocities=np.zeros(12), kp=kp, kd=kd)
