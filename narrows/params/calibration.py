"""How one particular robot differs from its description. The robot starts from these values and goes on learning."""

from narrows.params.base import Section, Vector3, param


class CameraCalibration(Section):
    """What to add to a camera's configured mount and to its stamps."""

    rpy_deg: Vector3 = param((0.0, 0.0, 0.0), "Turns about the level axes ahead of it, to its left, and up [deg]")
    height: float = param(0.0, "Above the configured position [m]", ge=-0.2, le=0.2)
    stamp_offset: float = param(0.0, "From a frame's stamp to its exposure [s]", ge=-0.1, le=0.1)


class CalibrationParams(Section):
    """`narrows calibrate` writes this section. The simulated robot does not change with it."""

    learn: bool = param(True, "Go on learning the cameras' mounts and the mass while standing and walking")
    sensors: dict[str, CameraCalibration] = param({}, "For each sensor of the rig by its name, the three keys below")
    front_camera: CameraCalibration = param(CameraCalibration(), "Stands for `sensors.front` where that is absent")
    rear_camera: CameraCalibration = param(CameraCalibration(), "The same for `sensors.rear`")
    foot_zeros: tuple[float, float, float, float] = param((0.0,) * 4, "What each foot reads in the air [N]")
    extra_mass: float = param(0.0, "Mass that the robot's description lacks [kg]", ge=-10, le=20)
    warn_deg: float = param(2.5, "A camera that is found turned further than this gives a warning [deg]", gt=0)

    def of(self, name: str) -> CameraCalibration:
        """What is known of one sensor of the rig."""
        return self.sensors.get(name) or getattr(self, f"{name}_camera", CameraCalibration())
