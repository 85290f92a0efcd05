"""What is wrong with the robot: the findings of every check, on one topic."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from narrows.messages.base import Message, field
from narrows.messages.faults import Event, Fault, is_of_sensor
from narrows.support.arrays import Array


class Health(Message):
    """Every fault that holds at `stamp`, most urgent first."""

    faults: Array = field("Each a `Fault`", -1, dtype=np.int64, default=())
    sensors: Array = field("For each, the number of its camera or foot, or -1", -1, dtype=np.int64, default=())

    @classmethod
    def of(cls, events: Sequence[Event]) -> Self:
        """The message for a list of events."""
        faults, sensors = np.array(events, dtype=np.int64).reshape(-1, 2).T.copy()
        return cls(faults=faults, sensors=sensors)

    @property
    def events(self) -> list[Event]:
        """Each fault with its sensor."""
        return [
            (Fault(fault), sensor) for fault, sensor in zip(self.faults.tolist(), self.sensors.tolist(), strict=False)
        ]

    @property
    def stopping(self) -> list[Event]:
        """The events that stop a walk, which goes on without a foot's force sensor."""
        return [event for event in self.events if event[0] != Fault.FOOT_SENSOR]

    @property
    def failed_sensors(self) -> frozenset[int]:
        """The numbers of the rig's sensors that cannot be believed."""
        return frozenset(sensor for _, sensor in filter(is_of_sensor, self.events))
