"""Running the hardware graph: the launcher of every graph, with the operator's orders beside it."""

from collections.abc import Callable

from narrows.devices.a1.udp import Address
from narrows.devices.orders import Orders
from narrows.graph.description import Graph
from narrows.graph.launch import run_with_dora
from narrows.graph.pulse import Pulse, Watcher
from narrows.graph.result import Result
from narrows.graph.service import Run
from narrows.params import Params
from narrows.params.loading import overlay
from narrows.scene import Scene


def fitted_params(params: Params, scene: Scene, emulated: bool) -> Params:
    """The parameters for one scene. Leg odometry counts from its start, and the emulator needs no fixed port."""
    params = params.updated({"estimator": {"start": scene.start}})
    if not emulated:
        return params
    return overlay(params, {"simulation": scene.simulation, "hardware": {"local_port": 0}}, scene.name)


def run_robot(
    run: Run,
    graph: Graph,
    address: Address | None,
    operator: Callable[[Orders], object],
    watch: Watcher | None = None,
    record: bool = True,
    report: bool = True,
) -> Result:
    """As `run_with_dora`. `address` is None if the graph holds the emulator, which gives its own.

    `operator` is called about ten times a second, and may give the order to arm.
    """
    orders = Orders(run.folder)

    def attend(pulse: Pulse) -> None:
        if watch:
            watch(pulse)
        operator(orders)

    orders.clear()
    try:
        if address:
            orders.give_address(address)
        return run_with_dora(run, graph, record, report, attend)
    finally:
        orders.clear()
