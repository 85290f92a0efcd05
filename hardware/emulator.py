"""Stands in for the A1 and its cameras: PyBullet on the wall clock, behind the robot's protocol on loopback."""

import time
from contextlib import closing

from narrows.devices.a1.udp import LoopbackServer
from narrows.devices.emulator.referee import Referee
from narrows.devices.emulator.robot import EmulatedA1
from narrows.devices.orders import Orders
from narrows.errors import NarrowsError
from narrows.graph.link import Link
from narrows.graph.node.config import current_run
from narrows.graph.node.priority import ask_for_real_time
from narrows.messages import Progress, Status
from narrows.runs.shared_state import SharedState

MAX_LAG = 10.0
"""The physics may be this far behind the clock [s of the run]."""
HOST_GONE = 0.5
"""Once the graph has ended, a silence this long means that the sink has left too [s on the wall]."""


def main() -> None:
    run = current_run()
    robot, warned = EmulatedA1(run), False
    too_fast = f"this machine cannot keep up with --clock {run.clock_rate:g}: choose a slower one"
    with closing(LoopbackServer()) as server:
        Orders(run.folder).give_address(server.address)
        with (
            Link({"status": Status, "progress": Progress}, optional=["progress"]) as link,
            closing(Referee(robot, run)) as referee,
        ):
            # A real robot has a computer of its own, so no planner may delay this one. The sink still goes first.
            ask_for_real_time("emulator", max(run.params.hardware.priority - 1, 0), print)
            while link.running or time.monotonic() - server.heard_at < HOST_GONE:
                lag = link.now() - robot.world.time
                if lag > MAX_LAG:
                    raise NarrowsError(too_fast)
                if not warned and lag > run.params.hardware.safety.state_timeout and robot.driven:
                    warned = True
                    link.notify(f"The emulator fell behind, because {too_fast}.")
                on_time = step(link, robot, server)
                listen = on_time or robot.world.steps % 50 == 0  # listening is also this node's heartbeat
                referee.watch([message for _, message in link.receive()] if listen else [])
                if referee.gives_up:
                    SharedState(run.folder).raise_flag("wind-down")
                for name, message in robot.observations() if on_time else ():
                    link.send(name, message)


def step(link: Link, robot: EmulatedA1, server: LoopbackServer) -> bool:
    """Take the next physics step once its time has come. False if it was only to catch up with the clock.

    Commands wait while it catches up, so none takes effect before the time at which it was sent.
    """
    period, rate = robot.world.time_step, link.run.clock_rate
    due = robot.world.time + period
    lag = link.now() - due
    if lag >= period:
        robot.step([])
        return False
    time.sleep(max(-lag, 0.0) / rate)
    server.wait((due + period / 2 - link.now()) / rate)  # the sink sends at about this moment
    server.reply(robot.step(server.receive()))
    return True


if __name__ == "__main__":
    main()
