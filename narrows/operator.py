"""The operator: typed messages in, typed messages out, no clock and no I/O."""

import copy
from typing import Any, Generic, Self, TypeVar

from narrows.messages import Message
from narrows.params import Params, Timing

M = TypeVar("M", bound=Message)


class Input(Generic[M]):
    """A port that receives one type of message.

    An `optional` input may be left unconnected. An input that does not `wait` takes whatever has come, even on
    logical time: it is for people's orders, which have no schedule.
    """

    def __init__(self, kind: type[M], *, optional: bool = False, wait: bool = True) -> None:
        self.kind, self.optional, self.wait = kind, optional, wait
        self.connected = False
        """Whether the graph gives this input a source."""
        self.latest: M | None = None
        """The newest message, or None before the first."""
        self.fresh: list[M] = []
        """The messages since the last call, oldest first."""


class Output(Generic[M]):
    """A port that sends one type of message."""

    def __init__(self, kind: type[M]) -> None:
        self.kind = kind
        self.timing: Timing | None = None
        """Set this to publish more slowly than the operator runs, or with another latency."""
        self.due = True
        """Whether this call may publish. What is sent when it may not is dropped."""
        self.pending: list[M] = []

    def send(self, message: M) -> None:
        """Publish a message when this call returns."""
        if not isinstance(message, self.kind):
            raise TypeError(f"this output sends {self.kind.__name__}, not {type(message).__name__}")
        if self.due:
            self.pending.append(message)


class Operator:
    """One stage of the graph. Declare ports as class attributes, set `timing`, and write `step`.

    On the wall clock a call is set off by the first input declared, so make that the most regular one.
    """

    timing: Timing = Timing()
    inputs: dict[str, Input[Any]]
    outputs: dict[str, Output[Any]]

    def __new__(cls, *args: Any, **kwargs: Any) -> Self:
        operator = super().__new__(cls)
        operator.inputs = copy.deepcopy(cls.ports(Input))
        operator.outputs = copy.deepcopy(cls.ports(Output))
        vars(operator).update(operator.inputs | operator.outputs)
        return operator

    def __init__(self, params: Params) -> None:
        self.params = params

    @classmethod
    def ports(cls, kind: type) -> dict[str, Any]:
        """The declared `Input` or `Output` ports, by name."""
        declared = [item for base in reversed(cls.__mro__) for item in vars(base).items()]
        return {name: port for name, port in declared if isinstance(port, kind)}

    def step(self, now: float) -> None:
        """Read the inputs and send the outputs. `now` is the run's time [s]."""
        raise NotImplementedError
