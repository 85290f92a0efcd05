"""Parameters of the simulated world. No operator reads this section."""

from typing import Annotated, Literal, Self

from pydantic import Field, StringConstraints, model_validator

from narrows.params.base import Section, Vector3, param
from narrows.params.rigs import PAPER

Offset = Annotated[float, Field(ge=-100, le=100)]
SensorName = Annotated[str, StringConstraints(strip_whitespace=True, to_lower=True)]
Turn = Annotated[float, Field(ge=-360, le=360)]


class NoiseParams(Section):
    """Standard deviations of the simulated sensors."""

    scale: float = param(1.0, "Multiplies every noise, bias and drift below", ge=0, le=20)
    gyroscope: float = param(0.01, "Gyroscope noise [rad/s]", ge=0)
    gyroscope_bias: float = param(0.003, "Gyroscope bias [rad/s]", ge=0)
    accelerometer: float = param(0.15, "Accelerometer noise [m/s²]", ge=0)
    accelerometer_bias: float = param(0.05, "Accelerometer bias [m/s²]", ge=0)
    attitude: float = param(0.0005, "Noise of the IMU's orientation [rad]", ge=0)
    attitude_bias: float = param(0.003, "Bias of the IMU's roll and pitch [rad]", ge=0)
    heading_drift: float = param(0.001, "Drift of the IMU's yaw [rad/s]", ge=0)
    joint_angle: float = param(0.0005, "Encoder noise [rad]", ge=0)
    joint_velocity: float = param(0.03, "Joint velocity noise [rad/s]", ge=0)
    foot_force: float = param(2.0, "Foot force noise [N]", ge=0)
    tracking_position: float = param(0.001, "Tracking position noise [m]", ge=0)
    tracking_attitude: float = param(0.001, "Tracking orientation noise [rad]", ge=0)
    tracking_drift: float = param(0.005, "Tracking error gained for each metre walked [m/m]", ge=0)
    tracking_yaw_drift: float = param(0.0004, "Random walk of the tracking heading [rad/√m]", ge=0)
    inverse_depth: float = param(0.0075, "Depth noise over depth²: a D435 at 424x240 [1/m]", ge=0)
    inverse_depth_waves: float = param(0.003, "The same for error that is smooth across the image [1/m]", ge=0)
    holes: float = param(0.01, "Share of pixels with no reading", ge=0, le=1)
    stray_edges: float = param(0.1, "Share of edge pixels that float between two surfaces", ge=0, le=1)
    lidar_range: float = param(0.02, "Noise of a lidar's ranges: a Livox Mid-360 [m]", ge=0)
    lidar_near_range: float = param(0.03, "The same within 0.2 m. It falls to `lidar_range` at 1 m [m]", ge=0)
    lidar_angle: float = param(0.0026, "Noise of the directions of its rays [rad]", ge=0)
    lidar_dropouts: float = param(0.02, "Share of its rays that give no point", ge=0, le=1)


class CameraParams(Section):
    """Every simulated depth camera: a D435 at 424x240, decimated by two."""

    width: int = param(212, "Columns [px]", ge=16, le=1280)
    height: int = param(120, "Rows [px]", ge=16, le=720)
    horizontal_fov_deg: float = param(87.0, "Field of view [deg]", gt=10, lt=150)
    min_range: float = param(0.105, "Nearer surfaces give no reading [m]", ge=0)
    max_range: float = param(6.0, "Nor do further ones [m]", gt=0, le=60)
    blind: bool = param(False, "Give no reading at all")
    dropped_frames: float = param(0.0, "Share of frames that are lost", ge=0, le=1)


class LidarParams(Section):
    """Every simulated lidar: a Livox Mid-360. The rig gives its field of view."""

    points_per_second: int = param(200_000, "Rays [1/s]", ge=1000, le=2_000_000)
    min_range: float = param(0.1, "Nearer surfaces give no point [m]", ge=0)
    max_range: float = param(40.0, "Nor do further ones [m]", gt=0, le=200)
    dropped_frames: float = param(0.0, "Share of clouds that are lost", ge=0, le=1)


class Push(Section):
    """A force on the trunk."""

    time: float = param(..., "When it begins [s]", ge=0)
    duration: float = param(0.2, "How long it lasts [s]", gt=0)
    force: Vector3 = param(..., "Forward, left and up, in the base frame [N]")


FaultKind = Literal[
    "tracking_frozen",
    "tracking_creep",
    "tracking_scale",
    "tracking_jump",
    "tracking_nan",
    "camera_blind",
    "camera_frozen",
    "foot_offset",
    "foot_dead",
    "nmpc_stall",
    "planner_stall",
]
LEG_FAULTS = ("foot_offset", "foot_dead", "nmpc_stall")
"""The kinds that a kinematic robot cannot have."""


class InjectedFault(Section):
    """A sensor that lies, or an operator that falls silent. docs/simulation.md says what each kind does."""

    time: float = param(..., "When it begins [s]", ge=0)
    kind: FaultKind = param(..., "What goes wrong")
    duration: float | None = param(None, "How long it lasts; without one, to the end of the run [s]", gt=0)
    sensor: SensorName = param(PAPER[0].name, "The camera or lidar of `camera_blind` or `camera_frozen`")

    @model_validator(mode="after")
    def _only_cameras_are_named(self) -> Self:
        if self.sensor != PAPER[0].name and not self.kind.startswith("camera_"):
            raise ValueError(f"sensor names a camera, and {self.kind} is not a camera's fault")
        return self

    def covers(self, now: float) -> bool:
        """Whether it is in force at a time of the run [s]."""
        elapsed = round(now - self.time, 9)  # so that a tick on either end is not decided by rounding errors
        return elapsed >= 0 and (self.duration is None or elapsed < self.duration)


class SimulationParams(Section):
    """Physics, sensors and disturbances."""

    engine: Literal["auto", "pybullet", "mujoco"] = param("auto", "The physics; `auto` prefers PyBullet if installed")
    reality: Literal["ideal", "typical", "harsh"] = param("typical", "How imperfect the robot is")
    start_error: tuple[Offset, Offset, Turn] = param(
        (0.0, 0.0, 0.0), "By how much x, y and yaw of the start that the robot is told are wrong [m, deg]"
    )
    friction: float | None = param(None, "Friction between foot and floor; by default that of `reality`", gt=0, le=2)
    payload: float = param(0.0, "Mass on the trunk that the controller does not know of [kg]", ge=0, le=20)
    pushes: tuple[Push, ...] = param((), "Forces on the trunk")
    faults: tuple[InjectedFault, ...] = param((), "Faults to rehearse. The robot is not told of them")
    extra_latency: float = param(0.0, "Added to the delay of the cameras and the tracking pose [s]", ge=0, le=1)
    noise: NoiseParams = param(NoiseParams(), "Sensor noise")
    camera: CameraParams = param(CameraParams(), "The depth cameras")
    lidar: LidarParams = param(LidarParams(), "The lidars")
