"""A sweep of faults: which faults are injected, and what the robot made of each."""

import re
from collections.abc import Sequence
from itertools import product
from typing import Any, get_args

from narrows.errors import InputError
from narrows.params.rigs import PAPER
from narrows.params.simulation import FaultKind, InjectedFault
from narrows.runs.result import Result
from narrows.support.files.validation import suggest, validate

KINDS: tuple[str, ...] = get_args(FaultKind)
TIMES = (4.0, 6.1, 8.35)
"""All during the walk, and at different phases of the gait [s]."""

_CULPRITS = {
    "tracking": "tracking",
    "camera": "the {sensor} (?!(left|right) foot)",
    "foot": "foot",
    "foot_dead": "front right foot",
    "nmpc": "nmpc",
    "planner": "planner",
}
"""A pattern of the words that name what is at fault, by the kind of fault or else by the kind's first word."""


def plan_faults(
    kinds: Sequence[str] = (), times: Sequence[float] = (), sensor: str = PAPER[0].name
) -> list[InjectedFault]:
    """Each kind at each time [s]; by default all, at `TIMES`. A camera's strike `sensor`. Raises `InputError`."""
    for kind in kinds:
        if kind not in KINDS:
            raise InputError(f"--fault-kind: there is no fault {kind[:80]!r}: {suggest(kind, KINDS)}")
    pairs = product(kinds or KINDS, times or TIMES)
    faults = [validate(InjectedFault, {"kind": kind, "time": time}, "--fault-time") for kind, time in pairs]
    return [it.model_copy(update={"sensor": sensor}) if it.kind.startswith("camera_") else it for it in faults]


def names_culprit(text: str, fault: InjectedFault) -> bool:
    """Whether a sentence names the sensor or node that the fault struck."""
    words = _CULPRITS.get(fault.kind) or _CULPRITS[fault.kind.partition("_")[0]]
    return bool(re.search(words.format(sensor=re.escape(fault.sensor)), text.lower()))


def fault_columns(fault: InjectedFault, result: Result) -> dict[str, Any]:
    """What a trial's row says of its fault. What the robot noticed before the fault began is a false alarm."""
    noticed = [entry for entry in result.faults if entry.time_s >= fault.time]
    first = noticed[0] if noticed else None
    account = result.reason if result.outcome == "stopped" else first.explanation if first else None
    return {
        "fault": fault.kind,
        "fault_time_s": fault.time,
        "fault_began": result.time_s is None or result.time_s > fault.time,
        "detected_as": first and first.fault,
        "time_to_react_s": first and round(first.time_s - fault.time, 6),
        "rightly_named": None if account is None else names_culprit(account, fault),
        "false_alarms": len(result.faults) - len(noticed),
    }
