"""Parameters of the real robot, its cameras and its emulator. The robot's address is deliberately not among them."""

from typing import Literal, Self

from pydantic import model_validator

from narrows.params.base import Section, param
from narrows.params.robot import Mount

PerFoot = tuple[float, float, float, float]


class SafetyParams(Section):
    """What the A1 sink lets through, and when it latches damping."""

    command_timeout: float = param(0.04, "A command older than this is late [s]", gt=0, le=0.2)
    state_timeout: float = param(0.03, "The robot's state is stale after this long [s]", gt=0, le=0.2)
    max_tilt_deg: float = param(40.0, "Greatest tilt of the trunk [deg]", gt=0, le=90)
    max_temperature: float = param(70.0, "Hottest that a motor may be [°C]", gt=0, le=100)
    max_power: float = param(400.0, "Mechanical power of all motors together [W]", gt=0)
    max_kp: float = param(100.0, "Greatest motor stiffness [N·m/rad]", ge=0, le=10000)
    max_kd: float = param(8.0, "Greatest motor damping [N·m·s/rad]", gt=0, le=1000)
    damping: float = param(3.0, "Motor damping before arming and after a fault [N·m·s/rad]", ge=0.5, le=20)
    steady_time: float = param(0.2, "All must be well for this long before the motors can be armed [s]", ge=0)
    parting_time: float = param(2.0, "Damping is sent for this long on the wall before the sink leaves [s]", gt=0, le=3)


class FootParams(Section):
    """The feet's pressure sensors, FR, FL, RR, RL. They give raw counts, which differ between feet and drift."""

    offsets: PerFoot = param((0.0, 0.0, 0.0, 0.0), "Reading of each foot in the air [counts]")
    thresholds: PerFoot = param((40.0, 40.0, 40.0, 40.0), "A foot is down this far above its offset [counts]")

    @model_validator(mode="after")
    def _thresholds_are_positive(self) -> Self:
        if min(self.thresholds) <= 0:
            raise ValueError("thresholds must be above 0")
        return self


class RemoteParams(Section):
    """Steering from the A1's remote, with `narrows robot --remote`."""

    forward_speed: float = param(0.5, "Speed with the left stick fully forward or back [m/s]", ge=0, le=1)
    sideways_speed: float = param(0.25, "Speed with the left stick fully to a side [m/s]", ge=0, le=1)
    yaw_rate: float = param(1.0, "Turning rate with the right stick fully to a side [rad/s]", ge=0, le=2)
    dead_zone: float = param(0.1, "A stick within this share of its travel counts as centred", ge=0, le=0.9)


class RealSenseParams(Section):
    """The cameras. Quote serial numbers in YAML: they may begin with 0."""

    front_serial: str = param("", "Serial number of the front depth camera")
    rear_serial: str = param("", "The same for the rear one; empty if there is none")
    tracking_serial: str = param("", "The same for the T265; empty to run on leg odometry")
    width: int = param(424, "Columns of the depth stream [px]", ge=16)
    height: int = param(240, "Rows of the depth stream [px]", ge=16)
    fps: int = param(30, "Rate of the depth stream, of which the newest frames are used [Hz]", ge=1)
    decimation: int = param(2, "Every n-th row and column is kept", ge=1, le=8)
    reconnect_time: float = param(2.0, "A camera that is silent or absent for this long is opened again [s]", gt=0)
    tracking_mount: Mount = param(Mount(position=(0.2, 0, 0.1)), "The T265: midway between its lenses")
    min_confidence: int = param(2, "Least confidence of a T265 pose: 1 low, 2 medium, 3 high", ge=1, le=3)

    @model_validator(mode="after")
    def _serials_differ(self) -> Self:
        serials = [serial for serial in (self.front_serial, self.rear_serial, self.tracking_serial) if serial]
        if len(set(serials)) < len(serials):
            raise ValueError("each camera needs its own serial number")
        return self


Mishap = Literal[
    "cable_cut", "overheat", "remote_stop", "camera_lost", "tracking_lost", "tracking_jump", "tracking_nan"
]


class StickMove(Section):
    """The emulated remote's R1 is held for a time, with the sticks in one place."""

    time: float = param(..., "When it begins [s]", ge=0)
    duration: float = param(..., "How long it lasts [s]", gt=0)
    left: tuple[float, float] = param((0.0, 0.0), "The left stick: to the right and forward, from -1 to 1")
    right: tuple[float, float] = param((0.0, 0.0), "The same for the right stick")


class EmulatorParams(Section):
    """The emulated robot. Its physics and sensor noise are those of `simulation`."""

    loss: float = param(0.0, "Share of packets lost, in each direction", ge=0, le=1)
    delay: float = param(0.0, "Added to the round trip, half in each direction [s]", ge=0, le=1)
    timeout: float = param(0.1, "The firmware gives up on commands after this long [s]", gt=0)
    on_timeout: Literal["hold", "damp", "limp"] = param("damp", "It then keeps the last one, damps, or lets go")
    tracking: bool = param(True, "Whether the robot has a tracking camera")
    mishaps: dict[Mishap, float] = param({}, "Faults to rehearse, each with its time after the motors wake [s]")
    foot_offsets: PerFoot | None = param(None, "True reading of each foot in the air; by default drawn [counts]")
    foot_scales: PerFoot | None = param(None, "True scale of each foot; by default drawn [counts/N]")
    sticks: tuple[StickMove, ...] = param((), "What a person does with the remote, for `--remote`")


class HardwareParams(Section):
    """The A1's link, its safety limits and its cameras."""

    local_port: int = param(8080, "UDP port that commands leave from; 0 for any", ge=0, le=65535)
    priority: int = param(40, "Real-time priority of the sink and the controller; 0 to ask for none", ge=0, le=98)
    safety: SafetyParams = param(SafetyParams(), "The sink's limits")
    feet: FootParams = param(FootParams(), "The foot sensors")
    remote: RemoteParams = param(RemoteParams(), "Steering from the remote")
    realsense: RealSenseParams = param(RealSenseParams(), "The cameras")
    emulator: EmulatorParams = param(EmulatorParams(), "The emulator")
