"""The real robot: motor commands in, sensors out, over UDP at the control rate and on this process's own clock."""

import math
import signal
import time
from contextlib import closing

from narrows.devices.a1.deadman import Deadman
from narrows.devices.a1.guard import Cause, Hazard
from narrows.devices.a1.sink import Sink
from narrows.devices.a1.udp import RobotSocket
from narrows.devices.orders import Orders
from narrows.errors import NarrowsError
from narrows.graph.link import Link
from narrows.messages import MotorCommand, Plan, Progress, Status

INPUTS = {"command": MotorCommand, "status": Status, "plan": Plan, "progress": Progress}


def main() -> None:
    with Link(INPUTS) as link:
        signal.signal(signal.SIGTERM, terminate)
        run, hardware = link.run, link.run.params.hardware
        with closing(RobotSocket(Orders(run.folder).take_address(), hardware.local_port)) as robot:
            sink = Sink(run, link.notify)
            with Deadman(robot, hardware.safety, run.clock_rate) as deadman:
                while not sink.latched:
                    tick(link, sink, robot, deadman)
                sink.file_findings()
                leave_at = time.monotonic() + hardware.safety.parting_time
                while time.monotonic() < leave_at:
                    tick(link, sink, robot, deadman)


def terminate(*_: object) -> None:
    """An exception lets the deadman damp the motors. The signal's default would leave the last command in force."""
    raise NarrowsError("it was told to end by SIGTERM")


def tick(link: Link, sink: Sink, robot: RobotSocket, deadman: Deadman) -> None:
    """Pass on the robot's state as soon as it comes, and send one command at the end of the period."""
    period = link.run.params.timing.sensors.period
    deadline = (math.floor(link.now() / period) + 1) * period
    while True:
        answered = robot.wait((deadline - link.now()) / link.run.clock_rate)
        if answered and (sensors := sink.driver.read(robot.receive(), link.now())):
            link.send("sensors", sensors)
        if link.now() >= deadline:
            break
    for _, message in link.receive():
        sink.receive(message)
    if not sink.latched and (hazard := graph_hazard(link, sink, deadman)):
        sink.driver.latch(hazard, link.now())
    now = link.now()
    deadman.send(sink.command(now))
    sink.report(now)


def graph_hazard(link: Link, sink: Sink, deadman: Deadman) -> Hazard | None:
    """What has gone wrong outside the robot."""
    if deadman.tripped:
        return Hazard(Cause.LATE_COMMAND, "The A1 sink was held up for longer than a command may last.")
    if sink.mission_over:
        return None
    if link.winding_down and not sink.armed:
        return Hazard(Cause.OPERATOR, "The run was ended before the motors were armed.")
    if link.running:
        return None
    if link.winding_down and not link.failure:
        return Hazard(Cause.OPERATOR, "The run was ended before the robot had lain down.")
    return Hazard(Cause.DEAD_NODE, link.failure or "A node of the graph, or the command that started it, has gone.")


if __name__ == "__main__":
    main()
