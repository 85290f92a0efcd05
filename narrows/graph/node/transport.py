"""The settings of Zenoh, over which dora's nodes talk to each other."""

import json
import os
from pathlib import Path

_OVERLAY_VARIABLE = "DORA_ZENOH_CONFIG_OVERLAY"
_MAX_BATCHES = 16
_THREADS_VARIABLE = "ZENOH_RUNTIME"
_TWO_THREADS = "(rx: (worker_threads: 1), acc: (handover: rx), net: (handover: rx), tx: (worker_threads: 1))"
"""Zenoh's four pools of threads would wake each other for every message, which takes a third of its cost.

Sending keeps a thread of its own. The other can block until a full queue has room, and only sending makes room.
"""


def configure_transport(file: Path, wall_clock: bool) -> None:
    """Call before joining the graph. A user's own settings are left in force.

    As dora sets it up, a sender queues two messages, and drops the third if its sending thread gets no core within
    1 ms, which on a busy machine is routine. Logical time can afford to wait; a robot must not, for a stalled reader.
    """
    wait_us = 5_000 if wall_clock else 2_000_000
    queue = {
        "size": {"real_time": _MAX_BATCHES},
        "congestion_control": {"drop": {"wait_before_drop": wait_us, "max_wait_before_drop_fragments": 10 * wait_us}},
    }
    os.environ.setdefault(_THREADS_VARIABLE, _TWO_THREADS)
    if _OVERLAY_VARIABLE not in os.environ:
        file.write_text(json.dumps({"transport": {"link": {"tx": {"queue": queue}}}, "scouting": {"delay": 20}}))
        os.environ[_OVERLAY_VARIABLE] = str(file)
