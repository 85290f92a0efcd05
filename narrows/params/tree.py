"""The whole parameter tree, and its presets."""

from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import JsonValue

from narrows.errors import ArgumentError, InputError
from narrows.params.base import Section, param
from narrows.params.calibration import CalibrationParams
from narrows.params.control import EstimatorParams, GaitParams, NmpcParams, WbcParams
from narrows.params.hardware import HardwareParams
from narrows.params.locomotion import LocomotionParams
from narrows.params.navigation import IngestParams, MapParams, MissionParams, PlannerParams, PolytopeParams
from narrows.params.people import TrackerParams, TrafficParams
from narrows.params.rigs import RigParams
from narrows.params.robot import RobotParams
from narrows.params.sensors import MountedSensor
from narrows.params.simulation import LEG_FAULTS, SimulationParams
from narrows.params.steering import SteeringParams
from narrows.params.timing import Timings
from narrows.support.files.validation import suggest, tidy, validate

PRESETS: dict[str, dict[str, Any]] = {
    "default": {},
    "paper": {
        "robot": {"outline": [(0.3, 0.16), (-0.3, 0.16), (-0.3, -0.16), (0.3, -0.16)]},
        "nmpc": {
            "selection": "start",
            "max_obstacles": 4,
            "limb_constraints": False,
            "check_plans": False,
            "barrier": {"alpha": 0.03, "gamma": 0.98, "measured": False},
        },
        "wbc": {"barrier": False},
        "polytopes": {"unseen": False},
        "map": {"overhangs": False},
        "timing": {"polytopes": {"rate_hz": 3}},
        "planner": {"name": "dijkstra"},
    },
}


class Params(Section):
    """Every parameter of Narrows. `Params()` holds the defaults."""

    format: Literal[1] = param(1, "Version of the parameter format")
    robot: RobotParams = param(RobotParams(), "The robot")
    rig: RigParams = param(RigParams(), "The sensors that see obstacles. `--sensors` sets this section")
    timing: Timings = param(Timings(), "Rates and latencies")
    mission: MissionParams = param(MissionParams(), "The mission")
    ingest: IngestParams = param(IngestParams(), "Camera ingest")
    tracker: TrackerParams = param(TrackerParams(), "Tracking what moves")
    map: MapParams = param(MapParams(), "The voxel map")
    polytopes: PolytopeParams = param(PolytopeParams(), "Polytopes")
    planner: PlannerParams = param(PlannerParams(), "The planner")
    steering: SteeringParams = param(SteeringParams(), "Following a commanded velocity")
    traffic: TrafficParams = param(TrafficParams(), "Giving way to what moves")
    gait: GaitParams = param(GaitParams(), "The gait")
    nmpc: NmpcParams = param(NmpcParams(), "The NMPC")
    wbc: WbcParams = param(WbcParams(), "Whole-body control")
    estimator: EstimatorParams = param(EstimatorParams(), "The estimator")
    calibration: CalibrationParams = param(CalibrationParams(), "What is learned of one robot")
    simulation: SimulationParams = param(SimulationParams(), "The simulator")
    hardware: HardwareParams = param(HardwareParams(), "The real robot")
    operators: dict[str, dict[str, JsonValue]] = param({}, "The settings of your own operators, by their files' stems")
    locomotion: LocomotionParams = param(LocomotionParams(), "What follows the path. `--locomotion` sets this section")

    @property
    def sensors(self) -> tuple[MountedSensor, ...]:
        """The sensors of `rig`, each with its mount on this robot."""
        return self.rig.mounted_on(self.robot, self.hardware.realsense)

    @property
    def guards_unseen(self) -> bool:
        """Whether the barrier keeps the robot out of unseen space. It would hold a planner that is told not to look."""
        return self.polytopes.unseen and self.planner.look_first

    def updated(self, overrides: Mapping[str, Any]) -> Self:
        """A validated copy with nested overrides, such as `{"nmpc": {"barrier": {"alpha": 0.04}}}`."""
        if not isinstance(overrides, Mapping):
            raise ArgumentError(f"overrides: should be a mapping of sections, not {type(overrides).__name__}")
        try:
            return validate(type(self), merge(self.model_dump(), tidy(type(self), overrides, "overrides")), "overrides")
        except InputError as error:
            raise ArgumentError(str(error)) from None


def check_faults(params: Params, source: object) -> None:
    """Refuse a fault of a part that the robot lacks. Call it last, since the two may come from different files."""
    names = [sensor.name for sensor in params.rig.sensors]
    if params.locomotion.is_kinematic and params.simulation.pushes:
        raise InputError(f"{source}: simulation.pushes: a push needs physics, and the locomotion is kinematic")
    for number, fault in enumerate(params.simulation.faults):
        check_fault_kind(fault.kind, params, f"{source}: simulation.faults[{number}].kind")
        if fault.kind.startswith("camera_") and fault.sensor not in names:
            where = f"{source}: simulation.faults[{number}].sensor"
            raise InputError(f"{where}: the rig has no sensor {fault.sensor[:80]!r}: {suggest(fault.sensor, names)}")


def check_fault_kind(kind: str, params: Params, where: str) -> None:
    """Refuse a fault of the legs or the NMPC if there are none."""
    if params.locomotion.is_kinematic and kind in LEG_FAULTS:
        raise InputError(f"{where}: {kind} needs legs and the NMPC, and the locomotion is kinematic")


def merge(base: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """`base` with `overrides` laid over it, mapping by mapping."""
    merged = dict(base)
    for key, value in overrides.items():
        nested = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        merged[key] = merge(base[key], value) if nested else value
    return merged
