"""A T265 tracking camera, read under the interpreter that this node's `env` names as T265_PYTHON."""

import os
import sys
from contextlib import closing

import numpy as np

from narrows.devices.realsense.tracking import PYTHON_VARIABLE, BaseTracker, Reader
from narrows.graph.link import Link
from narrows.messages import State


def main() -> None:
    with Link({"odometry": State}) as link:
        params, period = link.run.params.hardware.realsense, link.run.params.timing.tracking.period
        tracker, believed = BaseTracker(params), np.array(link.run.scene.start)
        with closing(Reader(os.environ.get(PYTHON_VARIABLE, sys.executable), params)) as reader:
            while link.running:
                for _, state in link.receive(timeout=period):
                    assert isinstance(state, State)
                    believed = state.pose
                if (sample := reader.newest(link.now())) and (pose := tracker.pose(sample, link.now(), believed)):
                    link.send("tracking", pose)


if __name__ == "__main__":
    main()
