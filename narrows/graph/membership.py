"""What every node does on entering and leaving a run, whatever its job."""

import gc
import logging
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from narrows.errors import NarrowsError
from narrows.graph.board import Board, Phase
from narrows.graph.call_times import Call
from narrows.graph.circuit import StageError
from narrows.graph.heartbeat import Heartbeat
from narrows.graph.node_config import node_config
from narrows.graph.resolved import write_graph
from narrows.graph.runs import FOLDER_VARIABLE, GRAPH_FILE, current_run
from narrows.graph.service import Run
from narrows.graph.stage import Delivery
from narrows.graph.wire import EdgeError
from narrows.recording.batch import Batch
from narrows.recording.tap import pack


def launched() -> bool:
    """Whether Narrows started this graph, and will conclude it. If dora alone did, the nodes must."""
    return FOLDER_VARIABLE in os.environ


@contextmanager
def membership() -> Iterator[tuple[Run, Heartbeat]]:
    """The run and this node's heartbeat. An exception that leaves the block fails the run in the node's name."""
    run, config = current_run(), node_config()
    board = Board(run.folder)
    pulse = Heartbeat(board, config.node.id)
    _relay_warnings(board)
    with board.lock():
        if not (run.folder / GRAPH_FILE).exists():
            write_graph(config.graph, run.folder / GRAPH_FILE)
            logging.warning("The run's folder is %s", run.folder)
    try:
        with blaming(pulse):
            yield run, pulse
    finally:
        pulse.report(Phase.LEFT)


def _relay_warnings(board: Board) -> None:
    """Python's warnings go to the user's terminal as well as the node's log, which few would read."""
    log = warnings.showwarning

    def show(message: Warning | str, *details: Any, **named: Any) -> None:
        log(message, *details, **named)
        board.notify(str(message))

    warnings.showwarning = show


@contextmanager
def blaming(pulse: Heartbeat) -> Iterator[None]:
    """Record an exception before the node's outputs close, so that it, not its effects, is the run's failure."""
    try:
        yield
    except Exception as error:
        name = "" if isinstance(error, NarrowsError) else f"{type(error).__name__}: "
        told = isinstance(error, StageError | EdgeError)
        pulse.board.blame(pulse.node, str(error) if told else f"failed: {name}{error}")
        raise


def settle() -> None:
    """Take out of the run two costs of many ticks each: Arrow's first use, and full passes of the garbage collector."""
    pack([Batch.of("", Call, [Delivery(None, 0, 0, 0)])])
    gc.freeze()
