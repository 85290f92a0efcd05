"""Which node gets a core first. On the wall clock, no ordinary process may make a command late."""

import ctypes
import os
import platform
import resource
import signal
import struct
from collections.abc import Callable, Iterable
from contextlib import suppress

import psutil

_NICENESS = 8
_LONGEST_BURST_US, _FATAL_BURST_US = 200_000, 5_000_000
"""A thread that computes this long without a pause loses the priority; if it cannot even be told so, it is killed."""
_TURN_NS = 30_000_000  # longer than any operator's usual call
_SCHED_SETATTR = {"x86_64": 314, "aarch64": 274}  # the call's number: most C libraries have no function for it
_SCHED_ATTR = struct.Struct("IIQiIQQQ")  # size, policy, flags, niceness, priority, runtime, deadline and period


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

    With few cores, dora's own threads and the NMPC go first, since a plan is stale sooner than a map or a path.
    """
    with suppress(OSError, AttributeError):
        os.nice(_NICENESS)


def take_long_turns(pid: int) -> None:
    """Let a process, and all that it starts from now on, finish a call before another thread gets its core.

    On logical time nothing is ever late, so a thread that wakes need not interrupt one that computes and spoil its
    caches. Linux before 6.12 keeps its usual length of turn. A policy that the user chose is left in force.
    """
    with suppress(OSError, AttributeError):
        if os.sched_getscheduler(pid) != os.SCHED_OTHER:
            return
        os.sched_setscheduler(pid, os.SCHED_BATCH, os.sched_param(0))
        if call := _SCHED_SETATTR.get(platform.machine()):
            niceness = os.getpriority(os.PRIO_PROCESS, pid)
            wish = _SCHED_ATTR.pack(_SCHED_ATTR.size, os.SCHED_BATCH, 0, niceness, 0, _TURN_NS, 0, 0)
            ctypes.CDLL(None).syscall(ctypes.c_long(call), pid, wish, 0)


def _threads() -> list[int]:
    return [thread.id for thread in psutil.Process().threads()]


def _schedule(tasks: Iterable[int], policy: int, priority: int) -> None:
    """What these threads start later, such as a compiler, has ordinary priority."""
    for task in tasks:
        with suppress(ProcessLookupError):
            os.sched_setscheduler(task, policy | os.SCHED_RESET_ON_FORK, os.sched_param(priority))
