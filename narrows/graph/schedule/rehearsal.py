"""Where faults meet the operators: a fault can stall an output, and no operator is told of it."""

from collections import defaultdict

from narrows.params import Params
from narrows.params.hardware import EmulatorParams
from narrows.params.simulation import InjectedFault, SimulationParams

_STALLED_OUTPUT = {"nmpc_stall": "plan", "planner_stall": "path"}


def stalls_by_output(params: Params) -> dict[str, list[InjectedFault]]:
    """The faults that silence each output. They go by its name, so they reach a user's own NMPC or planner too."""
    stalls = defaultdict(list)
    for fault in params.simulation.faults:
        if fault.kind in _STALLED_OUTPUT:
            stalls[_STALLED_OUTPUT[fault.kind]].append(fault)
    return dict(stalls)


def without_simulation(params: Params) -> Params:
    """The parameters that an operator is given: all that describes the simulated world is at its default."""
    hardware = params.hardware.model_copy(update={"emulator": EmulatorParams()})
    return params.model_copy(update={"simulation": SimulationParams(), "hardware": hardware})
