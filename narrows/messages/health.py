"""What is wrong with the robot: the findings of every check, on one topic."""

import numpy as np

from narrows.messages.base import Message, field
from narrows.messages.faults import UNNAMED, Fault
from narrows.support.arrays import Array

SENSOR_FAULTS = (Fault.CAMERA_LOST, Fault.CAMERA_BLIND, Fault.CAMERA_FROZEN)
"""The faults that are about one sensor of the rig."""


class Health(Message):
    """Every fault that holds at `stamp`, most urgent first."""

    faults: Array = field("Each a `Fault`", -1, dtype=np.int64, default=())
    sensors: Array = field("For each, the number of its camera or foot, or -1", -1, dtype=np.int64, default=())

    @property
    def events(self) -> list[tuple[Fault, int]]:
        """Each fault with its sensor."""
        return [
            (Fault(fault), sensor) for fault, sensor in zip(self.faults.tolist(), self.sensors.tolist(), strict=False)
        ]

    @property
    def failed_sensors(self) -> frozenset[int]:
        """The numbers of the rig's sensors that cannot be believed."""
        return frozenset(sensor for fault, sensor in self.events if fault in SENSOR_FAULTS and sensor != UNNAMED)
