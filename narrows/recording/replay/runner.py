"""Running a replay, in this process or through dora. Either way the new outputs become a recording of their own."""

import heapq
import shutil
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from narrows.errors import NarrowsError
from narrows.graph.call_times import CALLS
from narrows.graph.circuit import Circuit
from narrows.graph.clock import Pacer
from narrows.graph.description import PLAYER, Graph
from narrows.graph.journal import Journal
from narrows.graph.launch import run_with_dora
from narrows.graph.pulse import PULSE_NS, Pulse, Watcher
from narrows.graph.resolved import write_graph
from narrows.graph.runs import GRAPH_FILE, RESULT_FILE, prepare_folder
from narrows.graph.service import Run
from narrows.graph.stage import NANOSECONDS
from narrows.graph.wiring import check_graph
from narrows.recording.reader import read_batches, unpacked_definition
from narrows.recording.replay.feeding import feed_logical_time, feed_wall_clock
from narrows.recording.replay.setup import Setup
from narrows.recording.writer import RecordingWriter


def replay_in_process(setup: Setup, run: Run, real_time: bool, watch: Watcher) -> None:
    """Fill the folder of `run`, which is the recorded one but for its parameters. Raises `StageError`."""
    placements = check_graph(setup.graph)
    prepare_folder(run)
    write_graph(setup.graph, run.folder / GRAPH_FILE)
    with ExitStack() as stack:
        writer = stack.enter_context(RecordingWriter(run.folder, _give_up))
        journal = Journal(run, placements, writer.write)
        stack.callback(journal.flush)
        circuit = Circuit(journal.published, journal.called)
        circuit.build(placements, run)
        if run.wall_clock:
            calls = {stage: setup.originals[placed.node] + CALLS for stage, placed in circuit.stages.items()}
            steps = feed_wall_clock(circuit, setup.recording, setup.fed, calls)
        else:
            steps = feed_logical_time(circuit, setup.recording, setup.fed)
        pacer, pulse_ns = Pacer(), 0
        for now_ns in steps:
            if real_time:
                pacer.wait_for(now_ns)
            if now_ns >= pulse_ns:
                watch(Pulse(now_ns / NANOSECONDS))
                pulse_ns = now_ns + PULSE_NS


def replay_with_dora(graph: Graph, run: Run, real_time: bool, watch: Watcher) -> None:
    """As `replay_in_process`, for any graph with a player."""
    for node in graph.nodes:
        if real_time and node.path == PLAYER:
            graph = graph.with_node(replace(node, args=(*node.args, "--real-time")))
    result = run_with_dora(replace(run, interactive=False, wall_clock=False), graph, report=False, watch=watch)
    if "failed_node" in result:
        raise NarrowsError(result["reason"])
    (run.folder / RESULT_FILE).unlink()  # nothing was judged


def splice(setup: Setup, replayed: Path, folder: Path) -> None:
    """Write into `folder` the original recording, with the replayed topics in place of the old."""
    with unpacked_definition(setup.recording) as definition:
        shutil.copytree(definition, folder, dirs_exist_ok=True)
    stale = {*setup.compared.values(), *(original + CALLS for original in setup.originals.values())}
    old = (batch for batch in read_batches(setup.recording) if batch.topic not in stale)
    with RecordingWriter(folder, _give_up) as writer:
        for batch in heapq.merge(old, read_batches(replayed), key=lambda batch: batch.start_ns):
            writer.write([batch])


def _give_up(reason: str) -> None:
    raise NarrowsError(reason)
