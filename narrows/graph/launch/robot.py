"""Runs the hardware graph, and passes the robot's address and the order to arm to its sink."""

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from narrows.devices.a1.udp import Address
from narrows.devices.orders import Orders
from narrows.graph.launch.updates import Update, Watcher
from narrows.graph.launch.with_dora import run_with_dora
from narrows.graph.node.config import control_loop
from narrows.graph.spec.dataflow import Graph
from narrows.params import Params
from narrows.params.loading import overlay
from narrows.params.simulation import SimulationParams
from narrows.runs.definition import Run
from narrows.runs.result import Result
from narrows.runs.shared_state import SharedState
from narrows.scene import Scene
from narrows.simulation.reality import told_start

_NICER = 8

Attendant = Callable[[Orders, Update], None]
"""The person at the robot. Called about ten times a second, it may give the order to arm."""


def fitted_params(params: Params, scene: Scene, emulated: bool) -> Params:
    """The parameters for one scene. Leg odometry counts from its start, and the emulator needs no fixed port."""
    if emulated:
        params = overlay(params, {"simulation": scene.simulation, "hardware": {"local_port": 0}}, scene.name)
    else:
        params = _without_simulation(params)
    return params.updated({"estimator": {"start": told_start(scene.start, params.simulation)}})


class ArmUnasked:
    """The emulator's attendant: arms it as soon as it is ready, and ends the run if it never is."""

    def __init__(self, run: Run, patience: float = 10.0) -> None:
        self._shared, self._patience = SharedState(run.folder), patience
        self.armed_at: float | None = None
        """When the last order was given [s of the run]."""

    def __call__(self, orders: Orders, update: Update) -> None:
        """Look once, without waiting."""
        if orders.arm():
            self.armed_at = update.time or 0.0
        elif self.armed_at is None and (update.time or 0.0) > self._patience and not update.compiling:
            self._shared.raise_flag("wind-down")


def run_robot(
    run: Run,
    graph: Graph,
    address: Address | None,
    attendant: Attendant,
    watch: Watcher | None = None,
    record: bool = True,
) -> Result:
    """As `run_with_dora`. `address` is None if the graph holds the emulator, which gives its own."""
    orders, ranked = Orders(run.folder), False
    if address:
        run = replace(run, params=_without_simulation(run.params))

    def attend(update: Update) -> None:
        nonlocal ranked
        if not ranked and update.time is not None:
            ranked = True
            _favour_the_control_loop(run, graph)
        if watch:
            watch(update)
        attendant(orders, update)

    orders.clear()
    try:
        if address:
            orders.give_address(address)
        return run_with_dora(run, graph, record, attend)
    finally:
        orders.clear()


def _without_simulation(params: Params) -> Params:
    """The scheduler obeys a stall among `simulation.faults` in any run, and a real robot must never be given one."""
    return params.model_copy(update={"simulation": SimulationParams()})


def _favour_the_control_loop(run: Run, graph: Graph) -> None:
    """Lower every other node's priority, which unlike raising one needs no privilege. One that is deployed is left."""
    loop = control_loop(graph) | {"emulator"}
    others = {node.id for node in graph.nodes if node.id not in loop and "deploy" not in node.settings}
    for node, beat in SharedState(run.folder).beats().items():
        if node in others:
            with suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, beat.pid, os.getpriority(os.PRIO_PROCESS, beat.pid) + _NICER)
