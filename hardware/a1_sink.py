"""The real robot: motor commands in, sensors out, over UDP at the control rate and on this process's own clock.

Given the output `request`, it also steers by the remote, and passes on the requests of its input `request`.
"""

import math
import signal
import time
from contextlib import closing

from narrows.devices.a1.deadman import Deadman
from narrows.devices.a1.guard import Cause, Hazard
from narrows.devices.a1.remote import Remote
from narrows.devices.a1.sink import Sink
from narrows.devices.a1.udp import RobotSocket
from narrows.devices.orders import Orders
from narrows.errors import NarrowsError
from narrows.graph.link import Link
from narrows.graph.node.config import node_config
from narrows.graph.node.daemon_watch import DaemonWatch
from narrows.graph.node.priority import ask_for_real_time
from narrows.messages import MotorCommand, Plan, Progress, Request, Status
from narrows.runs.shared_state import SharedState

INPUTS = {"command": MotorCommand, "status": Status, "plan": Plan, "progress": Progress, "request": Request}
DISPENSABLE = ("plan", "progress", "request")
"""The controller can lie the robot down without the sources of these."""


def main() -> None:
    with Link(INPUTS, optional=DISPENSABLE) as link:
        signal.signal(signal.SIGTERM, terminate)
        run, hardware = link.run, link.run.params.hardware
        with (
            closing(RobotSocket(Orders(run.folder).take_address(), hardware.local_port)) as robot,
            Deadman(robot, hardware.safety, run.clock_rate) as deadman,
        ):
            loop = Loop(link, robot, deadman)
            ask_for_real_time(node_config().node.id, hardware.priority, link.notify, guards=[deadman.process.pid])
            while not loop.sink.latched:
                loop.tick()
            loop.sink.file_findings()
            leave_at = time.monotonic() + hardware.safety.parting_time
            while time.monotonic() < leave_at:
                loop.tick()


def terminate(*_: object) -> None:
    """An exception, unlike the signal's default, says in the result what happened."""
    raise NarrowsError("it was told to end by SIGTERM")


class Loop:
    """Joins the sink to the graph, the socket and the clock."""

    def __init__(self, link: Link, robot: RobotSocket, deadman: Deadman) -> None:
        self.link, self.robot, self.deadman = link, robot, deadman
        self.sink = Sink(link.run, link.notify, link.defer)
        self.daemon = DaemonWatch(SharedState(link.run.folder), link.defer)
        self.remote = Remote(link.run.params.hardware.remote) if "request" in node_config().node.outputs else None

    def tick(self) -> None:
        """Pass on the robot's state as soon as it comes, and send one command at the end of the period."""
        link, sink = self.link, self.sink
        period = link.run.params.timing.sensors.period
        deadline = (math.floor(link.now() / period) + 1) * period
        while True:
            answered = self.robot.wait((deadline - link.now()) / link.run.clock_rate)
            if answered and (sensors := sink.driver.read(self.robot.receive(), link.now())):
                link.send("sensors", sensors)
            if link.now() >= deadline:
                break
        messages = [message for _, message in link.receive()]
        for message in messages:
            sink.receive(message)
        hazard, now = self.graph_hazard(), link.now()
        self.deadman.send(sink.command(now, hazard), sink.command_age(link.now()))
        sink.report(now)
        if self.remote:
            steering = self.remote.request(sink.driver.state, now) if sink.armed and sink.driver.state else None
            for request in (steering, *messages):
                if isinstance(request, Request):
                    link.send("request", request)

    def graph_hazard(self) -> Hazard | None:
        """What has gone wrong outside the robot."""
        link = self.link
        if self.deadman.tripped:
            return Hazard(Cause.LATE_COMMAND, "A command was late at the deadman, or the deadman's process has failed.")
        if self.daemon.frozen():
            return Hazard(Cause.DEAD_NODE, "dora's daemon is suspended.")
        if link.running and not (link.winding_down and self.sink.released):
            return None
        if link.winding_down and not link.failure:
            before = "the robot had lain down" if self.sink.armed else "the motors were armed"
            return Hazard(Cause.OPERATOR, f"The run was ended before {before}.")
        return Hazard(Cause.DEAD_NODE, link.failure or "A node of the graph, or the command that started it, has gone.")


if __name__ == "__main__":
    main()
