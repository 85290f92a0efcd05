"""The operator: typed messages in, typed messages out, no clock and no I/O."""

import copy
import functools
import sys
from collections.abc import Collection
from pathlib import Path
from typing import Any, Generic, Self, TypeVar, cast

from narrows.errors import ArgumentError
from narrows.messages import Message
from narrows.params import Params, Timing
from narrows.params.base import Section, param
from narrows.support.files.validation import validate

__all__ = ["Input", "Operator", "Output", "PerSensor", "Section", "param"]

M = TypeVar("M", bound=Message)


def _message_type(kind: type[M]) -> type[M]:
    if not (isinstance(kind, type) and issubclass(kind, Message)):
        raise ArgumentError(f"a port takes a subclass of Message, such as State, not {kind!r:.80}")
    return kind


class Input(Generic[M]):
    """A port that receives one type of message.

    An `optional` input may be left unconnected. An input that does not `wait` takes whatever has come, even on
    logical time: it is for people's orders, which have no schedule.
    """

    def __init__(self, kind: type[M], *, optional: bool = False, wait: bool = True) -> None:
        self.kind, self.optional, self.wait = _message_type(kind), optional, wait
        self.connected = False
        """Whether the graph gives this input a source."""
        self.latest: M | None = None
        """The newest message, or None before the first."""
        self.fresh: list[M] = []
        """The messages since the last call, oldest first."""


class Output(Generic[M]):
    """A port that sends one type of message."""

    def __init__(self, kind: type[M]) -> None:
        self.kind = _message_type(kind)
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


class PerSensor:
    """A port like `port` for each sensor of one kind. Call it `depth` or `cloud`: the ports are `depth_NAME` and so on.

    They are in the operator's `inputs` or `outputs`, under the `port` of each of `params.sensors`.
    """

    def __init__(self, port: Input[Any] | Output[Any]) -> None:
        self.port = port


class Operator:
    """One stage of the graph. Declare ports as class attributes, set `timing`, and write `step`.

    On the wall clock a call is set off by the first input declared, so make that the most regular one.

    For parameters of its own, give it an inner class `Settings(Section)`. Their values are then in `self.settings`.
    """

    timing: Timing = Timing()
    extra_latency: float = 0.0
    """Set during `step` to charge that one call more logical time, as for a long search [s]."""
    settings: Any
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
        if self.settings_class():
            self.settings = self.read_settings(params, "the parameters")

    @classmethod
    def settings_class(cls) -> type[Section] | None:
        """The inner class `Settings`, if there is one."""
        declared = getattr(cls, "Settings", None)
        return declared if isinstance(declared, type) and issubclass(declared, Section) else None

    @classmethod
    def file_stem(cls) -> str:
        """The key of its settings in `Params.operators`. A class with no file, as in a notebook, uses its name."""
        file = getattr(sys.modules.get(cls.__module__), "__file__", None)
        return Path(file).stem if file else cls.__name__

    @classmethod
    def read_settings(cls, params: Params, source: object) -> Section:
        """Its settings in `params`, checked. `source` is what an `InputError` calls their origin."""
        name = cls.file_stem()
        return validate(cls.settings_class() or Section, params.operators.get(name, {}), f"{source}: operators.{name}")

    @classmethod
    def ports(cls, kind: type) -> dict[str, Any]:
        """The declared `Input` or `Output` ports, by name."""
        declared = [item for base in reversed(cls.__mro__) for item in vars(base).items()]
        return {name: port for name, port in declared if isinstance(port, kind)}

    @classmethod
    def for_sensors(cls, inputs: Collection[str], outputs: Collection[str]) -> type[Self]:
        """The class with a port for each of these names that one of its `PerSensor` stands for."""
        declared = cls.ports(Input) | cls.ports(Output)
        ports = {
            name: family.port
            for kind, family in cls.ports(PerSensor).items()
            for side, names in ((Input, inputs), (Output, outputs))
            for name in names
            if isinstance(family.port, side) and name.startswith(f"{kind}_") and name not in declared
        }
        return _with_ports(cast(Any, cls), tuple(ports.items())) if ports else cls

    def load_ahead(self) -> None:
        """Load or compile what `step` needs only now and then. Called before a run in which no call may be late.

        Those are runs on the wall clock, and runs that a person watches. Any other waits for the first use.
        """

    def step(self, now: float) -> None:
        """Read the inputs and send the outputs. `now` is the run's time [s]."""
        raise NotImplementedError


@functools.cache
def _with_ports(kind: Any, ports: tuple[tuple[str, Any], ...]) -> Any:
    return type(kind.__name__, (kind,), {"__module__": kind.__module__} | {name: copy.copy(it) for name, it in ports})
