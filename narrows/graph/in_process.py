"""The whole graph in one process, without dora. The stages see the same messages at the same logical times."""

import traceback
from contextlib import ExitStack
from pathlib import Path

from narrows.errors import InputError
from narrows.graph.board import Board
from narrows.graph.circuit import Circuit, StageError
from narrows.graph.description import RECORDER, Graph, read_graph, sender
from narrows.graph.interrupts import Interrupts
from narrows.graph.journal import Journal
from narrows.graph.pulse import PULSE_NS, Pulse, Watcher
from narrows.graph.resolved import write_graph
from narrows.graph.result import Result, conclude
from narrows.graph.runs import GRAPH_FILE, LOGS, prepare_folder
from narrows.graph.service import Run
from narrows.graph.stage import NANOSECONDS
from narrows.graph.wiring import Placement, check_graph, require_service
from narrows.recording.writer import RecordingWriter


def run_in_process(
    run: Run,
    graph_path: Path | Graph | None = None,
    record: bool = True,
    report: bool = True,
    watch: Watcher | None = None,
) -> Result:
    """Run a graph to its end, fill the run's folder and return the content of result.json.

    A bad graph raises `InputError`. An operator that raises gives the outcome `failed`. Ctrl-C raises
    `KeyboardInterrupt` once the result is written.
    """
    graph = graph_path if isinstance(graph_path, Graph) else read_graph(graph_path)
    placements = check_in_process(graph)
    if run.wall_clock:
        raise InputError("a run on the wall clock needs dora, and cannot be made in one process")
    prepare_folder(run)
    write_graph(graph, run.folder / GRAPH_FILE)
    board = Board(run.folder)
    with Interrupts(insist=True) as interrupts:
        try:
            _walk(run, placements, record, interrupts, watch)
        except StageError as error:
            board.blame(error.node, str(error))
            (run.folder / LOGS).mkdir(exist_ok=True)
            (run.folder / LOGS / f"{error.node}.log").write_text(traceback.format_exc(), encoding="utf-8")
        except KeyboardInterrupt:
            interrupts.count += 1
        result = conclude(run, interrupts.count > 0, report)
    if interrupts.count:
        raise KeyboardInterrupt
    return result


def check_in_process(graph: Graph) -> list[Placement]:
    """`check_graph`, for a graph that must be all hosts."""
    for node in graph.nodes:
        if not node.is_host and node.path != RECORDER:
            raise InputError(f"{graph.source}: node {node.id!r} is a program of its own, and needs dora to run")
    placements = check_graph(graph)
    require_service(graph, placements)
    return placements


def _walk(run: Run, placements: list[Placement], record: bool, interrupts: Interrupts, watch: Watcher | None) -> None:
    board = Board(run.folder)
    with ExitStack() as stack:
        writer = stack.enter_context(RecordingWriter(run.folder, board.notify)) if record else None
        journal = Journal(run, placements, writer.write if writer else None)
        circuit = Circuit(journal.published, journal.called)
        stack.callback(journal.flush)
        stack.callback(lambda: circuit.close(interrupts.count > 0))
        for placed in placements:
            if interrupts.count:
                return
            if watch:
                watch(Pulse(None, starting=(placed.name,)))
            circuit.build([placed], run)
        circuit.open()
        pulse_ns = told = 0
        while not circuit.finished and not interrupts.count:
            if not circuit.advance():
                awaited = sorted(circuit.awaited())
                board.blame(sender(awaited[0]), f"is in a loop with no latency, through {' and '.join(awaited)}")
                return
            if watch and circuit.time_ns >= pulse_ns:
                notices = board.notices()[told:]
                watch(Pulse(circuit.time_ns / NANOSECONDS, tuple(notices)))
                told += len(notices)
                pulse_ns += PULSE_NS
