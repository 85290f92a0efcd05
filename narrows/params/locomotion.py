"""What carries the robot along the planner's path."""

from typing import Literal

from narrows.params.base import Section, param


class LocomotionParams(Section):
    """Navigation gives a path, and the locomotion follows it."""

    name: Literal["nmpc", "kinematic"] = param(
        "nmpc", "`nmpc` walks. `kinematic` glides with no legs, physics or barrier, in simulation only"
    )

    @property
    def is_kinematic(self) -> bool:
        """Whether the robot has no legs."""
        return self.name == "kinematic"
