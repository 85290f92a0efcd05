"""The whole graph in one process, without dora. The stages see the same messages at the same logical times."""

import math
import traceback
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

from narrows.errors import InputError
from narrows.graph.launch.interrupts import Interrupts
from narrows.graph.launch.one_thread import one_blas_thread
from narrows.graph.launch.updates import UPDATE_NS, Update, Watcher
from narrows.graph.schedule.journal import Journal
from narrows.graph.schedule.scheduler import Scheduler, StageError
from narrows.graph.spec.dataflow import RECORDER, Graph
from narrows.graph.spec.placement import Placement, check_graph, require_service
from narrows.graph.spec.preparation import with_graph
from narrows.graph.spec.resolved import write_graph
from narrows.messages import Message, Request
from narrows.messages.delivery import NANOSECONDS, Delivery, numbered
from narrows.messages.topics import sender
from narrows.operator import Input
from narrows.recording.writer import RecordingWriter
from narrows.runs.conclusion import conclude
from narrows.runs.definition import Run, prepare_folder
from narrows.runs.folder import GRAPH_FILE, LOGS
from narrows.runs.result import Result
from narrows.runs.shared_state import SharedState

REQUESTS = "python/request"
"""The topic under which the calling program's requests are recorded."""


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
    walk = InProcess(*with_graph(run, graph_path), record, watch)
    try:
        walk.start()
        walk.advance()
    except BaseException:
        walk.close(interrupted=True)
        raise
    return walk.close()


def check_in_process(graph: Graph) -> list[Placement]:
    """`check_graph`, for a graph that must be all hosts."""
    for node in graph.nodes:
        if not node.is_host and node.path != RECORDER:
            raise InputError(f"{graph.source}: node {node.id!r} is a program of its own, and needs dora to run")
    placements = check_graph(graph)
    require_service(graph, placements)
    return placements


class InProcess:
    """A run that its caller advances: `start` once, `advance` at will, and `close` in any case."""

    def __init__(self, run: Run, graph: Graph, record: bool = True, watch: Watcher | None = None) -> None:
        self._placements = [_taking_requests(placed) for placed in check_in_process(graph)]
        if run.wall_clock:
            raise InputError("a run on the wall clock needs dora, and cannot be made in one process")
        prepare_folder(run)
        write_graph(graph, run.folder / GRAPH_FILE)
        self._run, self._watch, self._shared = run, watch, SharedState(run.folder)
        self._files = ExitStack()
        writer = self._files.enter_context(RecordingWriter(run.folder, self._shared.notify)) if record else None
        self._journal = Journal(run, self._placements, writer.write if writer else None)
        self._files.callback(self._journal.flush)
        self._scheduler = Scheduler(self._published, self._journal.called)
        self.latest: dict[str, Message | None] = {topic: None for placed in self._placements for topic in placed.topics}
        """The newest message of each topic."""
        self._failed, self._update_ns, self._told, self._requests = False, 0, 0, 0

    @property
    def time_ns(self) -> int:
        """When the next call is due. Every earlier one has been made."""
        return self._scheduler.time_ns if self._scheduler.stages else 0

    @property
    def finished(self) -> bool:
        """Whether a service has ended the run, or an operator has failed."""
        return self._failed or self._scheduler.finished

    @property
    def takes_requests(self) -> bool:
        """Whether the graph has a mission that `request` reaches."""
        return REQUESTS in self._scheduler.readers

    def start(self) -> None:
        """Build the operators."""
        with self._working() as interrupts:
            for placed in self._placements:
                if interrupts.count:
                    return
                if self._watch:
                    self._watch(Update(None, starting=(placed.name,)))
                self._scheduler.build([placed], self._run)
            self._scheduler.open()

    def request(self, request: Request) -> None:
        """Give the mission a request, which it reads at its next call."""
        now_ns = self.time_ns
        delivery = Delivery(numbered(request, self._requests, now_ns), now_ns, now_ns, now_ns)
        self._requests += 1
        self._scheduler.deliver(REQUESTS, delivery)
        self._journal.adopt(REQUESTS, delivery)

    def advance(self, until_ns: float = math.inf, pause: Callable[[], bool] | None = None) -> None:
        """Make the calls that are due before `until_ns`, unless the run finishes or `pause()` holds sooner."""
        scheduler = self._scheduler
        with self._working() as interrupts:
            while not (self.finished or interrupts.count) and (now_ns := scheduler.time_ns) < until_ns:
                if pause and pause():
                    return
                if self._watch and now_ns > self._update_ns:
                    self._update_ns += UPDATE_NS
                    self._tell(self._watch)
                if not scheduler.advance():
                    awaited = sorted(scheduler.awaited())
                    self._fail(sender(awaited[0]), f"is in a loop with no latency, through {' and '.join(awaited)}")

    def close(self, interrupted: bool = False) -> Result:
        """Close the services and the files, and write the result."""
        with Interrupts(insist=True):
            with self._files, self._working():
                self._scheduler.close(interrupted)
            if self._watch:
                self._tell(self._watch)
            return conclude(self._run, interrupted)

    @contextmanager
    def _working(self) -> Iterator[Interrupts]:
        """Within it an operator's exception fails the run, and Ctrl-C waits for the end of a call."""
        with Interrupts(insist=True) as interrupts, one_blas_thread():
            try:
                yield interrupts
            except StageError as error:
                self._fail(error.node, str(error))
                (self._run.folder / LOGS).mkdir(exist_ok=True)
                (self._run.folder / LOGS / f"{error.node}.log").write_text(traceback.format_exc(), encoding="utf-8")
        if interrupts.count:
            raise KeyboardInterrupt

    def _fail(self, node: str, what_happened: str) -> None:
        self._failed = True
        self._shared.blame(node, what_happened)

    def _published(self, topic: str, delivery: Delivery) -> None:
        if delivery.message is not None:
            self.latest[topic] = delivery.message
        self._journal.published(topic, delivery)

    def _tell(self, watch: Watcher) -> None:
        notices = self._shared.notices()[self._told :]
        self._told += len(notices)
        watch(Update(self.time_ns / NANOSECONDS, tuple(notices)))


def _taking_requests(placed: Placement) -> Placement:
    """A service's input for people's orders is joined to the calling program, unless the graph gives it a source."""
    ports = [name for name, port in placed.kind.ports(Input).items() if port.kind is Request and not port.wait]
    return replace(placed, sources=dict.fromkeys(ports, REQUESTS) | placed.sources) if placed.is_service else placed
