"""The `goals` of a result: what the mission said of each, set right by the judge where there is one."""

from collections.abc import Mapping, Sequence

from narrows.messages.visits import DROPPED, REACHED, SKIPPED
from narrows.runs.result import GoalRecord
from narrows.scene.model import Scene


def goal_records(
    scene: Scene, claims: Mapping[int, GoalRecord], truth: Sequence[float | None] | None, end: float, ending: str
) -> list[GoalRecord]:
    """`claims` go by the goals' numbers. `truth` is when the robot was at each [s]. `ending` is why the run ended."""
    records = []
    for number, stop in enumerate(scene.stops_or_plain, 1):
        record = claims.get(number) or GoalRecord(name=stop.name, status=DROPPED, time_s=end, reason=ending)
        if truth is not None and record.status != SKIPPED:
            if (time := truth[number - 1]) is not None:
                record = GoalRecord(name=stop.name, status=REACHED, time_s=time, reason="The goal was reached.")
            elif record.status == REACHED:
                reason = "The robot believed that it was there, but in truth it was not."
                record = GoalRecord(name=stop.name, status=DROPPED, time_s=record.time_s, reason=reason)
        records.append(record)
    return records
