"""The real sink and deadman in a toy graph, against a robot that only answers and notes what it hears.

As a script it measures the time to damping, in real time: `python tests/hardware/toy_robot.py REPEATS`.
"""

import os
import signal
import socket
import statistics
import struct
import sys
import tempfile
import threading
import time
from contextlib import suppress
from itertools import groupby
from pathlib import Path

import numpy as np
import psutil

from narrows.devices.a1.packets import LowCommand, LowState
from narrows.devices.a1.udp import Address
from narrows.graph.launch.robot import run_robot
from narrows.graph.spec.dataflow import read_graph
from narrows.messages import Mode
from narrows.params import Params
from narrows.runs.definition import Run
from narrows.runs.shared_state import read_beats
from narrows.scene import Scene

GRAPH = Path(__file__).with_name("toys") / "dataflow.yml"
SO_TIMESTAMPNS = 35


class ToyRobot:
    """`heard` has, for each datagram, when the kernel got it and the toy controller's mode, or DAMPING."""

    def __init__(self):
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPNS, 1)
        self.socket.bind(("127.0.0.1", 0))
        self.socket.settimeout(0.1)
        self.heard, self.remote, self.struck_at, self._over = [], {}, None, False

    @property
    def modes(self):
        """Each mode in turn, leaving out the controller's own passive commands."""
        return [mode for mode, _ in groupby(mode for _, mode in self.heard if mode != Mode.PASSIVE)]

    def run(self, folder, strike, params, clock=1.0, fit=lambda graph: graph):
        """Arm, call `strike(processes by node)` once the robot has stood for 0.3 s, and return the result."""
        stood_at = None

        def attend(orders, update):
            nonlocal stood_at
            orders.arm()
            if stood_at is None and Mode.STANDING in self.modes:
                stood_at = update.time
            if stood_at is not None and self.struck_at is None and update.time > stood_at + 0.3:
                nodes = {node: psutil.Process(beat.pid) for node, beat in read_beats(folder).items()}
                nodes |= {"dora": nodes["a1"].parent(), "deadman": nodes["a1"].children()[0]}
                self.struck_at = time.time()
                strike(nodes)

        params = Params().updated({"hardware": {"local_port": 0}}).updated(params)
        run = Run(folder, Scene("floor", (0, 0, 0), ()), params, wall_clock=True, clock_rate=clock)
        answering = threading.Thread(target=self._answer)
        answering.start()
        try:
            return run_robot(run, fit(read_graph(GRAPH)), Address(*self.socket.getsockname()), attend)
        finally:
            self._over = True
            answering.join()
            self.socket.close()

    def _answer(self):
        damping, stance = LowCommand.damping(3).encode(), np.tile([0.0, 0.8, -1.6], 4)
        readings = (np.array([0.0, 0, 0, 1]), np.zeros(3), np.zeros(3), stance, np.zeros(12), np.zeros(4), np.zeros(12))
        while not self._over:
            with suppress(TimeoutError):
                data, ((_, _, stamp),), _, host = self.socket.recvmsg(2048, 64)
                seconds, nanoseconds = struct.unpack("qq", stamp)
                mode = Mode.DAMPING if data == damping else Mode(LowCommand.decode(data).kp[0])
                self.heard.append((seconds + nanoseconds / 1e9, mode))
                self.socket.sendto(LowState(len(self.heard), *readings, **self.remote).encode(), host)


BLOWS = {
    "dora's daemon frozen": ("dora", signal.SIGSTOP),
    "sink blocked with the GIL": ("a1", signal.SIGUSR1),
    "sink killed": ("a1", signal.SIGKILL),
    "controller frozen": ("control", signal.SIGSTOP),
    "controller killed": ("control", signal.SIGKILL),
    "deadman killed": ("deadman", signal.SIGKILL),
}


def time_to_damping(node, blow):
    """From the signal to the first damping at the robot's socket [ms]. The graph is ended soon after."""

    def strike(nodes):
        nodes[node].send_signal(blow)
        time.sleep(1.0)
        nodes["dora"].kill()

    robot, params = ToyRobot(), {"hardware": {"safety": {"state_timeout": 0.2, "parting_time": 0.2}}}
    with tempfile.TemporaryDirectory() as folder:
        result = robot.run(Path(folder), strike, params)
    assert robot.modes == [Mode.DAMPING, Mode.STANDING, Mode.DAMPING], (robot.modes, result.reason)
    stood_at = next(when for when, mode in robot.heard if mode == Mode.STANDING)
    damped_at = next(when for when, mode in robot.heard if mode == Mode.DAMPING and when > stood_at)
    assert robot.struck_at and robot.struck_at < damped_at, f"it was damped before the signal: {result.reason}"
    return 1000 * (damped_at - robot.struck_at)


if __name__ == "__main__":
    print(f"Load average {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores")
    for name, (node, blow) in BLOWS.items():
        times = [time_to_damping(node, blow) for _ in range(int(sys.argv[1]))]
        print(f"{name:<28} median {statistics.median(times):5.1f} ms, greatest {max(times):5.1f} ms", flush=True)
