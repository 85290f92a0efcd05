"""The hardware graph on a stepped clock: its operators, the sink and the emulator, with datagrams passed by hand.

No result here depends on the machine's load. test_processes.py adds dora, the sockets and the wall clock.
"""

import pytest

from narrows.devices.a1.packets import LowCommand
from narrows.devices.a1.remote import Remote
from narrows.devices.a1.sink import Sink
from narrows.devices.emulator.referee import Referee
from narrows.devices.emulator.robot import EmulatedA1
from narrows.devices.orders import Orders
from narrows.graph.launch.robot import fitted_params
from narrows.graph.schedule.scheduler import Scheduler
from narrows.graph.spec.dataflow import read_graph
from narrows.graph.spec.hardware import HARDWARE_GRAPH, find_sink, with_emulator, with_remote
from narrows.graph.spec.placement import check_graph
from narrows.messages import Mode, Status
from narrows.messages.delivery import Delivery, numbered
from narrows.params import Params
from narrows.runs.conclusion import write_result
from narrows.runs.definition import Run

TICK_NS = 2_000_000


class Rig:
    def __init__(self, folder, scene, simulation=None, patience=3.0, remote=False, **emulator):
        changes = {
            "hardware": {"emulator": emulator},
            "simulation": simulation or {},
            "mission": {"patience": patience},
        }
        params = Params().updated(changes)
        self.run = run = Run(
            folder, scene, fitted_params(params, scene, emulated=True), interactive=remote, wall_clock=True
        )
        graph = with_emulator(read_graph(HARDWARE_GRAPH), params.hardware.emulator)
        graph, self.remote = (with_remote(graph), Remote(params.hardware.remote)) if remote else (graph, None)
        self.notices, self.modes, self.faults = [], [Mode.PASSIVE], set()
        self.robot, self.sink, self.orders = EmulatedA1(run), Sink(run, self.notices.append), Orders(folder)
        self.referee = Referee(self.robot, run)
        self.scheduler = Scheduler(self._published, lambda *_: None)
        self.scheduler.build(check_graph(graph), run)
        self.tamper = lambda message: message
        """Applied to all that reaches the sink."""
        self._sink_topics, self._for_sink = set(find_sink(graph).inputs.values()), []
        self._ticks = 0

    @property
    def now(self):
        return self._ticks * TICK_NS / 1e9

    @property
    def height(self):
        return self.robot.world.position_in_world[2]

    def tick(self):
        self._ticks += 1
        messages, self._for_sink = self._for_sink, []
        for message in messages:
            self.sink.receive(self.tamper(message))
        self.datagram = self.sink.command(self.now)
        self.sink.report(self.now)
        if sensors := self.sink.driver.read(self.robot.step([self.datagram]), self.now):
            self._deliver("a1/sensors", sensors)
        if self.remote and self.sink.armed and (request := self.remote.request(self.sink.driver.state, self.now)):
            self._deliver("a1/request", request)
        self.referee.watch(messages)
        for name, message in self.robot.observations():
            self._deliver(f"emulator/{name}", message)
        self.scheduler.advance_on_wall_clock(self._ticks * TICK_NS)

    def until(self, condition, within):
        deadline = self.now + within
        while not condition():
            assert self.now < deadline, (self.now, self.modes, self.notices)
            self.tick()

    def wait(self, duration):
        for _ in range(round(duration * 1e9 / TICK_NS)):
            self.tick()

    def arm(self):
        self.until(self.orders.arm, within=1)

    @property
    def damping(self):
        """Whether the sink's last datagram was passive."""
        return LowCommand.decode(self.datagram).passive

    def freeze(self, name):
        """One operator is never called again."""
        (stage,) = [stage for stage in self.scheduler.stages if stage.name == name]
        del self.scheduler.stages[stage]

    def result(self):
        self.sink.file_findings()
        self.referee.close()
        return write_result(self.run)

    def _deliver(self, topic, message):
        self.scheduler.deliver(
            topic, Delivery(numbered(message, self._ticks, self._ticks * TICK_NS), *[self._ticks * TICK_NS] * 3)
        )

    def _published(self, topic, delivery):
        message = delivery.message
        if message is not None and topic in self._sink_topics:
            self._for_sink.append(message)
        if isinstance(message, Status):
            self.modes += [Mode(message.mode)] * (message.mode != self.modes[-1])
            self.faults |= {message.fault} if message.fault and message.mode != Mode.PASSIVE else set()


@pytest.fixture
def make_rig(tmp_path):
    return lambda scene, **options: Rig(tmp_path, scene, **options)
