"""Parameters of following a commanded velocity."""

from narrows.params.base import Section, param


class SteeringParams(Section):
    """A command beyond these limits is slowed as a whole, so that it keeps its direction and its curve."""

    forward_speed: float = param(1.0, "Greatest speed forward [m/s]", gt=0, le=2)
    backward_speed: float = param(0.8, "Greatest speed backward [m/s]", gt=0, le=2)
    sideways_speed: float = param(0.5, "Greatest speed to the side [m/s]", gt=0, le=2)
    yaw_rate: float = param(1.2, "Greatest turning rate [rad/s]", gt=0, le=3)
    look_ahead: float = param(
        1.8, "Length of the motion that is planned; a longer one finds gaps further aside [m]", ge=0.6, le=6
    )
    comfort: float = param(0.12, "Clearance that the robot keeps where it has the choice [m]", gt=0, le=1)
