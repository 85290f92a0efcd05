"""Running a replay, in this process or through dora. Either way the new outputs become a recording of their own."""

import heapq
import shutil
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from narrows.errors import NarrowsError
from narrows.graph.launch.updates import UPDATE_NS, Update, Watcher
from narrows.graph.launch.with_dora import run_with_dora
from narrows.graph.replay.feeding import feed_logical_time, feed_wall_clock
from narrows.graph.replay.setup import Setup
from narrows.graph.schedule.clock import Pacer
from narrows.graph.schedule.journal import Journal
from narrows.graph.schedule.scheduler import Scheduler
from narrows.graph.spec.dataflow import PLAYER, Graph
from narrows.graph.spec.placement import check_graph
from narrows.graph.spec.resolved import write_graph
from narrows.messages.delivery import NANOSECONDS
from narrows.messages.topics import port_of
from narrows.recording.batch import Batch
from narrows.recording.reader import read_batches, unpacked_definition
from narrows.recording.writer import RecordingWriter, give_up
from narrows.runs.call_times import CALLS
from narrows.runs.definition import Run, prepare_folder
from narrows.runs.folder import GRAPH_FILE, RECORDING_FILE, RESULT_FILE

_CONTEXT = {"odometry", "status", "goal", "progress", "grid", "polytopes", "tracks", "path", "plan"}


def replay_in_process(setup: Setup, run: Run, real_time: bool, watch: Watcher) -> None:
    """Fill the folder of `run`, which is the recorded one but for its parameters. Raises `StageError`."""
    placements = check_graph(setup.graph)
    prepare_folder(run)
    write_graph(setup.graph, run.folder / GRAPH_FILE)
    with ExitStack() as stack:
        writer = stack.enter_context(RecordingWriter(run.folder, give_up))
        journal = Journal(run, placements, writer.write)
        stack.callback(journal.flush)
        scheduler = Scheduler(journal.published, journal.called)
        scheduler.build(placements, run)
        if run.wall_clock:
            calls = {stage: setup.originals[placed.node] + CALLS for stage, placed in scheduler.stages.items()}
            steps = feed_wall_clock(scheduler, setup.recording, setup.fed, calls)
        else:
            steps = feed_logical_time(scheduler, setup.recording, setup.fed)
        pacer, update_ns = Pacer(), 0
        for now_ns in steps:
            if real_time:
                pacer.wait_for(now_ns)
            if now_ns >= update_ns:
                watch(Update(now_ns / NANOSECONDS))
                update_ns = now_ns + UPDATE_NS


def replay_with_dora(graph: Graph, run: Run, real_time: bool, watch: Watcher) -> None:
    """As `replay_in_process`, for any graph with a player."""
    for node in graph.nodes:
        if real_time and node.path == PLAYER:
            graph = graph.with_node(replace(node, args=(*node.args, "--real-time")))
    result = run_with_dora(replace(run, interactive=False, wall_clock=False), graph, watch=watch)
    if result.failed_node:
        raise NarrowsError(result.reason)
    (run.folder / RESULT_FILE).unlink()  # nothing was judged


def splice(setup: Setup, replayed: Path, folder: Path) -> None:
    """Write into `folder` the original recording, with the replayed topics in place of the old."""
    with unpacked_definition(setup.recording) as definition:
        shutil.copytree(definition, folder, dirs_exist_ok=True)
    _merge(_not_replayed(setup), replayed, folder)


def add_context(setup: Setup, folder: Path) -> None:
    """Add to a replay's recording those of the original's other topics that the report and the page show."""
    replayed = (folder / RECORDING_FILE).rename(folder / f".{RECORDING_FILE}")
    sent = {port_of(topic) for topic in setup.compared}
    try:
        _merge((old for old in _not_replayed(setup) if port_of(old.topic) in _CONTEXT - sent), replayed, folder)
    except BaseException:
        replayed.replace(folder / RECORDING_FILE)
        raise
    replayed.unlink()


def _not_replayed(setup: Setup) -> Iterator[Batch]:
    stale = {*setup.compared.values(), *(original + CALLS for original in setup.originals.values())}
    return (batch for batch in read_batches(setup.recording, quiet=True) if batch.topic not in stale)


def _merge(old: Iterator[Batch], replayed: Path, folder: Path) -> None:
    with RecordingWriter(folder, give_up) as writer:
        for batch in heapq.merge(old, read_batches(replayed), key=lambda batch: batch.start_ns):
            writer.write([batch])
