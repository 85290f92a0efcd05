"""Parameters of the NMPC, the gait, whole-body control and the estimator."""

from typing import Literal, Self

from pydantic import model_validator

from narrows.params.base import Section, Vector3, param


class GaitParams(Section):
    """The trot."""

    period: float = param(0.5, "One whole cycle [s]", ge=0.2, le=1)
    swing_height: float = param(0.08, "Lift of a swinging foot [m]", gt=0, le=0.3)


class BarrierParams(Section):
    """Required clearance at node k: gamma**k * max(d0 - beta, 0) + the margin, which is at least alpha."""

    alpha: float = param(0.01, "Least margin [m]", ge=0, le=1)
    measured: bool = param(True, "Raise the margin, up to beta, by what is uncertain and by the speed")
    beta: float = param(0.06, "Clearance below which the barrier is the plain margin [m]", ge=0, le=1)
    gamma: float = param(0.98, "Decay from one node to the next", gt=0, lt=1)
    recovery_time: float = param(0.4, "Time constant for regaining the margin from inside it [s]", gt=0)

    @model_validator(mode="after")
    def _beta_not_below_alpha(self) -> Self:
        if self.beta < self.alpha:
            raise ValueError(f"beta ({self.beta}) must not be below alpha ({self.alpha})")
        return self


class Weights(Section):
    """Quadratic weights at each node. Both horizontal axes share one, so that heading does not matter."""

    velocity: tuple[float, float] = param((15.0, 30.0), "Horizontal, vertical velocity [1/(m/s)²]")
    angular_momentum: tuple[float, float] = param((20.0, 30.0), "The same, of momentum over mass [1/(m²/s)²]")
    position: tuple[float, float] = param((1000.0, 1500.0), "Horizontal, vertical position [1/m²]")
    yaw: float = param(300.0, "Heading [1/rad²]", gt=0)
    tilt: float = param(300.0, "Pitch and roll [1/rad²]", gt=0)
    joints: Vector3 = param((5.0, 5.0, 2.5), "Hip, thigh and calf angles [1/rad²]")
    force: float = param(1e-3, "Contact forces [1/N²]", gt=0)
    foot_velocity: float = param(5.0, "Foot velocity relative to the base [1/(m/s)²]", gt=0)
    joint_limit: float = param(2e3, "A joint angle within twice `wbc.joint_margin` of its limit [1/rad²]", ge=0)
    obstacle: float = param(3e5, "Violation of an obstacle constraint [1/m²]", gt=0)


class NmpcParams(Section):
    """The optimal control problem."""

    controller: str = param("duality-dcbf", "A built-in obstacle constraint, or `file.py:Class`")
    nodes: int = param(67, "Intervals of the horizon", ge=20, le=400)
    step: float = param(0.015, "Length of an interval [s]", ge=0.005, le=0.05)
    friction: float = param(0.3, "Friction coefficient assumed", gt=0, le=2)
    barrier: BarrierParams = param(BarrierParams(), "The obstacle margin")
    weights: Weights = param(Weights(), "The cost")
    selection: Literal["horizon", "start"] = param(
        "horizon", "Choose obstacles at each node, or once round the robot as the paper does"
    )
    max_obstacles: int = param(6, "Obstacles constrained at one node", ge=1, le=64)
    selection_box: float = param(1.0, "With `start`: half the side of the box in which obstacles count [m]", gt=0)
    limb_constraints: bool = param(True, "Keep feet and knees clear too")
    check_plans: bool = param(True, "Refuse a plan if it, or the stop that would end it, nears any obstacle")
    piece_length: float = param(0.3, "The Euclidean controllers cut obstacles to this length [m]", ge=0.05)
    acceleration: float = param(1.2, "How fast the reference gains and loses speed [m/s²]", gt=0)
    max_map_age: float = param(1.0, "Polytopes older than this mean a lost camera [s]", gt=0)
    max_status_age: float = param(0.5, "A status of the supervisor older than this is stale [s]", gt=0)
    max_steps: int = param(8, "SQP steps in one cycle. Half are kept for the fallback", ge=4, le=64)
    step_time: float = param(0.0025, "What simulated time charges for a step; the latency pays for the first [s]", ge=0)


class WbcParams(Section):
    """Gains of the whole-body tasks and the motors, and the supervisor's limits."""

    friction: float = param(0.35, "Slope of the friction pyramid", gt=0, le=2)
    swing_gains: tuple[float, float] = param((350.0, 37.0), "Swing foot stiffness and damping [1/s², 1/s]")
    base_gains: tuple[float, float] = param((100.0, 15.0), "Base stiffness and damping [1/s², 1/s]")
    motor_gains: tuple[float, float] = param((0.0, 1.0), "Motor PD under whole-body control [N·m/rad, N·m·s/rad]")
    posture_gains: tuple[float, float] = param((80.0, 2.0), "Motor PD when rising or lying down [N·m/rad, N·m·s/rad]")
    damping: float = param(3.0, "Motor damping when passive or after a fall [N·m·s/rad]", gt=0)
    rise_time: float = param(1.0, "Time to stand up or lie down [s]", ge=0.3)
    max_plan_age: float = param(0.12, "A plan older than this is stale [s]", gt=0, le=0.2)
    max_goal_age: float = param(1.0, "A goal older than this means that the mission has gone [s]", gt=0)
    barrier: bool = param(True, "Keep the body and the swinging feet off the NMPC's separating lines")
    joint_margin: float = param(0.05, "A walking leg keeps this far from its joints' limits [rad]", ge=0, le=0.3)
    max_tilt_deg: float = param(45.0, "Tilt at which the robot has fallen [deg]", gt=0, le=90)
    braking: float = param(1.2, "Deceleration along the last good plan, once the NMPC has failed [m/s²]", gt=0)


class EstimatorParams(Section):
    """Standard deviations assumed by the Kalman filter."""

    start: Vector3 = param((0.0, 0.0, 0.0), "Where the robot starts, unless a tracking pose says: x, y, yaw [m, rad]")
    acceleration_noise: float = param(0.05, "Accelerometer noise density [m/s²/√Hz]", gt=0)
    bias_walk: float = param(0.01, "Random walk of the accelerometer's bias [m/s²/√s]", gt=0)
    leg_velocity_noise: float = param(0.1, "Base velocity from one stance leg [m/s]", gt=0)
    leg_height_noise: float = param(0.01, "Base height from one stance leg [m]", gt=0)
    drift: float = param(0.01, "Error that the estimate gains for each metre walked [m/m]", ge=0, le=0.2)
    tracking_noise: float = param(0.003, "Position from the tracking camera [m]", gt=0)
    contact_force: float = param(15.0, "A foot is down above this force [N]", gt=0)
    max_tracking_jump: float = param(0.15, "A tracking pose that moves this far at once has jumped [m]", gt=0)
    max_tracking_turn_deg: float = param(10.0, "The same for heading [deg]", gt=0)
    max_tracking_age: float = param(0.5, "A tracking camera silent for this long is a fault [s]", gt=0)
    leg_slack: float = param(0.012, "The tracking camera and the legs may disagree on a movement by this [m]", gt=0)
    leg_drift: float = param(0.008, "And by this for each second of the movement [m/s]", ge=0)
    leg_scale_error: float = param(0.08, "And by this share of its length", ge=0)
    tracking_recovery: float = param(
        1.0, "After a fault, they must agree this long before the walk goes on [s]", gt=0, lt=2
    )
