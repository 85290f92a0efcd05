"""The whole graph in one process, without dora. The stages see the same messages at the same logical times."""

import traceback
from contextlib import ExitStack
from pathlib import Path

from narrows.errors import InputError
from narrows.graph.launch.interrupts import Interrupts
from narrows.graph.launch.updates import UPDATE_NS, Update, Watcher
from narrows.graph.schedule.journal import Journal
from narrows.graph.schedule.scheduler import Scheduler, StageError
from narrows.graph.spec.dataflow import RECORDER, Graph, read_graph
from narrows.graph.spec.placement import Placement, check_graph, require_service
from narrows.graph.spec.resolved import write_graph
from narrows.messages.delivery import NANOSECONDS
from narrows.messages.topics import sender
from narrows.recording.writer import RecordingWriter
from narrows.runs.conclusion import conclude
from narrows.runs.definition import Run, prepare_folder
from narrows.runs.folder import GRAPH_FILE, LOGS
from narrows.runs.result import Result
from narrows.runs.shared_state import SharedState


def run_in_process(
    run: Run,
    graph_path: Path | Graph | None = None,
    record: bool = True,
    watch: Watcher | None = None,
) -> Result:
    """Run a graph to its end, fill the run's folder and return its result.

    A bad graph raises `InputError`. An operator that raises gives the outcome `failed`. Ctrl-C raises
    `KeyboardInterrupt` once the result is written.
    """
    graph = graph_path if isinstance(graph_path, Graph) else read_graph(graph_path)
    placements = check_in_process(graph)
    if run.wall_clock:
        raise InputError("a run on the wall clock needs dora, and cannot be made in one process")
    prepare_folder(run)
    write_graph(graph, run.folder / GRAPH_FILE)
    shared = SharedState(run.folder)
    with Interrupts(insist=True) as interrupts:
        try:
            _walk(run, placements, record, interrupts, watch)
        except StageError as error:
            shared.blame(error.node, str(error))
            (run.folder / LOGS).mkdir(exist_ok=True)
            (run.folder / LOGS / f"{error.node}.log").write_text(traceback.format_exc(), encoding="utf-8")
        except KeyboardInterrupt:
            interrupts.count += 1
        result = conclude(run, interrupts.count > 0)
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
    shared = SharedState(run.folder)
    with ExitStack() as stack:
        writer = stack.enter_context(RecordingWriter(run.folder, shared.notify)) if record else None
        journal = Journal(run, placements, writer.write if writer else None)
        scheduler = Scheduler(journal.published, journal.called)
        stack.callback(journal.flush)
        stack.callback(lambda: scheduler.close(interrupts.count > 0))
        for placed in placements:
            if interrupts.count:
                return
            if watch:
                watch(Update(None, starting=(placed.name,)))
            scheduler.build([placed], run)
        scheduler.open()
        update_ns = told = 0
        while not scheduler.finished and not interrupts.count:
            if not scheduler.advance():
                awaited = sorted(scheduler.awaited())
                shared.blame(sender(awaited[0]), f"is in a loop with no latency, through {' and '.join(awaited)}")
                return
            if watch and scheduler.time_ns >= update_ns:
                notices = shared.notices()[told:]
                watch(Update(scheduler.time_ns / NANOSECONDS, tuple(notices)))
                told += len(notices)
                update_ns += UPDATE_NS
