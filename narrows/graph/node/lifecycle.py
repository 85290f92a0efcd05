"""What every node does on entering and leaving a run, whatever its job."""

import gc
import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from narrows.errors import NarrowsError
from narrows.graph.node.config import current_run, node_config
from narrows.graph.node.connection import EdgeError
from narrows.graph.node.heartbeat import Heartbeat
from narrows.graph.schedule.scheduler import StageError
from narrows.graph.spec.resolved import write_graph
from narrows.messages import Plan
from narrows.messages.delivery import Delivery
from narrows.recording.batch import Batch
from narrows.recording.tap import pack
from narrows.runs.call_times import Call
from narrows.runs.conclusion import write_result
from narrows.runs.definition import Run
from narrows.runs.file_worker import FileWorker, at_once
from narrows.runs.folder import GRAPH_FILE
from narrows.runs.result import Result
from narrows.runs.shared_state import Phase, SharedState


@contextmanager
def membership() -> Iterator[tuple[Run, Heartbeat]]:
    """The run and this node's heartbeat. An exception that leaves the block fails the run in the node's name."""
    run, config = current_run(), node_config()
    shared = SharedState(run.folder)
    worker = FileWorker() if run.wall_clock else None
    heartbeat = Heartbeat(shared, config.node.id, worker.defer if worker else at_once)
    with shared.lock():
        if not (run.folder / GRAPH_FILE).exists():
            write_graph(config.graph, run.folder / GRAPH_FILE)
            logging.warning("The run's folder is %s", run.folder)
    try:
        with _relaying_warnings(heartbeat), blaming(heartbeat):
            yield run, heartbeat
    finally:
        if worker:
            worker.close()
        if not heartbeat.has_launcher:
            _announce(write_result(run, interrupted=heartbeat.stop or shared.flagged("stop")), shared)
        heartbeat.report(Phase.LEFT)


def _announce(result: Result, shared: SharedState) -> None:
    """With no launcher to print the outcome, the first node that knows it does, and dora shows that node's log."""
    if result.path_length_m is None and not result.hardware and not shared.failure():
        return  # the sink has yet to file its findings
    with shared.lock():
        if not shared.stored("announced"):
            shared.store("announced", result.outcome)
            logging.warning("%s: %s The run is in %s", result.outcome, result.reason, result.folder)


@contextmanager
def _relaying_warnings(heartbeat: Heartbeat) -> Iterator[None]:
    """Python's warnings go to the user's terminal as well as the node's log, which few would read."""
    log = warnings.showwarning

    def show(message: Warning | str, *details: Any, **named: Any) -> None:
        heartbeat.defer(partial(log, message, *details, **named))
        heartbeat.defer(partial(heartbeat.shared.notify, str(message)))

    warnings.showwarning = show
    try:
        yield
    finally:
        warnings.showwarning = log


@contextmanager
def blaming(heartbeat: Heartbeat) -> Iterator[None]:
    """Record an exception before the node's outputs close, or the nodes that then leave could be blamed for it."""
    try:
        yield
    except Exception as error:
        name = "" if isinstance(error, NarrowsError) else f"{type(error).__name__}: "
        told = isinstance(error, StageError | EdgeError)
        heartbeat.shared.blame(heartbeat.node, str(error) if told else f"failed: {name}{error}")
        raise


def settle() -> None:
    """Use Arrow once and freeze the garbage collector, since either could otherwise delay the run by many ticks."""
    pack([Batch.of("", Call, [Delivery(None, 0, 0, 0)])])
    Plan.from_arrow(Plan(step=0.0).to_arrow())  # reading a list imports more of Arrow
    gc.freeze()
