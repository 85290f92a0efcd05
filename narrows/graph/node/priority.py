"""Which node gets a core first. On the wall clock, no ordinary process may make a command late."""

import os
import resource
import signal
from collections.abc import Callable, Iterable
from contextlib import suppress

import psutil

_NICENESS = 8
_LONGEST_BURST_US, _FATAL_BURST_US = 200_000, 5_000_000
"""A thread that computes this long without a pause loses the priority; if it cannot even be told so, it is killed."""


def ask_for_real_time(node: str, priority: int, notify: Callable[[str], None], guards: Iterable[int] = ()) -> None:
    """Raise every thread of this process to `priority`, and the processes `guards` one above. 0 asks for nothing.

    All threads are raised, since the loop waits for dora's and shares Python's lock with the rest. A refusal is only
    reported. Call it from the main thread.
    """
    if not priority:
        return

    def give_up(*_: object) -> None:
        _schedule(_threads(), os.SCHED_OTHER, 0)
        notify(f"The node {node!r} computed for too long without a pause, and has given up real-time priority.")

    try:
        _schedule(guards, os.SCHED_RR, priority + 1)
        signal.signal(signal.SIGXCPU, give_up)
        with suppress(ValueError):  # the hard limit is lower already
            resource.setrlimit(resource.RLIMIT_RTTIME, (_LONGEST_BURST_US, _FATAL_BURST_US))
        _schedule(_threads(), os.SCHED_RR, priority)
    except (OSError, AttributeError):  # only Linux has these calls
        notify(
            f"Real-time priority was refused to the node {node!r}, so a busy computer can make it late. "
            "`narrows doctor` says how to allow it."
        )


def give_way() -> None:
    """Lower this thread's priority a little, for a node that is neither the NMPC nor in a real robot's control loop.

    Each send waits for dora's daemon, and a plan is stale sooner than a map or a path. With few cores, those go first.
    """
    with suppress(OSError, AttributeError):
        os.nice(_NICENESS)


def _threads() -> list[int]:
    return [thread.id for thread in psutil.Process().threads()]


def _schedule(tasks: Iterable[int], policy: int, priority: int) -> None:
    """What these threads start later, such as a compiler, has ordinary priority."""
    for task in tasks:
        with suppress(ProcessLookupError):
            os.sched_setscheduler(task, policy | os.SCHED_RESET_ON_FORK, os.sched_param(priority))
